"""Results where NumPy's default integer has 32 bits, as it has on Windows before NumPy 2."""

import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import stats

import samedist as sd

X, Y = np.random.default_rng(0).normal(size=(2, 30, 3)) + np.array([0, 2])[:, None, None]
STRATA = [np.arange(30) % 2] * 2

#: The functions whose result takes its type from their arguments, and where that argument is.
TYPED_BY = {"arange": slice(3), "full": slice(1, 2), "where": slice(1, 3)} | dict.fromkeys(
    ["array", "asarray", "concatenate", "cumsum", "repeat", "tile"], slice(1)
)


def is_wide(given):
    if isinstance(given, list | tuple):
        return any(map(is_wide, given))
    if isinstance(given, int):
        return abs(given) >= 2**31
    return getattr(given, "itemsize", 0) == 8


class NarrowNumPy:
    """NumPy, but with 32-bit integers wherever the caller has not chosen the width."""

    def __getattr__(self, name):
        return partial(self.narrowed, name) if name in TYPED_BY else getattr(np, name)

    @staticmethod
    def narrowed(name, *arguments, **keywords):
        result = getattr(np, name)(*arguments, **keywords)
        chosen = np.int64 in [a for a in (*arguments, *keywords.values()) if isinstance(a, type)]
        if chosen or is_wide(arguments[TYPED_BY[name]]):
            return result
        return result.astype(np.int32) if getattr(result, "dtype", None) == np.int64 else result


def on_threads(function, *samples, **options):
    with ThreadPoolExecutor(2) as executor:
        return function(*samples, executor=executor, **options)


CALLS = {
    **{
        method: partial(sd.anderson_darling, X[:12], Y[:12], method=method)
        for method in ("auto", "exact", "permutation", "tail", "asymptotic")
    },
    "beta3": partial(sd.anderson_darling, X, Y - 2, method="beta3"),
    "far tail by default": partial(sd.zhang_a, X, Y),
    "exact tail": partial(sd.smirnov, X, Y, method="tail"),
    "scores": partial(sd.mann_whitney, X.round(), Y.round(), counts=[np.arange(30)] * 2),
    "strata": partial(sd.kruskal_wallis, X, Y, strata=STRATA, method="permutation", stop_after=5),
    "kernel": partial(sd.energy, X, Y, multivariate=True, method="permutation"),
    "executor": partial(on_threads, sd.dts, X, Y, method="permutation", stop_after=5),
    "compare": partial(sd.compare, X[:, 0], Y[:, 0]),
    "max-T": partial(sd.screen, X, Y, n_resamples=99),
    "min-P": partial(on_threads, sd.screen, X, Y.round(), adjust="minp", n_resamples=99),
    "power": partial(sd.power, "smirnov", [stats.poisson(2)] * 2, sizes=9, n_simulations=20),
    "null law": partial(sd.null_distribution, "smirnov", (5, 6)),
}


@pytest.mark.parametrize("call", CALLS)
def test_the_default_integer_changes_nothing(call, monkeypatch):
    expected = CALLS[call]()
    for name, module in list(sys.modules.items()):
        if name.startswith("samedist.") and vars(module).get("np") is np:
            monkeypatch.setattr(module, "np", NarrowNumPy())
    assert CALLS[call]() == expected
