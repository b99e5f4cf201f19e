"""Where simulated samples come from: distributions, functions and pilot data."""

import functools
import inspect
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from samedist._data.samples import clean
from samedist._parallel.parcel import Verifiable
from samedist._types import Floats
from samedist._warn import warn

#: A family's name in SciPy, its shapes, its location and its scale.
NativeLaw: TypeAlias = tuple[str, tuple[float, ...], float, float]
#: Takes a generator, a number of simulations and a size, and returns their samples end to end.
Draw: TypeAlias = Callable[[np.random.Generator, int, int], Any]

_NATIVE_FAMILIES = frozenset(
    {"cauchy", "chi2", "expon", "gamma", "laplace", "logistic", "lognorm", "norm", "t", "uniform"}
    | {"weibull_min"}
)
_GENERATOR_NAMES = ("rng", "random_state", "generator", "seed")

#: Enough draws to meet, most likely, a component that has a twentieth of a mixture's weight.
_FINGERPRINT_SIZE = 64


@dataclass(frozen=True)
class Source(Verifiable):
    """One sample's distribution. The Rust core draws it if `native` is set, and else `draw`."""

    label: str
    native: NativeLaw | None = None
    draw: Draw | None = field(default=None, repr=False)
    #: Whether ties are to be expected.
    discrete: bool = False
    #: False where the values only stand for an order, or may be infinite.
    finite_numbers: bool = True
    #: False for a function that keeps a random state of its own.
    seeded: bool = True

    def rows(self, generator: np.random.Generator, count: int, size: int) -> Floats:
        """Draw a sample a row. Multivariate points add a third dimension."""
        assert self.draw
        values = np.asarray(self.draw(generator, count, size))
        if values.dtype.kind not in "biuf":
            raise TypeError(f"the distribution {self.label} must give numbers, not {values.dtype}")
        if count * size > 1 and (values.ndim not in (1, 2) or len(values) != count * size):
            raise ValueError(f"the distribution {self.label} must give as many values as asked for")
        if np.isnan(values).any():
            raise ValueError(f"the distribution {self.label} gave a missing value (NaN)")
        points = values.astype(np.float64, copy=False).reshape(count, size, -1)
        return points[:, :, 0] if points.shape[2] == 1 else points

    def description(self) -> str:
        """Return what a message calls this."""
        return f"the distribution {self.label}"

    def fingerprint(self) -> Floats | None:
        """Return a few seeded draws. The core's own distributions need none."""
        if self.draw is None:
            return None
        try:
            first, second = (
                self.rows(np.random.default_rng(0), 1, _FINGERPRINT_SIZE) for _ in range(2)
            )
        except Exception:
            # A function may take only the study's sizes. Any other fault will show in the study.
            return None
        if np.array_equal(first, second):
            return first
        warn(
            f"{self.description()} gives different values from the same seed, so executor's "
            "workers may repeat each other's samples; draw only from the rng that it is given"
        )
        return None


def read_sources(distributions: Any, name: str = "distributions") -> tuple[Source, ...]:
    """Read a list or mapping of distributions, or a single one."""
    if isinstance(distributions, Mapping):
        sources = read_sources(list(distributions.values()), name)
        labels = map(str, distributions)
        return tuple(replace(s, label=label) for s, label in zip(sources, labels, strict=True))
    several = isinstance(distributions, list | tuple) and not (
        distributions and all(isinstance(item, numbers.Number) for item in distributions)
    )
    given = list(distributions) if several else [distributions]
    if not given:
        raise ValueError(f"{name} is empty")
    names = [f"{name}[{index}]" for index in range(len(given))] if several else [name]
    laws = dict(zip(names, map(_read_law, names, given), strict=True))
    pilots = {key: item for key, item in zip(names, given, strict=True) if laws[key] is None}
    resampled = _read_pilots(pilots, alone=len(pilots) == len(given)) if pilots else {}
    return tuple(law or resampled[key] for key, law in laws.items())


def _read_law(name: str, law: Any) -> Source | None:
    """Read anything but pilot data."""
    if isinstance(law, type):
        raise TypeError(f"{name} is the class {law.__name__}; call it with its parameters")
    if hasattr(law, "rvs"):
        return _read_classic(name, law)
    if hasattr(law, "sample") and hasattr(law, "icdf"):
        discrete = any("Discrete" in base.__name__ for base in type(law).__mro__)
        label = " ".join(str(law).split())
        return Source(label, draw=functools.partial(_sample, law), discrete=discrete)
    if callable(law):
        return _read_function(name, law)
    if isinstance(law, str | bytes) or not hasattr(law, "__len__"):
        raise TypeError(
            f"{name} must be a SciPy distribution, a function or pilot data, "
            f"not {type(law).__name__}"
        )
    return None


