"""The keywords that all tests take: their types, defaults, documentation and checks."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, Self, TypedDict, get_args

from samedist._data import checks
from samedist._data.samples import NanPolicy
from samedist._parallel.runtime import Runtime, resolve_seed, resolve_workers, running, seed_word
from samedist._types import Sample, Seed

MethodName = Literal["auto", "exact", "permutation", "tail", "asymptotic", "beta3"]
METHODS: tuple[MethodName, ...] = get_args(MethodName)

BlockLength = int | Literal["auto"]

#: The keywords that say how the data were collected, and those of them that hold arrays.
DESIGN_KEYWORDS = ("strata", "counts", "paired", "clusters", "block_length", "weights")
BY_OBSERVATION = ("strata", "counts", "clusters", "weights")
_COMBINATIONS = (["strata", "counts"], ["strata", "clusters"])


class Options(TypedDict, total=False):
    """The common keywords, for type checkers. `Settings` has their defaults."""

    method: MethodName
    n_resamples: int
    rng: Seed
    workers: int | None
    axis: int | None
    nan_policy: NanPolicy
    strata: Sequence[Sample] | None
    counts: Sequence[Sample] | None
    paired: bool
    clusters: Sequence[Sample] | None
    block_length: BlockLength | None
    weights: Sequence[Sample] | None
    stop_after: int | None
    progress: bool
    executor: Any


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The common keywords of one call. After `checked`, `rng` is the integer seed."""

    method: MethodName = "auto"
    n_resamples: int = 9999
    rng: Seed = 0
    workers: int | None = None
    axis: int | None = 0
    nan_policy: NanPolicy = "raise"
    strata: Sequence[Sample] | None = None
    counts: Sequence[Sample] | None = None
    paired: bool = False
    clusters: Sequence[Sample] | None = None
    block_length: BlockLength | None = None
    weights: Sequence[Sample] | None = None
    stop_after: int | None = None
    progress: bool = False
    executor: Any = None

    @classmethod
    def checked(cls, function: str, options: Mapping[str, Any]) -> Self:
        """Check what does not depend on the data."""
        for name in options.keys() - DEFAULTS.keys():
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")
        given = DEFAULTS | dict(options)
        checks.choice("method", given["method"], METHODS)
        checks.flag("progress", given["progress"])
        given["n_resamples"] = checks.integer("n_resamples", given["n_resamples"])
        if given["stop_after"] is not None:
            given["stop_after"] = checks.integer("stop_after", given["stop_after"])
        if given["executor"] is not None and not hasattr(given["executor"], "submit"):
            raise TypeError(
                "executor must be a concurrent.futures.Executor or a Dask client, "
                f"not {type(given['executor']).__name__}"
            )
        given["rng"] = resolve_seed(given["rng"])
        given["paired"] = checks.flag("paired", given["paired"])
        given["block_length"] = _checked_block_length(given["block_length"])
        settings = cls(**given)
        design = list(settings.design_keywords())
        if len(design) > 1 and design not in _COMBINATIONS:
            raise ValueError(
                f"{', '.join(design[:-1])} and {design[-1]} cannot be combined; only counts or "
                "clusters combine with another of these keywords, namely strata"
            )
        return settings

    @property
    def runtime(self) -> Runtime:
        """How the core runs a step that shows no progress."""
        return Runtime(resolve_workers(self.workers))

    @property
    def seed(self) -> int:
        """The 64 bits that the core takes for `rng`."""
        return seed_word(self.rng)

    def by_observation(self) -> list[tuple[str, Sequence[Sample]]]:
        """Return the keywords that were given with an element for each observation."""
        return [item for item in self.design_keywords().items() if item[0] in BY_OBSERVATION]

    def design_keywords(self) -> dict[str, Any]:
        """Return the keywords that were given to say how the data were collected."""
        given = vars(self)
        return {name: given[name] for name in DESIGN_KEYWORDS if given[name] is not DEFAULTS[name]}

    def running(self, total: int | None, unit: str) -> AbstractContextManager[Runtime]:
        """Provide the runtime of a step, with a progress bar of `total` units if it is wanted."""
        return running(self.workers, self.progress, total, unit)

    def for_tasks(self) -> Self:
        """Return the settings of one task. On an executor it has one thread by default."""
        one_thread = self.executor is not None and self.workers is None
        workers = 1 if one_thread else self.runtime.workers
        return replace(self, workers=workers, progress=False, executor=None)


def _checked_block_length(given: Any) -> BlockLength | None:
    if isinstance(given, str):
        if given != "auto":
            raise ValueError(f'block_length must be "auto" or a positive integer, not {given!r}')
        return "auto"
    return given if given is None else checks.integer("block_length", given)


DEFAULTS: dict[str, Any] = {field.name: field.default for field in fields(Settings)}

DOCUMENTATION = """\
method : {"auto", "exact", "permutation", "tail", "asymptotic", "beta3"}, default "auto"
    How the p-value is found. "auto" counts exactly where that is quick, and otherwise takes the
    cheapest method that is accurate for these data, however far into the tail. The result names it.
    A method that the test lacks, or that would be too large, is refused at once.
n_resamples : int, default 9999
    The number of random resamples. Memory does not grow with it. "auto" needs them only for the
    kernel tests and for study designs, and may then draw more for a small p-value.
rng : int, numpy.random.Generator or None, default 0
    The seed, or anything that `numpy.random.default_rng` takes. With the default a rerun gives
    the same answer, so simulations must vary it. None draws fresh entropy.
workers : int, optional
    The number of threads, which never changes a result. The default is ``SAMEDIST_NUM_THREADS``,
    then ``OMP_NUM_THREADS``, then the number of CPUs that affinity and quotas allow.
axis : int or None, default 0
    The axis of the observations. Any other axes make a batch of tests, as in SciPy, and the
    result's fields become arrays. None flattens each sample.
nan_policy : {"raise", "omit", "propagate"}, default "raise"
    What to do about NaN, masked values and nulls.
strata : sequence of arrays, optional
    For each sample, the stratum of each observation. Labels are permuted only within strata, and
    the statistic is centred at its expectation within them.
counts : sequence of arrays, optional
    For each sample, how many times each value was observed.
paired : bool, default False
    Row i of every sample is one subject, whose values are permuted among themselves. Rank scores
    become Wilcoxon's signed ranks, or Friedman's ranks for more than two samples. A subject with a
    missing value is left out whole. Not for the kernel tests.
clusters : sequence of arrays, optional
    For each sample, the cluster of each observation, such as its donor. Whole clusters are
    exchanged, within any `strata`. ``details["clusters"]`` has each sample's number of them.
block_length : int or "auto", optional
    The samples are series in time order, and blocks of this many rows are exchanged. "auto" follows
    the data's autocorrelation, and ``details["block_length"]`` has its choice.
weights : sequence of arrays, optional
    For each sample, each observation's sampling or importance weight. The p-value is then
    asymptotic in the sizes that ``details["effective_sizes"]`` has. Not for the kernel tests.
stop_after : int, optional
    Stop permuting once this many resamples are as extreme as the data (Besag and Clifford).
progress : bool, default False
    Show a progress bar.
executor : concurrent.futures.Executor or dask.distributed.Client, optional
    Spread the work over it. The result is the same as without it.
"""
