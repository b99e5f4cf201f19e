"""Power studies and sample sizes in plain words."""

import numpy as np

from samedist._text import format_sizes, printable, table
from samedist._workflows.power.size import SampleSize
from samedist._workflows.power.study import PowerStudy


def summary(study: PowerStudy) -> str:
    """Return the level, the distributions and a table of powers."""
    randomized = " (randomised)" if study.randomized else ""
    title = f"Power at level {study.alpha:g}{randomized}, from {study.n_simulations:,} simulations"
    lines = [title]
    if study.effects is None:
        lines.append(printable(f"Distributions: {', '.join(study.distributions)}"))
    if np.ndim(study.sizes) == 1:
        lines.append(f"Sizes: {format_sizes(study.sizes)}")
    single = study.effects is None and np.ndim(study.sizes) == 1
    return "\n".join([*lines, "", _by_test(study) if single else _by_point(study)])


def _by_test(study: PowerStudy) -> str:
    rows = [
        (label, f"{power:.3f}", f"{study.stderr[label]:.3f}", study.method[label])
        for label, power in study.power.items()
    ]
    return table([("test", "power", "stderr", "method"), *rows], "<>><")


def _by_point(study: PowerStudy) -> str:
    effects, sizes = zip(*study._points(), strict=True)
    columns = [] if study.effects is None else [["effect", *(f"{e:g}" for e in effects)]]
    if np.ndim(study.sizes) == 2:
        columns.append(["sizes", *map(format_sizes, sizes)])
    for label, power in study.power.items():
        columns.append([label, *(f"{value:.3f}" for value in np.ravel(power))])
    body = table(list(zip(*columns, strict=True)), ">" * len(columns))
    return f"{body}\n\nStandard errors are at most {np.max(list(study.stderr.values())):.3f}."


def size_summary(needed: SampleSize) -> str:
    """Return the size that is needed, and the power there."""
    goal = f"power {needed.target:g} at level {needed.curve.alpha:g}"
    if needed.interval is None:
        answer = f"{needed.test} does not reach {goal} with n up to {needed.sizes[0]:,}"
    else:
        low, high = needed.interval
        answer = (
            f"{needed.test} needs n = {needed.n:,} for {goal} (95% interval {low:,} to {high:,})"
        )
    lines = (
        answer,
        f"Distributions: {', '.join(needed.curve.distributions)}",
        f"Power at sizes {format_sizes(needed.sizes)}: {needed.power:.3f} ± {needed.stderr:.3f}",
    )
    return "\n".join(map(printable, lines))
