"""The keyword `nan_policy`. Missing values are found from the sizes, so nothing is read twice."""

from samedist._workflows.contrasts.grouped import Grouped
from samedist._workflows.contrasts.pairs import Pair
from samedist._workflows.contrasts.work import Findings, blank


def apply_policy(found: Findings, grouped: Grouped, pairs: list[Pair], policy: str) -> None:
    """Refuse the contrasts that lack some of their observations, or blank them, or let them be."""
    if policy == "omit":
        return
    lacking = found["size"] + found["other_size"] < grouped.whole_sizes(pairs).sum(axis=1)
    lacking[list(grouped.columns.reasons)] = False
    if not lacking.any():
        return
    if policy == "raise":
        name = grouped.columns.names[lacking.any(axis=1).argmax()]
        raise ValueError(
            f'column {name!r} holds missing values (NaN); pass nan_policy="omit" to leave them out'
        )
    untested = blank(1, 1, judged=True)
    for name in found.keys() - {"size", "other_size"}:
        found[name][lacking] = untested[name].item()
