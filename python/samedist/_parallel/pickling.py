"""Pickling that rebuilds objects as they were, where the standard way would not."""

import pickle
from functools import cache, lru_cache, partial
from typing import Any


class Faithful(pickle.Pickler):
    """A pickler that also keeps a list of the objects of one class that it meets."""

    wanted: type
    met: list[Any]

    def reducer_override(self, item: Any) -> Any:
        """Have an object rebuilt by `_blank`, if the standard way would go wrong."""
        cls: type = type(item)
        if issubclass(cls, self.wanted):
            self.met.append(item)
        if _is_made_by_new(cls):
            parameters = _scipy_parameters(item)
            if parameters or _new_goes_astray(cls):
                _, _, *state = item.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
                return _blank, (cls, parameters), *state
        inherited = getattr(super(), "reducer_override", None)
        return inherited(item) if inherited else NotImplemented


def pickler_class() -> type[Faithful]:
    """Return the pickler, which takes closures and a notebook's functions if cloudpickle does."""
    try:
        from cloudpickle import CloudPickler
    except ImportError:
        return Faithful
    return _faithful(CloudPickler)


@cache
def _faithful(base: type) -> type[Faithful]:
    return type(f"Faithful{base.__name__}", (Faithful, base), {})


def _is_made_by_new(cls: Any) -> bool:
    """Say whether the class leaves unpickling to call `__new__` with no arguments."""
    if cls.__reduce_ex__ is not object.__reduce_ex__ or cls.__reduce__ is not object.__reduce__:
        return False
    return not (hasattr(cls, "__getnewargs__") or hasattr(cls, "__getnewargs_ex__"))


@lru_cache(maxsize=256)
def _new_goes_astray(cls: Any) -> bool:
    """Say whether `__new__` without arguments fails to give this class.

    SciPy's `Normal` gives a `StandardNormal`, which then ignores the mean that it is handed.
    """
    is_written_in_python = hasattr(cls.__new__, "__code__")
    if not is_written_in_python or issubclass(cls, type):
        return False
    try:
        return type(cls.__new__(cls)) is not cls
    except Exception:  # The worker will report this.
        return False


def _scipy_parameters(item: Any) -> tuple[str, ...]:
    """Return the names of the parameters of one of SciPy's new distributions."""
    if not hasattr(type(item), "_update_parameters"):
        return ()
    return tuple(getattr(item, "_parameters", ()))


def _blank(cls: type, parameters: tuple[str, ...]) -> Any:
    # SciPy adds these properties to a class when it first makes an instance, which a new worker
    # has never done.
    for name in parameters:
        if not hasattr(cls, name):
            setattr(cls, name, property(partial(_parameter, name)))
    return object.__new__(cls)


def _parameter(name: str, distribution: Any) -> Any:
    return distribution._parameters[name].copy()[()]
