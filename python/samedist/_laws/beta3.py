"""The published beta-III models of the standardized Anderson–Darling statistic."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from samedist._laws.published import BETA3_MODELS
from samedist._laws.quadratic import quadratic_limit
from samedist._types import Floats

#: A model is reliable while its tail is within this relative error of the limit law's.
TOLERANCE = 0.1


def parameters(k: float) -> tuple[float, float, float, float, float]:
    """Return θ0 to θ4 for k samples, or refuse a k that has no model."""
    if k not in BETA3_MODELS:
        raise ValueError(
            f"the beta-III models cover k = 2 to 11 samples, not {k}; the limit law holds for any "
            "k: use method='asymptotic' or distributions.anderson_darling_limit(k)"
        )
    return BETA3_MODELS[k]


def log_sf(standardized: ArrayLike, k: int) -> Floats:
    """Return the model's log tail. It is -inf from θ3 + θ4 on, where the model's support ends."""
    from scipy import special

    a, b, c, scale, location = parameters(k)
    u = np.clip((np.asarray(standardized, dtype=np.float64) - location) / scale, 0, 1)
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(special.betainc(b, a, (1 - u) / (1 - u + c * u))))


@cache
def reliable_up_to(k: int) -> float:
    """Return the standardized statistic, to 0.01, past which the model first errs by over 10%."""
    law = quadratic_limit("anderson_darling", k)
    grid = np.arange(800) / 100
    ratio = np.exp(log_sf(grid, k) - law.log_sf(law.mean + law.deviation * grid))
    return float(grid[np.argmax(np.abs(ratio - 1) > TOLERANCE) - 1])
