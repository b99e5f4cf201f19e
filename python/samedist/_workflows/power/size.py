"""The function `sample_size`, and what it returns."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from samedist._data import checks
from samedist._engine.record import Plotted
from samedist._types import Seed
from samedist._workflows.power.api import as_study
from samedist._workflows.power.grid import MAX_TOTAL
from samedist._workflows.power.procedures import DesignedTest, read_tests
from samedist._workflows.power.search import Search
from samedist._workflows.power.simulator import Estimate, Method, Setup, simulator
from samedist._workflows.power.sources import read_sources
from samedist._workflows.power.study import PowerStudy


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SampleSize(Plotted):
    """The sample size that a test needs.

    Attributes
    ----------
    test : str
        The test's label.
    n : int or None
        The size of the first sample, or None if no size up to ``max_n`` reaches the target.
    interval : tuple of int or None
        An approximate 95% interval for `n`, for the error of the simulation alone.
    sizes : tuple of int
        The size of each sample at `n`, or else at ``max_n``.
    power, stderr : float
        The estimated power at those sizes, and its standard error.
    target : float
        The power that was asked for.
    curve : PowerStudy
        The power at the sizes that the search tried. It also holds the level and the seed.
    """

    _kind: ClassVar[str] = "SampleSize"

    test: str
    n: int | None
    interval: tuple[int, int] | None
    sizes: tuple[int, ...]
    power: float
    stderr: float
    target: float
    curve: PowerStudy

    def to_frame(self, backend: str | None = None) -> Any:
        """Return the sizes that were tried and their powers, as `PowerStudy.to_frame` does."""
        return self.curve.to_frame(backend)

    def __repr__(self) -> str:
        shown = ("test", "n", "interval", "target")
        return f"SampleSize({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        return cls(
            **{name: fields[name] for name in ("test", "n", "power", "stderr", "target")},
            interval=fields["interval"] and tuple(fields["interval"]),
            sizes=tuple(fields["sizes"]),
            curve=PowerStudy.from_dict(fields["curve"]),
        )


def sample_size(
    test: Any,
    distributions: Any,
    *,
    power: float = 0.8,
    alpha: float = 0.05,
    ratio: Any = 1,
    min_n: int = 2,
    max_n: int | None = None,
    n_simulations: int = 10_000,
    method: Method = "auto",
    null: Any = None,
    n_resamples: int | None = None,
    randomize: bool = False,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    executor: Any = None,
) -> SampleSize:
    """Find the smallest sample size at which a test reaches a given power.

    The search takes the power to rise with the size, and stops within 0.5% of the crossing. For a
    very discrete statistic, such as Smirnov's at equal sizes, the curve is a sawtooth: a slightly
    smaller size may also do, and a slightly larger one may not.

    Parameters
    ----------
    test : test
        One test, as for `power`. A `gof.Design` has a fixed size, so pass
        ``partial(gof.l_test, against=...)`` instead.
    distributions : list or mapping
        The distribution of each sample, as for `power`.
    power : float, default 0.8
        The chance of rejection to reach.
    alpha : float, default 0.05
        The level.
    ratio : float or sequence of float, default 1
        The size of each later sample over that of the first, or one number for each sample that
        the sizes are proportional to. Sizes are rounded up, and are at least `min_n`.
    min_n, max_n : int, optional
        The least and the greatest size to try for the first sample. By default they are 2 and
        100,000, or less if the sizes would then add up to more than 10,000,000.
    n_simulations, method, null, n_resamples, randomize, rng, workers, progress, executor
        As for `power`.

    Returns
    -------
    SampleSize
        Its ``n`` is the size of the first sample, or None if `max_n` is not enough. It also has the
        ``sizes`` of all the samples, the ``power`` reached there, an ``interval`` for the
        simulation's error in ``n``, and the ``curve`` of the sizes that were tried.

    Raises
    ------
    ValueError
        If `power` is not between `alpha` and 1, `test` is more than one test, `ratio` does not
        match `distributions`, or `max_n` is below `min_n`; and as for `power`.
    TypeError
        If `test` is a `gof.Design`; and as for `power`.

    See Also
    --------
    power : The power at given sizes.

    Examples
    --------
    >>> import samedist as sd
    >>> from scipy import stats
    >>> needed = sd.sample_size("mann_whitney", [stats.norm(), stats.norm(1)], power=0.8)
    >>> needed.n, needed.sizes
    (18, (18, 18))

    With 18 observations in each sample, the Mann–Whitney test at the 5% level finds a normal shift
    of one standard deviation at least 80% of the time, by the simulation's estimate.
    """
    setup = Setup.checked(
        alpha=alpha,
        n_simulations=n_simulations,
        method=method,
        null=null,
        n_resamples=n_resamples,
        randomize=randomize,
        rng=rng,
        workers=workers,
        progress=progress,
        executor=executor,
    )
    target = checks.probability("power", power)
    if target <= setup.alpha:
        raise ValueError(f"power must be above alpha, which is {setup.alpha:g}, not {target:g}")
    tests, sources = read_tests(test, setup.alpha), read_sources(distributions)
    if len(tests) > 1:
        raise ValueError(f"test must be one test, not {len(tests)}")
    if isinstance(tests[0].function, DesignedTest):
        raise TypeError("test is a design for one size; pass partial(gof.l_test, against=...)")
    shares = _shares(ratio, len(sources))
    least = checks.integer("min_n", min_n)
    limit = int(MAX_TOTAL / sum(shares))
    most = checks.integer("max_n", min(100_000, limit) if max_n is None else max_n, least, limit)

    def sizes_at(n: int) -> tuple[int, ...]:
        # Rounding first keeps a product such as 50 × 1.1 from being raised to 56.
        return tuple(max(math.ceil(round(n * share, 6)), least) for share in shares)

    # The estimates, by number of simulations and then by the first sample's size.
    tried: dict[int, dict[int, Estimate]] = {}
    with simulator(tests, [sources], setup, None) as running:

        @functools.cache
        def curve(n: int, count: int) -> tuple[float, float]:
            found = tried.setdefault(count, {})[n] = running.estimate(0, sizes_at(n), count)
            return float(found.power[0]), float(found.stderr[0])

        crossing = Search(curve, target, least, most, setup.n_simulations).run()
    count, n = max(tried), crossing.n if crossing else most
    ns, estimates = zip(*sorted(tried[count].items()), strict=True)
    sizes = np.array([sizes_at(n) for n in ns])
    reached, stderr = curve(n, count)
    final = replace(setup, n_simulations=count)
    return SampleSize(
        test=tests[0].label,
        n=crossing.n if crossing else None,
        interval=crossing.interval if crossing else None,
        sizes=sizes_at(n),
        power=reached,
        stderr=stderr,
        target=target,
        curve=as_study(tests, [sources], None, sizes, estimates, final),
    )


def _shares(ratio: Any, samples: int) -> list[float]:
    """Return each sample's size over that of the first."""
    if np.ndim(ratio) == 0:
        return [1.0] + [checks.positive("ratio", ratio)] * (samples - 1)
    if len(ratio) != samples:
        raise ValueError(f"ratio has {len(ratio)} numbers for {samples} distributions")
    shares = [checks.positive("ratio", share) for share in ratio]
    return [share / shares[0] for share in shares]
