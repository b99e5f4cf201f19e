"""Which library an object comes from, and its plainest form in that library."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from importlib.util import find_spec
from typing import Any

#: The libraries whose frames and columns are read. The others are first turned into one of these.
READ_DIRECTLY = ("pandas", "polars", "pyarrow")
_LIBRARIES = frozenset({*READ_DIRECTLY, "narwhals", "modin", "cudf", "dask", "dask_expr"})


def library_of(given: Any) -> str | None:
    """Return the data-frame library that defines the object's class, or a base of it."""
    return _library_of_class(given.__class__)


@lru_cache(maxsize=256)
def _library_of_class(cls: type) -> str | None:
    packages = (str(base.__module__).partition(".")[0] for base in cls.__mro__)
    return next((package for package in packages if package in _LIBRARIES), None)


def unwrapped(given: Any) -> Any:
    """Return what a Narwhals frame or series wraps, and anything else as it is."""
    wraps = library_of(given) == "narwhals" and hasattr(given, "to_native")
    return given.to_native() if wraps else given


def native(name: str, given: Any) -> Any:
    """Return a frame or column as pandas, Polars or Arrow holds it, and anything else as it is."""
    given = unwrapped(given)
    library, cls = library_of(given), type(given)
    if library in ("dask", "dask_expr") and hasattr(cls, "index"):
        return native(name, given.compute())
    if library in ("modin", "cudf") and hasattr(cls, "iloc"):
        import narwhals.stable.v2 as nw

        with reading(name, given):
            return nw.from_native(given, eager_only=True, allow_series=True).to_pandas()
    if hasattr(cls, "__array__") or isinstance(given, Mapping):
        return given
    if hasattr(cls, "collect"):
        raise TypeError(f"{name} is a lazy frame; collect it first")
    if hasattr(cls, "__arrow_c_stream__") and find_spec("pyarrow"):
        import pyarrow

        with reading(name, given):
            return pyarrow.table(given)
    return given


@contextmanager
def reading(name: str, given: Any) -> Iterator[None]:
    """Turn whatever another library raises into an error that names the argument."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        kind = type(given).__name__
        raise TypeError(f"{name} is a {kind} whose values cannot be read: {error}") from error
