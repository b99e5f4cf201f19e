"""What screenings and contrasts say about a tolerance."""

import numpy as np

from samedist._summaries.values import listed
from samedist._workflows.effects.judged import Judged


def tally(found: Judged, noun: str) -> str:
    """Count the verdicts, in a sentence that lacks its full stop."""
    verdicts = found.verdict[~np.isnan(found._deciding)]
    counts = [int((verdicts == word).sum()) for word in ("different", "equivalent")]
    counts.append(len(verdicts) - sum(counts))
    wordings = (
        (f"differs by more than {found.tolerance:g}", f"differ by more than {found.tolerance:g}"),
        ("is equivalent", "are equivalent"),
        ("is undecided", "are undecided"),
    )
    parts = [f"{n:,} {words[int(n != 1)]}" for n, words in zip(counts, wordings, strict=True) if n]
    if not counts[0]:
        parts.insert(0, f"none is shown to {wordings[0][1]}")
    return f"Of {len(verdicts):,} {noun}{'s' * (len(verdicts) != 1)}, {listed(parts)}"


def cells(found: Judged, at: int) -> list[str]:
    """Write the effect, its limits and the verdict at a flat place."""
    assert found.effect_low is not None
    assert found.effect_high is not None
    assert found.tolerance is not None
    distances = (found.effect, found.effect_low, found.effect_high)
    return [
        *(beside(each.flat[at], found.tolerance) for each in distances),
        str(found.verdict.flat[at]),
    ]


def beside(distance: float, tolerance: float) -> str:
    """Write a distance, with enough decimals to show on which side of the tolerance it is."""
    texts = (f"{distance:.{decimals}f}" for decimals in range(3, 10))
    side = np.sign(round(distance - tolerance, 9))
    return next((it for it in texts if np.sign(float(it) - tolerance) == side), f"{distance:.3f}")


def legend(found: Judged, measure: str) -> str:
    """Say what the limits and the verdicts mean."""
    return (
        f"Low and high each limit the true {measure} with {100 * (1 - found.alpha):.10g}% "
        f"confidence, before any adjustment. A verdict says that it is shown to be above or below "
        f"{found.tolerance:g}."
    )
