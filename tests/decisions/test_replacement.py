"""Replacement ages, against closed forms and SciPy's quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

import bayesrel as br


def best_by_scipy(reliability, low, high, failure_cost):
    def rate(age):
        return (failure_cost - (failure_cost - 1) * reliability(age)) / integrate.quad(reliability, 0, age, epsabs=0)[0]

    return optimize.minimize_scalar(rate, bounds=(low, high), method="bounded", options={"xatol": 1e-9 * high})


WEAR = br.distribution("weibull", shape=2, scale=100)


@pytest.mark.parametrize(
    ("block", "reliability", "bounds", "cost"),
    [
        (br.distribution("weibull", shape=1.3, scale=1e7), stats.weibull_min(1.3, scale=1e7).sf, (1e5, 5e7), 6),
        (br.distribution("weibull", shape=40, scale=1e-4), stats.weibull_min(40, scale=1e-4).sf, (5e-5, 1e-4), 3),
        (WEAR, stats.weibull_min(2, scale=100).sf, (0.01, 1), 1e6),
        (br.distribution("lognormal", mu=3, sigma=0.5), stats.lognorm(0.5, scale=np.exp(3)).sf, (1, 20), 10),
        (br.distribution("normal", mu=10, sigma=4), stats.norm(10, 4).sf, (1, 15), 10),
        (br.series(0.95, br.parallel(WEAR, WEAR)), lambda t: 0.95 * (1 - np.expm1(-((t / 100) ** 2)) ** 2), (9, 99), 8),
    ],
)
def test_known_lives(block, reliability, bounds, cost):
    found, exact = br.replacement(block, planned_cost=1, failure_cost=cost), best_by_scipy(reliability, *bounds, cost)
    assert_allclose(found.age, exact.x, rtol=1e-4)
    assert_allclose(found.cost_rate.value, exact.fun, rtol=1e-7)
    mean = integrate.quad(reliability, 0, 4 * block.b_life(0.9999).value, epsabs=0)[0]
    assert_allclose(found.saving.value, cost / mean - exact.fun, rtol=1e-5)


def test_a_posterior_minimises_the_mean_cost(bearings):
    fit = br.fit(bearings, draws=1000, seed=1)
    shape, scale = fit["shape"].draws, fit["scale"].draws
    means = scale * special.gamma(1 + 1 / shape)

    def rates(age):
        hazard = (age / scale) ** shape
        return (2 - np.exp(-hazard)) / means / special.gammainc(1 / shape, hazard)

    found = br.replacement(fit, planned_cost=1, failure_cost=2)
    assert_allclose(found.age, optimize.minimize_scalar(lambda age: rates(age).mean(), (60, 90, 150)).x, rtol=1e-4)
    assert_allclose(found.cost_rate.draws, rates(found.age), rtol=1e-7)
    assert 0.5 < found.chance_of_saving == np.mean(rates(found.age) < 2 / means) < 1


@pytest.mark.parametrize(
    ("block", "cost"),
    [
        (br.distribution("exponential", rate=3), 1000),
        (br.failure_rate(failures=2, exposure=50, seed=1), 1000),
        (br.distribution("lognormal", mu=0, sigma=2), 5),
        (br.series(br.distribution("exponential", rate=3), br.distribution("exponential", rate=1)), 50),
        (WEAR, 1),
        (br.parallel(WEAR, 0.5), 50),
    ],
)
def test_never(block, cost):
    found = br.replacement(block, planned_cost=1, failure_cost=cost)
    assert (found.age, found.saving.value, found.chance_of_saving) == (np.inf, 0, 0)
    assert_allclose(found.cost_rate.value, cost / block.mttf().value, rtol=1e-6)
    assert "Never" in repr(found)


def test_a_step_curve_is_replaced_just_before_a_failure():
    found = br.replacement(br.nonparametric.kaplan_meier([10, 50, 55, 60]), planned_cost=1, failure_cost=5)
    assert 49.999 < found.age < 50
    assert_allclose(found.cost_rate.value, (0.75 + 5 * 0.25) / 40)


def test_bad_input(fans):
    with pytest.raises(br.BayesrelError, match="undetermined; fit a family"):
        br.replacement(br.nonparametric.kaplan_meier(fans), planned_cost=1, failure_cost=5)
    with pytest.raises(br.BayesrelError, match="planned_cost is 0"):
        br.replacement(WEAR, planned_cost=0, failure_cost=5)


def test_an_aged_block_says_that_its_replacements_are_as_old():
    life = br.distribution("weibull", shape=3, scale=100)
    assert "aged" not in repr(br.replacement(life, planned_cost=1, failure_cost=10))
    assert "that old already" in repr(br.replacement(br.series(life.aged(50)), planned_cost=1, failure_cost=10))


def test_a_failure_that_costs_vastly_more_is_forestalled_early_enough():
    found = br.replacement(br.distribution("weibull", shape=3, scale=100), planned_cost=1, failure_cost=1e14)
    assert_allclose(found.age, 100 * (1 / (2 * 1e14)) ** (1 / 3), rtol=1e-3)
