import subprocess
import sys
from functools import partial

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from samedist._laws import beta3, limits
from samedist._laws.kiefer import Kiefer, _log_bessel_ratio
from samedist._laws.quadratic import quadratic_limit

WITH_K = {
    "anderson_darling": lambda x, k: quadratic_limit("anderson_darling", k).log_sf(x),
    "cramer_von_mises": lambda x, k: quadratic_limit("cramer_von_mises", k).log_sf(x),
    "kolmogorov": limits.kiefer_log_sf,
}
LAWS = [
    *(partial(law, k=k) for law in WITH_K.values() for k in (2, 3, 1000)),
    limits.kuiper_log_sf,
    partial(limits.chi_square_log_sf, df=3),
]


def test_the_papers_pvalues(reference_rows):
    for row in reference_rows("lemeshko_limit_pvalues.csv"):
        log_sf = WITH_K.get(row["law"], beta3.log_sf)
        found = np.exp(log_sf(float(row["statistic"]), int(row["k"])))
        assert found == pytest.approx(float(row["pvalue"]), abs=6e-5), row


@pytest.mark.parametrize("law", LAWS)
def test_tails_fall_from_one_without_underflow(law):
    x = np.geomspace(1e-4, 1e6, 500)
    values = law(x)
    assert np.isfinite(values).all()
    assert (np.diff(values) <= 0).all()
    assert values[0] > -1e-6
    assert values[-1] < -4e5
    assert_array_equal(law([-1, 0, np.nan]), [0, 0, np.nan])
    assert law(np.inf) < -1e299
    assert law(np.empty((0, 2))).shape == (0, 2)


@pytest.mark.parametrize("law", LAWS)
def test_a_value_is_the_same_alone_and_in_a_batch(law):
    x = np.geomspace(0.05, 1200, 40)
    assert_allclose(law(x), [law(point) for point in x], rtol=1e-14)


def test_three_samples_have_an_elementary_cramer_von_mises_law():
    x, j = np.geomspace(0.1, 100, 50), np.arange(1, 40)[:, None]
    expected = 2 * np.sum((-1.0) ** (j + 1) * np.exp(-((j * np.pi) ** 2) * x / 2), axis=0)
    assert_allclose(np.exp(WITH_K["cramer_von_mises"](x, 3)), expected, rtol=1e-11)


def test_kolmogorov_matches_scipy():
    x = np.linspace(0.1, 18, 200)
    assert_allclose(np.exp(limits.kolmogorov_log_sf(x)), special.kolmogorov(x), rtol=1e-12)


def test_kiefer_in_one_and_three_dimensions_is_kolmogorov_and_kuiper():
    x = np.geomspace(0.3, 1e5, 300)
    assert_allclose(Kiefer(2).log_sf(x), limits.kolmogorov_log_sf(x), rtol=1e-11)
    assert_allclose(limits.kiefer_log_sf(x, 4), limits.kuiper_log_sf(x), rtol=1e-11)


@pytest.mark.parametrize(
    ("k", "points"), [(3, [1.5, 2.3, 5]), (6, [2.7, 5]), (61, [5.3, 5.4, 6.5])]
)
def test_kiefers_far_tail_matches_his_series_at_high_precision(k, points):
    with mpmath.workdps(40):
        order = mpmath.mpf(k - 3) / 2
        zeros = [mpmath.besseljzero(order, n) for n in range(1, 26)]
        factors = [zero ** (2 * order) / mpmath.besselj(order + 1, zero) ** 2 for zero in zeros]
        for x in map(mpmath.mpf, points):
            terms = [mpmath.exp(-(zero**2) / (2 * x**2)) for zero in zeros]
            cdf = mpmath.fdot(factors, terms) * 2 ** (1 - order) / x ** (k - 1)
            expected = float(mpmath.log(1 - cdf / mpmath.gamma(order + 1)))
            assert limits.kiefer_log_sf(float(x), k) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("k", [1500, 10_000])
def test_kiefers_tail_has_no_gaps_for_very_many_samples(k):
    log_sf = limits.kiefer_log_sf(np.sqrt(k) / 2 + np.geomspace(0.5, 5000, 500), k)
    assert np.all(np.diff(log_sf) < 0)


@pytest.mark.parametrize("r", [780 + 10j, 750 + 30j, 720 + 5j])
def test_the_bessel_ratio_holds_where_floats_overflow(r):
    order = 749.5
    z = np.sqrt(r * r - order**2)
    expected = complex(mpmath.log(mpmath.besselk(order, z) / mpmath.besseli(order, z)))
    assert not np.isfinite(special.kve(order, z))
    with np.errstate(all="ignore"):
        found = _log_bessel_ratio(order, np.array(z), np.array(r))
    assert np.exp(found - expected) == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize(("x", "df"), [(1e-8, 4), (3, 1), (1300, 2), (1500, 1), (5e4, 999)])
def test_chi_square_matches_high_precision(x, df):
    with mpmath.workdps(40):
        expected = float(mpmath.log(mpmath.gammainc(df / 2, x / 2, regularized=True)))
    assert_allclose(limits.chi_square_log_sf(x, df), expected, rtol=1e-12)


def test_the_laws_do_not_load_scipy_stats():
    modules = "beta3, chi_square_sum, kiefer, limits, tied"
    code = f"import sys; from samedist._laws import {modules}; print('scipy.stats' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
