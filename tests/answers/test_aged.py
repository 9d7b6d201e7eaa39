import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import bayesrel as br

WEIBULL = br.distribution("weibull", shape=2, scale=100)


def test_remaining_life_against_scipy():
    left, own = WEIBULL.aged(150), stats.weibull_min(2, scale=100)
    assert_allclose(left.reliability([0, 30]).value, own.sf([150, 180]) / own.sf(150))
    assert_allclose(left.b_life(0.1).value, own.isf(0.9 * own.sf(150)) - 150)
    assert_allclose(left.mttf().value, integrate.quad(own.sf, 150, 1000)[0] / own.sf(150), rtol=1e-7)
    assert_allclose(left.aged(20).reliability(5).value, WEIBULL.aged(170).reliability(5).value)


@pytest.mark.parametrize(
    ("block", "units"),
    [
        (WEIBULL, 1),
        (br.series(WEIBULL, WEIBULL), 2),
        (br.parallel(WEIBULL, WEIBULL), 1),
        (br.k_out_of_n(2, WEIBULL, WEIBULL, WEIBULL), 2),
        (br.from_paths([["a", "b"], ["a", "c"]], dict.fromkeys("abc", WEIBULL)), 2),
    ],
)
def test_digits_are_kept_where_the_reliability_underflows(block, units):
    assert_allclose(block.aged(10_000).unreliability(0.01).value, -np.expm1(-units * 0.02000001), rtol=1e-8)


def test_a_redundant_system_says_what_it_assumes():
    assert "failed unseen" in br.series(0.9, br.parallel(WEIBULL, WEIBULL)).aged(50).reliability(5).notes[0]
    assert not br.series(WEIBULL, WEIBULL).aged(50).reliability(5).notes


def test_it_shares_its_fit_in_systems_sweeps_and_files(fans, tmp_path):
    fit = br.fit(fans, seed=1)
    pair = br.series(old=fit.aged(5000), new=fit)
    expected = fit.reliability(6000).draws / fit.reliability(5000).draws * fit.reliability(1000).draws
    assert_allclose(pair.reliability(1000).draws, expected)
    swept = br.sweep(pair, {"old.shape": [1]}, "R(1000)", seed=2, progress=False).table["value"][0]
    assert_allclose(swept, br.fit(fans, priors={"shape": 1}, seed=3).reliability(2000).value, atol=4.5 * 0.01 / 63)
    pair.save(tmp_path / "pair.nc")
    assert_array_equal(br.load(tmp_path / "pair.nc").reliability(1000).draws, pair.reliability(1000).draws)


def test_an_age_that_nothing_reaches(bearings):
    with pytest.raises(br.BayesrelError, match="check the age"):
        br.nonparametric.kaplan_meier(bearings).aged(500)
    with pytest.raises(br.BayesrelError, match="negative"):
        WEIBULL.aged(-1)


def test_a_constant_rate_keeps_its_exact_limits():
    twin = br.failure_rate(failures=0, exposure=10_000, seed=1).aged(500).mle()
    assert_allclose(twin.mttf().lower(), 20_000 / stats.chi2.ppf(0.95, 2))


def test_what_survival_leaves_out_is_said():
    armed, fleet = br.series(0.9, WEIBULL), br.pool(failures=[0, 2, 9], exposure=[80, 150, 90], seed=1)
    for block, text in ((armed, "at once with chance 0.1"), (fleet.at(), "new member")):
        assert text in " ".join(block.aged(5).reliability(5).notes)
        assert text in " ".join(br.forecast(block, 5, [5]).failures.notes)
    assert "at once" not in " ".join(br.forecast(armed, 5, shipments=10).failures.notes)
