"""What screenings and contrasts share: a verdict for each of many tests."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._engine.record import Plotted
from samedist._stored import from_json
from samedist._types import Booleans, Floats, Integers
from samedist._workflows.effects.tolerance import Margin, verdicts

#: The arrays that only a call with a tolerance has.
_ARRAYS = ("effect_low", "effect_high", "adjusted_different", "adjusted_equivalent")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Judged(Plotted):
    """Adjusted p-values, and the evidence about any tolerance."""

    alpha: float
    log10_pvalue: Floats
    adjusted: Floats
    effect: Floats
    tolerance: float | None = None
    effect_low: Floats | None = None
    effect_high: Floats | None = None
    adjusted_different: Floats | None = None
    adjusted_equivalent: Floats | None = None

    @property
    def differ(self) -> Booleans:
        """Whether each difference is shown at the level `alpha`, and to exceed any `tolerance`."""
        return self._deciding <= self.alpha

    @property
    def verdict(self) -> NDArray[np.str_]:
        """Each verdict: "different", "undecided" or, only with a `tolerance`, "equivalent"."""
        equivalent = 1.0 if self.adjusted_equivalent is None else self.adjusted_equivalent
        return verdicts(self._deciding, equivalent, self.alpha)

    @property
    def _deciding(self) -> Floats:
        """The adjusted p-values that `differ` follows."""
        return self.adjusted if self.adjusted_different is None else self.adjusted_different

    def _order(self) -> Integers:
        """Return the flat places, the clearest difference first and the untested last."""
        keys: list[NDArray[Any]] = [-self.effect, self.log10_pvalue, self.adjusted]
        if self.tolerance is not None:
            keys += [
                -self.effect,
                self.verdict == "equivalent",
                ~self.differ,
                np.isnan(self.adjusted),
            ]
        return np.lexsort([key.ravel() for key in keys])

    def _verdicts(self) -> dict[str, NDArray[Any]]:
        """Return what a tolerance adds to a table of the results."""
        if self.tolerance is None:
            return {}
        return {"verdict": self.verdict} | {name: getattr(self, name) for name in _ARRAYS}

    def _fields(self) -> Mapping[str, Any]:
        return {**super()._fields(), "differ": self.differ, **self._verdicts()}


def judgement(
    margin: Margin | None, evidence: Any, adjust: Callable[[Floats], Floats]
) -> dict[str, Floats]:
    """Return the arrays of `Judged`, from the `EVIDENCE` by name. Each verdict has its family."""
    if margin is None:
        return {}
    pvalues = (adjust(evidence[name]) for name in ("pvalue_different", "pvalue_equivalent"))
    return dict(zip(_ARRAYS, (evidence["low"], evidence["high"], *pvalues), strict=True))


def stored_judgement(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Return the fields that a tolerance added to a stored result, if there was one."""
    if fields.get("tolerance") is None:
        return {}
    return {"tolerance": fields["tolerance"]} | {name: from_json(fields[name]) for name in _ARRAYS}
