"""The argument `method`."""

from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._pvalues.auto import Auto
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.exact import Exact
from samedist._pvalues.limit import Asymptotic, Beta3
from samedist._pvalues.method import Method
from samedist._pvalues.permutation import NamedPermutation
from samedist._pvalues.tail import Tail

BY_NAME: dict[str, Method] = {
    "auto": Auto(),
    "exact": Exact(),
    "permutation": NamedPermutation(),
    "tail": Tail(asked_for=True),
    "asymptotic": Asymptotic(),
    "beta3": Beta3(),
}


def estimate(observed: Observed, settings: Settings) -> Estimates:
    """Find each column's p-value by the method asked for."""
    method = BY_NAME[settings.method]
    if reason := method.obstacle(observed, settings):
        working = (
            name for name, other in BY_NAME.items() if not other.obstacle(observed, settings)
        )
        others = ", ".join(f'"{name}"' for name in working)
        raise ValueError(
            f'{observed.test.name} cannot use method="{settings.method}": {reason}. '
            f"These would work: {others}"
        )
    columns = observed.problem.columns
    return method.estimate(observed, columns, settings) if len(columns) else Estimates(0)
