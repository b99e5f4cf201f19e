"""What a far-tail result depends on, and what happens at the end of the budget."""

import functools
import math
import os
import subprocess
import sys

import numpy as np
import pytest

import samedist as sd


def columns(samples, size=25):
    """Columns from no shift to complete separation."""
    noise = np.random.default_rng(0).normal(size=(samples, size, 6))
    noise[0] += [0, 0.8, 1.5, 1.5, 2.5, 20]
    return noise


@pytest.mark.parametrize(
    ("test", "samples"),
    [(sd.zhang_a, 2), (sd.mann_whitney, 2), (sd.kuiper, 2), (sd.anderson_darling, 3)],
)
def test_a_column_gets_what_it_gets_alone_on_any_threads(test, samples):
    data = columns(samples, 25 if samples == 2 else 8)
    batch = test(*data, method="tail", n_resamples=2500, workers=3)
    for column in range(data.shape[2]):
        alone = test(*data[..., column], method="tail", n_resamples=2500, workers=1)
        assert alone.log10_pvalue == batch.log10_pvalue[column]
        assert alone.n_resamples == batch.n_resamples[column]
        assert alone.pvalue_interval == tuple(end[column] for end in batch.pvalue_interval)


def test_every_instruction_set_gives_the_same_bits():
    program = """if True:
        import numpy as np, samedist as sd
        x, y, z = np.random.default_rng(0).normal(size=(3, 40)).round(1)
        for test, samples in (sd.zhang_c, [y]), (sd.kuiper, [y]), (sd.zhang_k, [y[:5], z[:5]]):
            print(test(x + 2, *samples, method="tail", n_resamples=2500).log10_pvalue.hex())
    """
    outputs = [
        subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"SAMEDIST_SIMD": isa}
        )
        for isa in ("", "portable")
    ]
    assert outputs[0] == outputs[1]
    assert len(outputs[0].split()) == 3


def in_strata(data):
    """Strata keep the approximations away, and so leave the default to sample."""
    return [np.arange(len(sample)) % 2 for sample in data]


def test_the_default_refines_only_what_few_permutations_reach():
    data = np.random.default_rng(0).normal(size=(2, 40, 1)).repeat(2, axis=2)
    data[0, :, 1] += 1.7
    result = sd.zhang_a(*data, strata=in_strata(data))
    assert list(result.method) == ["permutation", "tail"]
    assert "upper_bound" not in result.details
    assert result.relative_error[0] < 0.1


def test_more_resamples_narrow_the_interval():
    x, y = columns(2)[..., 3]
    few, many = (sd.zhang_c(x, y, method="tail", n_resamples=n) for n in (9999, 200_000))
    widths = [math.log(r.pvalue_interval[1] / r.pvalue_interval[0]) for r in (few, many)]
    assert widths[1] < widths[0] / 3


def test_a_tail_beyond_the_budget_is_a_bound_that_holds():
    result = sd.zhang_a(*np.arange(180).reshape(3, 60), method="tail", n_resamples=2500)
    truth = 6 / (math.comb(180, 60) * math.comb(120, 60))
    assert result.details["upper_bound"]
    assert truth < result.pvalue < 1e-10
    assert result.pvalue_interval == (0, result.pvalue)


@pytest.mark.parametrize("size", [30, 700])
def test_the_default_permutes_on_where_no_tilted_estimator_serves(size):
    x, y, z = data = np.random.default_rng(1).normal(size=(3, size))
    x += (4 if size == 30 else 6) / math.sqrt(size)
    test = functools.partial(sd.zhang_a, x, y, z, strata=in_strata(data))
    result = test()
    assert result.n_resamples > 9999
    assert result == test(method="permutation", n_resamples=10**7, stop_after=100)


def test_each_column_permutes_on_as_far_as_it_does_alone():
    data = np.random.default_rng(1).normal(size=(3, 700, 1)).repeat(2, axis=2)
    data[0] += 6 / math.sqrt(700)
    data[:, 650:, 1] = np.nan
    batch = sd.zhang_a(*data, strata=in_strata(data), nan_policy="omit")
    alone = sd.zhang_a(*data[:, :650, 1], strata=in_strata(data[:, :650]))
    assert batch.n_resamples[0] != batch.n_resamples[1] == alone.n_resamples > 9999
    assert batch.pvalue[1] == alone.pvalue


def test_the_method_refuses_samples_beyond_its_budget():
    with pytest.raises(ValueError, match=r'method="tail": .*too large.*"permutation"'):
        sd.zhang_a(*np.arange(600_000).reshape(3, -1), method="tail")
