"""The adjustment of the contrasts' p-values, family by family."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from samedist._types import Floats
from samedist._workflows.screen.adjust import by_formula

Rule = Literal["holm", "bh", "by"]
RULES: tuple[Rule | None, ...] = ("holm", "bh", "by", None)
FAMILIES = ("all", "contrast")


@dataclass(frozen=True)
class Adjustment:
    """The arguments `adjust`, `family` and `alpha`."""

    rule: Rule | None
    family: str
    alpha: float

    def of(self, pvalue: Floats) -> Floats:
        """Adjust p-values of shape (columns, pairs). A NaN is in no family."""
        adjusted = pvalue.copy()
        if self.rule is not None:
            for members in adjusted.T if self.family == "contrast" else [adjusted.reshape(-1)]:
                if not (untested := np.isnan(members)).any():
                    members[:] = by_formula(self.rule, members)
                elif not untested.all():
                    members[~untested] = by_formula(self.rule, members[~untested])
        return adjusted

    def family_size(self, pvalue: Floats) -> int:
        """Return the number of p-values in the largest family."""
        tested = (~np.isnan(pvalue)).sum(axis=0)
        return int(tested.sum() if self.family == "all" else tested.max())
