"""The paper's tables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from samedist import gof


@pytest.mark.parametrize("basis", ["cosine", "legendre"])
@pytest.mark.parametrize("family", ["scale", "A1", "A2", "A3", "A4"])
def test_coefficients_weights_and_critical_values(published, basis, family):
    rows = [r for r in published("coefficients") if (r["basis"], r["family"]) == (basis, family)]

    def column(quantity, source="recomputed"):
        return np.array([float(row[source]) for row in rows if row["quantity"] == quantity])

    design = gof.design(rows[0]["against"], n=20, basis=basis)
    expected = column("weight")
    assert_allclose(design.weights, expected * np.sign(expected[expected != 0][0]), atol=1e-6)
    if family == "scale":
        return
    assert_allclose(design.fourier, column("gamma"), atol=1e-7)
    for limits, law in (("normal", "normal"), ("equal-tail", "exact")):
        printed = gof.design(n=20, basis=basis, weights=column("weight", "printed"), limits=limits)
        expected = column(f"critical_{law}_from_printed_weights")[::-1]
        assert_allclose(printed.critical_values, expected, atol=1e-7)


def test_bahadur_slopes(published):
    rows = published("bahadur")
    found = [gof.bahadur_slope(r["against"], basis=r["basis"], p=int(r["p"])) for r in rows]
    assert len(rows) == 10
    assert_allclose(found, [float(row["slope"]) for row in rows], rtol=0, atol=1e-8)


def test_bahadur_efficiency_and_given_weights():
    assert gof.bahadur_efficiency(gof.bimodal(0.05)) == pytest.approx(2.03765625 / 2.616291844)
    # The mean alone: under F = x², it moves by 1/6, and its null variance is 1/12.
    assert gof.bahadur_slope(gof.lehmann(2), weights=[-3]) == pytest.approx(12 / 36)
    assert gof.bahadur_slope(gof.lehmann(1)) == 0
    assert gof.bahadur_slope(stats.uniform(0, 0.9)) == pytest.approx(
        gof.bahadur_slope("scale") / 100
    )


@pytest.mark.parametrize(
    ("against", "basis"),
    [
        (gof.bimodal(0.05), "cosine"),
        (gof.compressed(0.15), "legendre"),
        (gof.lehmann(0.5), "legendre"),
    ],
    ids=["cosine leads", "legendre leads", "tie"],
)
def test_auto_follows_the_slopes(against, basis):
    assert gof.design(against).basis == basis


def test_limits_of_the_maximum_correlation():
    assert_allclose(gof.max_correlation_design(20).critical_values, [0.733103, 1.141034], atol=5e-7)


def rejections(row, samples):
    if row["test"] == "Q_n":
        return gof.max_correlation_design(20).rejects(samples)
    if row["test"] == "UMP":
        side = "less" if float(row["parameter"]) < 1 else "greater"
        return gof.lehmann_test(samples, alternative=side).pvalue <= 0.05
    basis = {"T_l": "legendre", "T_beta": "cosine"}[row["test"]]
    return gof.design(row["against"], n=20, basis=basis, limits="normal").rejects(samples)


@pytest.mark.parametrize(
    "cell", [("A1", "0.5"), ("A1", "2"), ("A2", "2"), ("A3", "0.1"), ("A4", "0.35"), ("A4", "0.45")]
)
def test_power(published, cell):
    rows = [row for row in published("power") if (row["family"], row["parameter"]) == cell]
    samples = rows[0]["against"].rvs((20, 20_000), random_state=1)
    for row in rows:
        if row["test"] not in ("D_n", "W2_n"):
            power = float(row["recomputed"])
            error = np.sqrt(power * (1 - power) * (1 / 20_000 + 1 / 100_000))
            assert rejections(row, samples).mean() == pytest.approx(power, abs=3.5 * error)


@pytest.mark.parametrize("law", [gof.wedge(0.6), gof.wedge(3), gof.bimodal(0.2), gof.bimodal(0.5)])
def test_families_agree_with_themselves(law):
    levels = (np.arange(100_000) + 0.5) / 100_000
    x = law.ppf(levels)
    assert_allclose([law.cdf(x), 1 - law.sf(x)], [levels, levels], atol=1e-8)
    assert_allclose(law.stats(), [x.mean(), x.var()], atol=1e-6)
    x = law.ppf([0.1, 0.4, 0.8])
    assert_allclose(law.pdf(x), (law.cdf(x + 1e-7) - law.cdf(x - 1e-7)) / 2e-7, rtol=1e-6)
