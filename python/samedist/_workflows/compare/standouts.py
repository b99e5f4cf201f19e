"""Which of several samples stand out.

One odd sample makes every other differ from the rest, of which it is a part. So the clearest is set
aside, and the others are examined again among themselves, until no more pass.
"""

import numpy as np
from scipy import special

from samedist._types import Floats
from samedist._workflows.compare.cells import Cells
from samedist._workflows.compare.chance import family_level

#: Of many samples, one in this many may be set aside at once, if nearly as clear as the clearest.
_AT_ONCE, _NEARLY = 4, 0.5
#: The panel's verdict guards the first round. Later ones have a level this many times lower.
_STRICTER = 3
#: The shares of a sample's level for its location, its spread, the cuts and the tied values.
_LOCATION, _SPREAD, _CUTS, _TIES = 0.35, 0.2, 0.35, 0.1


def depths(cells: Cells) -> Floats:
    """Return minus the logarithm of each sample's p-value against the others, by Bonferroni."""
    families = [(cells.z_of_shares(cells.below), _CUTS if len(cells) > 2 else 1.0)]
    if len(cells) > 2:
        normal = special.ndtri(cells.midranks)
        scores = cells.z_of_scores(np.column_stack([normal, normal**2]))
        families += [(scores[:, :1], _LOCATION), (scores[:, 1:], _SPREAD)]
        families.append((cells.z_of_shares(np.eye(len(cells))[:, cells.is_tie]), _TIES))
    found = [
        -special.log_ndtr(-np.abs(z).max(axis=1)) - np.log(2 * z.shape[1] / share)
        for z, share in families
        if z.size
    ]
    return np.max(found, axis=0) if found else np.zeros(len(cells.own))


def standouts(cells: Cells, alpha: float) -> list[int]:
    """Return the samples that stand out, the clearest first, with a family-wise error of `alpha`.

    If the last two also differ, no samples are left that agree, and all are returned.
    """
    found, left = list[int](), np.arange(cells.rows.samples)
    while True:
        level = family_level(alpha / _STRICTER if found else alpha, len(left))
        depth, needed = depths(cells), -np.log(level)
        if depth.max() < needed:
            return found
        order = np.argsort(-depth, kind="stable")
        if len(left) == 2:
            return [*found, *left[order].tolist()]
        clearest = order[: max(len(left) // _AT_ONCE, 1)]
        clearest = clearest[depth[clearest] >= max(needed, _NEARLY * depth.max())]
        found += left[clearest].tolist()
        remains = np.ones(len(left), dtype=bool)
        remains[clearest] = False
        cells, left = Cells(cells.rows.among(remains)), left[remains]


def leaves_half(standing_out: int, samples: int) -> bool:
    """Say whether enough samples agree for the others to be described against them."""
    return 2 * standing_out <= samples
