"""The function `power`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from samedist._engine.registry import ChosenTest
from samedist._types import Floats, Integers, Seed
from samedist._workflows.power.grid import read_scenarios, read_sizes
from samedist._workflows.power.procedures import read_tests
from samedist._workflows.power.simulator import Estimate, Method, Setup, simulator
from samedist._workflows.power.sources import Source
from samedist._workflows.power.study import PowerStudy


def power(
    tests: Any,
    distributions: Any,
    sizes: Any = None,
    *,
    effects: Any = None,
    alpha: float = 0.05,
    n_simulations: int = 10_000,
    method: Method = "auto",
    null: Any = None,
    n_resamples: int | None = None,
    randomize: bool = False,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    executor: Any = None,
) -> PowerStudy:
    """Estimate how often tests reject when the samples come from given distributions.

    All the tests see the same simulated samples, so differences between them are more precise than
    their standard errors suggest. With equal distributions, the power is the test's true level.

    Parameters
    ----------
    tests : test, list or mapping
        One test, a list, or a mapping from labels to tests. A test is a name, a function of this
        package or a `functools.partial` of one, ``"compare"`` for the default panel, a
        `gof.Design`, or your own function. That takes the samples and returns a p-value, a result
        with a ``pvalue``, or True to reject. If it has a parameter ``rng``, it gets a new integer
        seed for each simulation. If not, but it has ``axis``, it gets many simulations at once.
    distributions : list or mapping
        For each sample: a SciPy distribution, a function of ``(rng, size)`` that draws one sample
        from the NumPy generator ``rng``, or pilot data to resample with replacement. A
        goodness-of-fit test takes just one. With `effects`, a function from an effect to the list.
    sizes : int, tuple or list
        One size for all the samples, or one for each. A list or range of these is a grid, except
        that a list of one number for each sample is read as their sizes. A design knows its own.
    effects : sequence of float, optional
        A grid of values to call `distributions` with.
    alpha : float, default 0.05
        The level: a test rejects when its p-value is at most this.
    n_simulations : int, default 10000
        The number of simulations at each point. The standard error is then at most about 0.005.
    method : {"auto", "permutation", "simulated"}, default "auto"
        With "auto", a rank test's critical value is found once. Tied samples, and tests that use
        the values, are permuted in each simulation. "permutation" permutes for every test.
        "simulated" gives the tests that use the values one critical value, simulated under `null`.
    null : distribution, optional
        For "simulated", the distribution of every sample under the null hypothesis. The default is
        the first of `distributions`.
    n_resamples : int, optional
        The most permutations in one simulation. The default is 999, or about 50/alpha if more.
    randomize : bool, default False
        Let a discrete statistic reject at its critical value with the chance that makes the level
        exactly `alpha`. It puts tests on an equal footing, but overstates their power in use.
        Functions and designs are not randomised.
    rng, workers, progress, executor
        As for `anderson_darling`. Only `rng` changes the result.

    Returns
    -------
    PowerStudy
        Its mappings ``power``, ``stderr`` and ``method`` give, for each test, the proportion of
        rejections, its standard error, and how the test was decided. On a grid the first two hold
        arrays, by effect and then by size.

    Raises
    ------
    ValueError
        If a test is unknown or does not take this many samples, if `sizes` does not match
        `distributions`, if `null` comes without ``method="simulated"``, or if `alpha` is too small
        for the permutations or the simulated critical values to reach.
    TypeError
        If `sizes` is missing, a distribution lacks its parameters, `effects` comes without a
        function for `distributions`, or your own test returns neither a p-value nor a decision.

    See Also
    --------
    sample_size : The size at which a test reaches a given power.
    samedist.plots.power : A picture of the study.

    Examples
    --------
    >>> import samedist as sd
    >>> from scipy import stats
    >>> study = sd.power(["zhang_a", "smirnov"], [stats.norm(), stats.norm(0, 1.5)], sizes=100)
    >>> round(study.power["zhang_a"], 1), round(study.power["smirnov"], 1)
    (0.9, 0.2)

    With 100 observations a sample, Zhang's test finds a standard deviation 1.5 times as large about
    nine times in ten, and Smirnov's about twice in ten. Next, a power curve over the size of a
    shift:

    >>> def shifted(effect):
    ...     return [stats.norm(), stats.norm(effect)]
    >>> curve = sd.power("mann_whitney", shifted, sizes=30, effects=[0.15, 0.6, 1.2])
    >>> curve.power["mann_whitney"].round(1)
    array([0.1, 0.6, 1. ])

    With 30 a sample, a shift of 0.15 standard deviations is usually missed, and one of 1.2 almost
    never.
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
    resolved = read_tests(tests, setup.alpha)
    effects, scenarios = read_scenarios(distributions, effects)
    sizes = read_sizes(sizes, len(scenarios[0]), resolved)
    grid = [tuple(point) for point in np.atleast_2d(sizes).tolist()]
    total = len(scenarios) * len(grid) * setup.n_simulations
    with simulator(resolved, scenarios, setup, total) as running:
        estimates = [
            running.estimate(scenario, point, setup.n_simulations)
            for scenario in range(len(scenarios))
            for point in grid
        ]
    return as_study(resolved, scenarios, effects, sizes, estimates, setup)


def as_study(
    tests: Sequence[ChosenTest],
    scenarios: Sequence[Sequence[Source]],
    effects: Floats | None,
    sizes: Integers,
    estimates: Sequence[Estimate],
    setup: Setup,
) -> PowerStudy:
    """Arrange the estimates, which are listed by effect and then by sizes."""
    labels = [test.label for test in tests]
    shape = (len(labels), *(() if effects is None else effects.shape), *sizes.shape[:-1])
    powers, errors, methods = zip(*estimates, strict=True)
    used = (" and ".join(sorted(set(column))) for column in zip(*methods, strict=True))
    names = tuple(tuple(source.label for source in sources) for sources in scenarios)
    return PowerStudy(
        power=dict(zip(labels, np.transpose(powers).reshape(shape), strict=True)),
        stderr=dict(zip(labels, np.transpose(errors).reshape(shape), strict=True)),
        method=dict(zip(labels, used, strict=True)),
        sizes=sizes.tolist(),
        effects=effects,
        distributions=names[0] if effects is None else names,
        alpha=setup.alpha,
        randomized=setup.randomize,
        n_simulations=setup.n_simulations,
        seed=setup.settings.rng,
    )
