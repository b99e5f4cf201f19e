"""The approximation by landmarks, against Nyström's formula and the whole kernel."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from kernel import direct
from kernel.direct import TESTS

import samedist as sd

QUICK = {"multivariate": True, "method": "permutation", "n_resamples": 499}
X, Y = np.random.default_rng(0).normal(size=(2, 300, 2))
SITES = [np.arange(300) < 100, np.arange(300) < 220]
DONORS = [np.arange(300) // 13, 100 + np.arange(300) // 22]
DESIGNS = {
    "none": {},
    "counts": {"counts": [np.arange(300) % 5] * 2},
    "strata": {"strata": SITES},
    "clusters": {"clusters": DONORS},
    "clusters in strata": {"clusters": DONORS, "strata": [own % 3 == 0 for own in DONORS]},
    "series": {"block_length": 12},
}


def split_mix(word):
    word = (word + 0x9E3779B97F4A7C15) % 2**64
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
    return word ^ word >> 31


def nystrom(kernel, samples, count):
    """Return half the squared distances between the images, projected onto the landmarks' flat."""
    pooled, matrix = np.concatenate(samples), direct.kernel_matrix(kernel, samples)
    starts = np.arange(count + 1) * len(pooled) // count
    places = [starts[run] + split_mix(run) % int(np.diff(starts)[run]) for run in range(count)]
    chosen = np.lexsort(pooled.T[::-1])[places]
    if kernel == "zech_aslan":
        distances = direct.kernel_matrix("energy", samples)
        among = distances[np.ix_(chosen, chosen)]
        matrix = np.log(np.maximum(distances / among[among > 0].min() * np.exp(1.5), 1))
    origin, others = chosen[0], chosen[1:]
    inner = matrix[:, [origin]] + matrix[others, origin] - matrix[:, others]
    gram = inner @ np.linalg.solve(inner[others], inner.T)
    return np.add.outer(gram.diagonal(), gram.diagonal()) / 2 - gram


@pytest.mark.parametrize("kernel", TESTS)
@pytest.mark.parametrize(("sizes", "count"), [((50, 71), 2), ((90, 45), 16), ((60, 9, 50), 41)])
def test_the_statistic_is_that_of_nystroms_matrix(kernel, sizes, count):
    rng = np.random.default_rng(1)
    samples = [rng.normal(sample / 3, size=(size, 5)) for sample, size in enumerate(sizes)]
    expected = direct.statistics(
        kernel, nystrom(kernel, samples, count), direct.labels_of(samples)[None]
    )
    result = TESTS[kernel](*samples, landmarks=count, **QUICK)
    assert result.statistic == pytest.approx(expected[0], rel=1e-5)
    assert result.details["landmarks"] == count
    assert f"{count} landmarks" in str(result)


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_enough_landmarks_give_the_whole_kernel_in_any_design(design):
    options = {"scale": 2.5, **QUICK, **design}
    whole, approximate = (sd.mmd(X, Y + 0.1, landmarks=it, **options) for it in ("auto", 150))
    assert "landmarks" not in whole.details
    assert approximate.details["landmarks"] == 150
    # The features have single precision, and the kernel's values reach 1.
    assert approximate.statistic == pytest.approx(whole.statistic, abs=1e-7)
    assert approximate.pvalue == whole.pvalue


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_the_default_finds_a_clear_difference_in_any_design(design):
    assert sd.energy(X, Y + 2, multivariate=True, landmarks=20, **design).pvalue < 1e-4


@pytest.mark.parametrize("design", ["none", "strata", "clusters"])
def test_the_level_holds_with_very_few(design):
    rng, keywords = np.random.default_rng(2), DESIGNS[design]
    options = {**QUICK, "n_resamples": 59, "rng": rng, "landmarks": 5, **keywords}
    pvalues = []
    for _ in range(400):
        effects = rng.normal(size=(200, 3))
        groups = keywords.get(design, [np.zeros(300, int)] * 2)
        samples = (rng.standard_t(3, (300, 3)) + effects[own.astype(int)] for own in groups)
        pvalues.append(sd.energy(*samples, **options).pvalue)
    assert np.mean(np.array(pvalues) <= 0.1) == pytest.approx(0.1, abs=0.05)  # 3.3 standard errors


@pytest.mark.parametrize("kernel", TESTS)
def test_the_limit_law_follows_the_permutations(kernel):
    x, y = np.random.default_rng(3).exponential(size=(2, 5000, 6))
    options = {"multivariate": True, "landmarks": 40, "counts": [1 + np.arange(5000) % 2] * 2}
    # Repeated points would make the samples differ, so the two share most of theirs.
    y[:2000] = x[:2000]
    by_law = TESTS[kernel](x, y, **options)
    counted = TESTS[kernel](x, y, method="permutation", **options)
    assert by_law.method == "asymptotic"
    assert counted.pvalue_interval[0] < by_law.pvalue < counted.pvalue_interval[1]


def test_neither_order_nor_executor_matters():
    expected = tuple(sd.log_kernel(X, Y, landmarks=9, **QUICK))
    assert tuple(sd.log_kernel(X[::-1], Y[::-1], landmarks=9, **QUICK)) == expected
    with ThreadPoolExecutor(2) as executor:
        assert tuple(sd.log_kernel(X, Y, landmarks=9, executor=executor, **QUICK)) == expected


def test_only_too_many_distinct_points_get_landmarks_by_default():
    x, y = np.random.default_rng(4).normal(size=(2, 25_001, 2))
    assert sd.mmd(x, y, **QUICK | {"n_resamples": 1}).details["landmarks"] == 256
    assert "landmarks" not in sd.mmd(x.round(), y.round(), **QUICK).details
    for few in [(X, Y), (X[:, :1], Y[:, :1])]:
        assert sd.mmd(*few, landmarks=600, **QUICK) == sd.mmd(*few, **QUICK)


@pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)
def test_an_outlier_or_an_offset_does_no_harm(test):
    options = {"landmarks": 30, **QUICK}
    assert test(X + 1e9, Y + 1e9 + 1, **options).pvalue == 0.002
    for far in (1e3, 1e30, 1e150):
        result = test(np.vstack([X, [0, far]]), Y + 1, **options)
        assert np.isfinite(result.statistic)
        assert result.pvalue == 0.002 or test is sd.energy


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"landmarks": 1}, ValueError, "landmarks must be at least 2"),
        ({"landmarks": 2049}, ValueError, "landmarks must be at most 2,048"),
        ({"landmarks": "all"}, ValueError, 'landmarks must be "auto" or an integer'),
        ({"landmarks": None}, TypeError, "landmarks must be a whole number"),
        ({"landmarks": 9, "multivariate": False}, ValueError, "landmarks is for multivariate=True"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        sd.energy(X, Y, **QUICK | options)


def test_too_many_features_are_refused():
    x = np.random.default_rng(5).normal(size=(600_000, 2))
    with pytest.raises(ValueError, match="would take 5 GiB, and the limit is 4"):
        sd.energy(x, Y, multivariate=True, landmarks=2048)
