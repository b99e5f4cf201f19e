"""How every workflow calls a test that is not on the engine: `spacings`, or a user's function."""

import functools
import inspect
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from samedist._data.samples import Samples
from samedist._engine.logarithms import SMALLEST_PVALUE
from samedist._engine.settings import Settings
from samedist._types import Floats, PerTest, Sample

#: Keywords that a function gets only if it has no default for them, as they would tell it nothing.
_IF_REQUIRED = {"workers": None, "nan_policy": "omit"}


class Answer(NamedTuple):
    """What a function found. Each field has the shape of the batch."""

    statistic: PerTest
    pvalue: PerTest
    log10_pvalue: PerTest


class Adapter:
    """Calls a function with the samples, and with those common keywords that it has."""

    def __init__(self, label: str, function: Callable[..., Any]) -> None:
        self.label, self.function = label, function
        self.fixed = functools.partial(function).keywords
        try:
            parameters = dict(inspect.signature(function).parameters)
        except ValueError:  # Some built-in functions do not tell.
            parameters = {}
        self.parameters = set(parameters)
        required = {name for name, item in parameters.items() if item.default is item.empty}
        self._required = {name: _IF_REQUIRED[name] for name in required & _IF_REQUIRED.keys()}

    def check(self, samples: int, settings: Settings) -> None:
        """Refuse more samples than it takes, and a design that it would ignore."""
        if samples > 2 and {"x", "y"} <= self.parameters:
            raise ValueError(f"{self.label} takes two samples, not {samples}")
        for name in settings.design_keywords():
            if name not in self.parameters:
                raise ValueError(f"{self.label} does not take {name}")

    def test(
        self, scale: Samples, arrays: Sequence[Floats], settings: Settings, **offered: Any
    ) -> Any:
        """Call it on one variable, as the user gave it less the missing values."""
        offered |= settings.design_keywords()
        for name, given in settings.by_observation():
            offered[name] = list(map(_beside_known_values, given, arrays))
        offered |= {"rng": settings.rng, "workers": settings.workers}
        return self.call([scale.own_values(array) for array in arrays], **offered)

    def call(self, samples: Sequence[Sample], **offered: Any) -> Any:
        """Return what the function returns. A keyword that a partial has fixed stays as it is."""
        keywords: dict[str, Any] = self._required | {
            name: value
            for name, value in offered.items()
            if value is not None and name in self.parameters and name not in self.fixed
        }
        try:
            return self.function(*samples, **keywords)
        except AttributeError as error:
            if "rng" not in keywords or error.obj is not keywords["rng"]:
                raise
        # It tried to draw from the integer seed, so it expects a generator.
        keywords["rng"] = np.random.default_rng(offered["rng"])
        return self.function(*samples, **keywords)

    def read(self, returned: Any, shape: tuple[int, ...] = (), decisions: bool = False) -> Answer:
        """Read p-values, a pair of statistics and p-values, or an object that has them.

        With `decisions`, True and False are accepted too, and stand for p-values of 0 and 1.
        """
        statistic, given = math.nan, returned
        if hasattr(returned, "pvalue"):
            statistic, given = getattr(returned, "statistic", math.nan), returned.pvalue
        elif isinstance(returned, tuple) and len(returned) == 2:
            statistic, given = returned
        pvalue = np.asarray(float(given) if isinstance(given, Fraction) else given)
        if decisions and pvalue.dtype == bool:
            pvalue = 1.0 - pvalue
        # A whole number could be a decision or a p-value, which mean the opposite.
        if pvalue.dtype.kind != "f" or pvalue.shape != shape:
            forms = "(statistic, pvalue) or an object with a pvalue"
            raise TypeError(
                f"{self.label} must return a p-value as a float, {'True to reject, ' * decisions}"
                f"{forms}{', for each sample along axis' * bool(shape)}; "
                f"got {type(given).__name__} of shape {pvalue.shape}"
            )
        if (wrong := pvalue[(pvalue < 0) | (pvalue > 1)]).size:
            raise ValueError(f"{self.label} returned {wrong[0]}, which is not a p-value")
        pvalue = np.maximum(pvalue.astype(np.float64), SMALLEST_PVALUE)
        return Answer(statistic, pvalue, getattr(returned, "log10_pvalue", np.log10(pvalue)))

    def check_defined(self, answer: Answer) -> Answer:
        """Refuse a p-value of NaN, for a workflow that cannot leave a test out."""
        if np.isnan(answer.pvalue).any():
            raise ValueError(f"{self.label} returned nan, which is not a p-value")
        return answer


def _beside_known_values(given: Sample, values: Floats) -> Sample:
    """Drop the labels, counts or weights of missing values."""
    # As text, the labels 1 and "1" would become one.
    is_mixed = isinstance(given, list | tuple) and len({isinstance(x, str) for x in given}) > 1
    return np.asarray(given, dtype=object if is_mixed else None)[~np.isnan(values)]
