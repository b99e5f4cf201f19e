"""Results as data frames."""

from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any, Literal

from samedist._data import checks

_BACKENDS: tuple[Literal["pandas", "polars", "pyarrow"], ...] = ("pandas", "polars", "pyarrow")


def data_frame(columns: Mapping[str, Any], backend: str | None) -> Any:
    """Build a frame with the named library, or else the first one that is installed."""
    import narwhals as nw

    wanted = _BACKENDS if backend is None else (checks.choice("backend", backend, _BACKENDS),)
    for library in wanted:
        if find_spec(library):
            return nw.from_dict(dict(columns), backend=library).to_native()
    raise ImportError(f"to_frame needs {' or '.join(wanted)}; install it, or use to_dict")
