"""What `power` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from samedist._data.export import data_frame
from samedist._engine.record import Plotted
from samedist._stored import from_json
from samedist._types import Floats, PerTest


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PowerStudy(Plotted):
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
        super().__post_init__()
        for name in ("sizes", "distributions"):
            object.__setattr__(self, name, _tuples(getattr(self, name)))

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

    def __repr__(self) -> str:
        powers = {label: np.round(power, 4).tolist() for label, power in self.power.items()}
        return f"PowerStudy(power={powers}, sizes={self.sizes}, alpha={self.alpha:g})"

    def _points(self) -> list[tuple[float | None, tuple[int, ...]]]:
        """List each point's effect and sizes, in the order of a flattened array of powers."""
        grid = self.sizes if np.ndim(self.sizes) == 2 else (self.sizes,)
        effects = [None] if self.effects is None else self.effects.tolist()
        return [(effect, point) for effect in effects for point in grid]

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
