"""What all results share: read-only fields, a stored form, and the door to their rendering."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from types import ModuleType
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from samedist._stored import Stored

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def rendering() -> ModuleType:
    """Return the layer that turns results into text, pages and figures.

    It imports the results, so they import it only here, when it is first needed.
    """
    from samedist._render import door

    return door


@dataclass(frozen=True, eq=False, repr=False)
class Record(Stored):
    """A frozen dataclass whose fields are read-only all the way down, and are what is stored."""

    def __post_init__(self) -> None:
        vars(self).update({name: frozen(value) for name, value in vars(self).items()})

    def _fields(self) -> Mapping[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}


class Shown(Record):
    """A record that prints in words, and makes a page."""

    def to_html(self, *, title: str | None = None) -> str:
        """Return one self-contained page, as text. Any pictures in it need Matplotlib."""
        return str(rendering().page_of(self, title))

    def _repr_html_(self) -> str:
        return str(rendering().fragment_of(self))

    def __str__(self) -> str:
        return str(rendering().text_of(self))


class Plotted(Shown):
    """A record that has a picture."""

    def plot(self) -> "Figure":
        """Draw it with the matching functions of `samedist.plots`, and return the figure."""
        figure: Figure = rendering().figure_of(self)
        return figure


class _ReadOnlyDict(dict[str, Any]):
    """Unlike `types.MappingProxyType`, this can be pickled, copied and written as JSON."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("a result is read-only; copy this with dict() to change it")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def frozen(value: Any) -> Any:
    """Return a read-only form of `value`, with NumPy's scalars as Python's."""
    if type(value) in (float, int, str):
        return value
    if isinstance(value, (np.ndarray, np.generic)):
        if value.ndim == 0:
            return value.item()
        view = np.asarray(value).view()
        view.flags.writeable = False
        return view
    if isinstance(value, tuple):
        return tuple(map(frozen, value))
    if isinstance(value, dict):
        return _ReadOnlyDict({name: frozen(item) for name, item in value.items()})
    return value
