"""What `power` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from samedist._data.export import data_frame
from samedist._engine.result import frozen
from samedist._render.layout import fragment, page
from samedist._render.views import power_view
from samedist._stored import Stored, from_json
from samedist._text import format_sizes, printable, table
from samedist._types import Floats, PerTest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PowerStudy(Stored):
    """The estimated power of some tests.

    Attributes
    ----------
    power : mapping
        By test, the chance that it rejects. On a grid it is a read-only array, with an axis for
        the effects and then one for the sizes, whichever of them were given as a grid.
    stderr : mapping
        The standard error of each power, with that from a sampled critical value included.
    method : mapping
        By test, what decided: ``"distribution-free"`` or ``"simulated"`` critical values,
        ``"permutation"``, or the test's own ``"function"``.
    sizes : tuple
        The size of each sample. On a grid of sizes, one such tuple for each point.
    effects : ndarray or None
        The grid of effects.
    distributions : tuple of str
        A label for each sample's distribution. On a grid of effects, one such tuple for each.
    alpha : float
        The level.
    randomized : bool
        Whether discrete statistics were randomised to the exact level.
    n_simulations : int
        The number of simulations at each point.
    seed : int
        Given back as ``rng``, it replays the study.
    """

    _kind: ClassVar[str] = "PowerStudy"

    power: Mapping[str, PerTest]
    stderr: Mapping[str, PerTest]
    method: Mapping[str, str]
    sizes: tuple[Any, ...]
    effects: Floats | None
    distributions: tuple[Any, ...]
    alpha: float
    randomized: bool
    n_simulations: int
    seed: int

    def __post_init__(self) -> None:
        for name in ("power", "stderr", "method"):
            object.__setattr__(self, name, frozen(dict(getattr(self, name))))
        for name in ("sizes", "distributions"):
            object.__setattr__(self, name, _tuples(getattr(self, name)))
        object.__setattr__(self, "effects", frozen(self.effects))

    def to_frame(self, backend: str | None = None) -> Any:
        """Return a data frame with a row for each test at each point.

        Its columns are ``test``, ``effect`` (on a grid of effects), the sizes ``n1``, ``n2`` and so
        on, ``power``, ``stderr`` and ``method``. `backend` is "pandas", "polars" or "pyarrow"; the
        default is the first that is installed.
        """
        effects, sizes = zip(*self._points(), strict=True)
        tests = len(self.power)
        columns: dict[str, Any] = {"test": [label for label in self.power for _ in sizes]}
        if self.effects is not None:
            columns["effect"] = list(effects) * tests
        for number, column in enumerate(zip(*sizes, strict=True), 1):
            columns[f"n{number}"] = list(column) * tests
        columns["power"] = np.ravel(list(self.power.values()))
        columns["stderr"] = np.ravel([self.stderr[label] for label in self.power])
        columns["method"] = [self.method[label] for label in columns["test"]]
        return data_frame(columns, backend)

    def plot(self) -> "Figure":
        """Draw the power with `samedist.plots.power`, and return the figure."""
        from samedist.plots import _canvas, power

        return _canvas.figure_of(power(self))

    def to_html(self, *, title: str | None = None) -> str:
        """Return one self-contained page, as text. Its picture needs Matplotlib."""
        return page(power_view(self), title)

    def _repr_html_(self) -> str:
        return fragment(power_view(self))

    def __repr__(self) -> str:
        powers = {label: np.round(power, 4).tolist() for label, power in self.power.items()}
        return f"PowerStudy(power={powers}, sizes={self.sizes}, alpha={self.alpha:g})"

    def __str__(self) -> str:
        randomized = " (randomised)" if self.randomized else ""
        title = (
            f"Power at level {self.alpha:g}{randomized}, from {self.n_simulations:,} simulations"
        )
        lines = [title]
        if self.effects is None:
            lines.append(printable(f"Distributions: {', '.join(self.distributions)}"))
        if np.ndim(self.sizes) == 1:
            lines.append(f"Sizes: {format_sizes(self.sizes)}")
        single = self.effects is None and np.ndim(self.sizes) == 1
        return "\n".join([*lines, "", self._by_test() if single else self._by_point()])

    def _by_test(self) -> str:
        rows = [
            (label, f"{power:.3f}", f"{self.stderr[label]:.3f}", self.method[label])
            for label, power in self.power.items()
        ]
        return table([("test", "power", "stderr", "method"), *rows], "<>><")

    def _by_point(self) -> str:
        effects, sizes = zip(*self._points(), strict=True)
        columns = [] if self.effects is None else [["effect", *(f"{e:g}" for e in effects)]]
        if np.ndim(self.sizes) == 2:
            columns.append(["sizes", *map(format_sizes, sizes)])
        for label, power in self.power.items():
            columns.append([label, *(f"{value:.3f}" for value in np.ravel(power))])
        body = table(list(zip(*columns, strict=True)), ">" * len(columns))
        return f"{body}\n\nStandard errors are at most {np.max(list(self.stderr.values())):.3f}."

    def _points(self) -> list[tuple[float | None, tuple[int, ...]]]:
        """List each point's effect and sizes, in the order of a flattened array of powers."""
        designs = self.sizes if np.ndim(self.sizes) == 2 else (self.sizes,)
        effects = [None] if self.effects is None else self.effects.tolist()
        return [(effect, design) for effect in effects for design in designs]

    def _fields(self) -> Mapping[str, Any]:
        return vars(self)

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        values = {name: fields[name] for name in cls.__annotations__ if name[0] != "_"}
        for name in ("power", "stderr"):
            values[name] = {label: from_json(value) for label, value in values[name].items()}
        if values["effects"] is not None:
            values["effects"] = from_json(values["effects"])
        return cls(**values)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list | tuple) else value