def _read_classic(name: str, law: Any) -> Source:
    from scipy import stats

    if isinstance(law, stats.rv_continuous | stats.rv_discrete):
        if law.shapes:
            raise TypeError(f"{name} lacks its parameters: call {law.name}({law.shapes})")
        law = law()
    draw, family = functools.partial(_rvs, law), getattr(law, "dist", None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        return Source(type(law).__name__.removesuffix("_frozen"), draw=draw)
    if any(np.ndim(value) for value in (*law.args, *law.kwds.values())):
        raise ValueError(f"{name} has an array for a parameter; use effects for a grid of values")
    shown = [f"{float(value):g}" for value in law.args]
    shown += [f"{key}={float(value):g}" for key, value in law.kwds.items()]
    label = f"{family.name}({', '.join(shown)})"
    if np.isnan(law.support()).any():
        raise ValueError(f"{name} has parameters out of range: {label}")
    if family.name in _NATIVE_FAMILIES and type(family) is type(getattr(stats, family.name)):
        keys = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        values = {"loc": 0, "scale": 1} | dict(zip(keys, law.args, strict=False)) | law.kwds
        *shapes, location, scale = (float(values[key]) for key in keys)
        if np.isfinite([*shapes, location, scale]).all():
            return Source(label, native=(family.name, tuple(shapes), location, scale))
    return Source(label, draw=draw, discrete=isinstance(family, stats.rv_discrete))


def _read_function(name: str, function: Callable[..., Any]) -> Source:
    partial = function if isinstance(function, functools.partial) else functools.partial(function)
    label = str(getattr(partial.func, "__name__", type(partial.func).__name__))
    if isinstance(getattr(partial.func, "__self__", None), np.random.Generator):
        # Copies of the user's generator on several workers would all give the same samples.
        return Source(label, draw=functools.partial(_method, label, partial.args, partial.keywords))
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:
        raise TypeError(f"{name} must be a function of (rng, size)") from None
    required = [key for key, value in parameters.items() if value.default is value.empty]
    generator = next((key for key in _GENERATOR_NAMES if key in parameters), None)
    if generator is None and len(required) == 2:
        generator = next(key for key in required if key != "size")
    others = [key for key in required or parameters if key != generator]
    size = "size" if "size" in parameters else next(iter(others), None)
    if size is None or not set(required) <= {generator, size}:
        raise TypeError(f"{name} must be a function of (rng, size)")
    draw = functools.partial(_each, function, generator, size)
    return Source(label, draw=draw, seeded=generator is not None)


def _read_pilots(pilots: Mapping[str, Any], alone: bool) -> dict[str, Source]:
    samples = clean(list(pilots.values()), "omit", list(pilots))
    if samples.levels is not None and not alone:
        raise TypeError(
            f"{samples.names[0]} holds {samples.kind} that floats cannot hold, "
            "so the other distributions must be pilot data too"
        )
    arrays: Sequence[Floats]
    try:
        arrays, finite_numbers = samples.numbers("power"), True
    except (TypeError, ValueError):
        arrays, finite_numbers = samples.arrays, False
    sources = {}
    for name, values in zip(samples.names, arrays, strict=True):
        if not values.size or values.ndim > 2:
            raise ValueError(f"{name} must hold pilot data, with one value or point a row")
        if np.isnan(values).any():
            raise ValueError(f"{name} holds a missing value (NaN); leave it out of the pilot data")
        sources[name] = Source(
            f"{len(values):,} pilot values",
            draw=functools.partial(_resample, values),
            discrete=True,
            finite_numbers=finite_numbers,
        )
    return sources


def _rvs(law: Any, generator: np.random.Generator, count: int, size: int) -> Any:
    return law.rvs(size=count * size, random_state=generator)


def _sample(law: Any, generator: np.random.Generator, count: int, size: int) -> Any:
    return law.sample(count * size, rng=generator)


def _resample(values: Floats, generator: np.random.Generator, count: int, size: int) -> Any:
    return generator.choice(values, count * size)


def _method(
    name: str,
    args: Sequence[Any],
    keywords: Mapping[str, Any],
    generator: np.random.Generator,
    count: int,
    size: int,
) -> Any:
    return getattr(generator, name)(*args, **keywords, size=count * size)


def _each(
    function: Callable[..., Any],
    generator_name: str | None,
    size_name: str,
    generator: np.random.Generator,
    count: int,
    size: int,
) -> Any:
    """Call once a sample, since a sample's values need not be independent."""
    arguments = {size_name: size} | ({generator_name: generator} if generator_name else {})
    samples = [function(**arguments) for _ in range(count)]
    return np.concatenate([np.atleast_1d(sample) for sample in samples])
