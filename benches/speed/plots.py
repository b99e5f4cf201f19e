"""Drawing and saving the distribution functions of a million points, against Matplotlib's ecdf."""

import io
from collections.abc import Callable, Iterator

import numpy as np
from harness import Row, side_by_side
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import samedist as sd


def saving(draw: Callable[[Axes], object]) -> Callable[[], None]:
    def run() -> None:
        figure = Figure()
        draw(figure.add_subplot())
        figure.savefig(io.BytesIO(), format="png")

    return run


def rows() -> Iterator[Row]:
    x, y = np.random.default_rng(0).normal(size=(2, 500_000))
    options = {"tests": ["smirnov"], "method": "permutation", "n_resamples": 99}
    large, small = sd.compare(x, y, **options), sd.compare(x[:500], y[:500], **options)
    ours = saving(lambda ax: sd.plots.distributions(large, ax=ax))
    few = saving(lambda ax: sd.plots.distributions(small, ax=ax))
    theirs = saving(lambda ax: (ax.ecdf(x, label="x"), ax.ecdf(y, label="y"), ax.legend(loc=2)))
    label = "Plot of a report: time for 10^6 points / for 10^3"
    yield Row(label, *side_by_side(ours, few), at_most=1.5)
    label = "Plot of 10^6 points: time of Axes.ecdf / ours, from a report"
    yield Row(label, *side_by_side(theirs, ours))
