from decimal import Decimal, getcontext
from itertools import combinations
from math import comb

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import bayesrel as br
from bayesrel.present.results import presenter_of, summary_of
from bayesrel.systems.shock_shares import shock_shares

UNIT = br.distribution("exponential", rate=1)  # so that the time is the cumulative hazard
PUMP = br.distribution("weibull", shape=1.7, scale=100)


def exact_chances(shares, needed, hazard):
    """By inclusion and exclusion over the units that survive, with enough digits for its cancellation."""
    getcontext().prec = 200
    units, works = len(shares), Decimal(0)
    for r in range(needed, units + 1):
        rate = sum((comb(units, k) - comb(units - r, k)) * Decimal(share) for k, share in enumerate(shares, 1))
        works += (-1) ** (r - needed) * comb(r - 1, needed - 1) * comb(units, r) * (-rate * Decimal(hazard)).exp()
    return float(works), float(1 - works)


@pytest.mark.parametrize("units", [2, 3, 5, 8, 16])
@pytest.mark.parametrize("testing", ["staggered", "non-staggered"])
def test_any_factors_are_exact_in_both_tails(units, testing):
    rng, t = np.random.default_rng(units), [1e-9, 1e-3, 0.5, 0.999, 1.001, 3, 30]
    for needed in {1, 1 + units // 2, units}:
        factors = rng.dirichlet(np.r_[5, np.full(units - 1, 0.1)])
        group = br.common_cause(UNIT, units=units, needed=needed, factors=factors, testing=testing)
        shares = shock_shares(factors, staggered=testing == "staggered")
        works, fails = np.transpose([exact_chances(shares, needed, hazard) for hazard in t])
        assert_allclose(group.unreliability(t).value, fails, rtol=1e-8)
        assert_allclose(group.reliability(t).value, works, rtol=1e-8)


def test_simulation_of_the_shocks():
    rng, size, factors = np.random.default_rng(0), 200_000, [0.7, 0.15, 0.1, 0.05]
    lives = np.full((4, size), np.inf)
    for k, alpha in enumerate(factors, 1):
        for struck in map(list, combinations(range(4), k)):
            hazard = rng.standard_exponential(size) * comb(3, k - 1) / alpha
            lives[struck] = np.minimum(lives[struck], 100 * hazard ** (1 / 1.7))
    assert stats.kstest(lives[0], stats.weibull_min(1.7, scale=100).cdf).pvalue > 0.001  # a unit keeps its own life
    ends, t = np.sort(lives, axis=0)[2], np.array([15, 60, 130])
    group = br.common_cause(PUMP, units=4, needed=2, factors=factors)
    found = group.unreliability(t).value
    assert (np.abs(found - (ends[:, None] <= t).mean(axis=0)) < 4 * np.sqrt(found * (1 - found) / size)).all()
    assert abs(group.mttf().value - ends.mean()) < 4 * ends.std() / np.sqrt(size)


@pytest.mark.parametrize(("units", "needed"), [(2, 1), (5, 3), (12, 12)])
@pytest.mark.parametrize("beta", [0, 0.05, 1])
def test_a_beta_factor_is_its_alpha_factors_and_has_the_right_hazard(units, needed, beta):
    t = np.array([0.1, 40, 150, 300])
    group = br.common_cause(PUMP, units=units, needed=needed, beta=beta)
    same = br.common_cause(PUMP, units=units, needed=needed, factors=[1 - beta, *[0] * (units - 2), beta])
    assert_allclose(group.unreliability(t).value, same.unreliability(t).value, rtol=1e-9)
    assert_allclose(group.hazard(t).value, same.hazard(t).value, rtol=1e-8)
    before, after = (np.log(group.reliability(t[1:] * step).value) for step in (1 - 1e-6, 1 + 1e-6))
    assert_allclose(group.hazard(t[1:]).value, (before - after) / (2e-6 * t[1:]), rtol=1e-5)
    assert group.reliability([0, np.inf]).value.tolist() == [1, 0]


def test_criticality_names_the_common_cause():
    plant = br.series(pumps=br.common_cause(UNIT, units=2, beta=0.1), valve=0.999)
    alone, common = -np.expm1(-0.9 * 0.05), -np.expm1(-0.1 * 0.05)
    fails = 1 - 0.999 * (1 - alone**2) * (1 - common)
    without = {"pumps": 1, "pumps: common cause": 1 - alone**2, "pumps: independent failures": 1 - common}
    found = plant.criticality(0.05)
    for name, works in without.items():
        assert_allclose(found[name].value, 1 - (1 - 0.999 * works) / fails)
    assert list(plant.importance(0.05)) == ["pumps", "valve"]


@pytest.mark.parametrize(
    ("make", "exact"),
    [
        (lambda: "beta(2, 30)", stats.beta(2, 30)),
        (lambda: "lognormal(-3, 0.5)", stats.lognorm(0.5, scale=np.exp(-3))),
        (lambda: br.pass_fail(trials=40, failures=2, seed=1), stats.beta(2.5, 38.5)),
    ],
)
def test_an_uncertain_beta_factor(make, exact):
    found = br.common_cause(UNIT, units=2, beta=make(), seed=1).unreliability(0.1)
    expected = exact.expect(lambda beta: 1 - 2 * np.exp(-0.1) + np.exp(-0.1 * (2 - beta)), lb=0, ub=1)
    assert abs(found.value - expected) < 4 * found.mcse


@pytest.mark.parametrize("given", [{"beta": "beta(2, 8)"}, {"factors": "dirichlet(8, 2)"}])
def test_a_test_of_the_group_updates_the_factors(given):
    tested = br.common_cause(UNIT, units=2, **given, seed=1).given(trials=300, failures=2, at=0.05, seed=1)

    def density(beta):
        fails = 1 - 2 * np.exp(-0.05) + np.exp(-0.05 * (2 - beta))
        return stats.beta.pdf(beta, 2, 8) * stats.binom.pmf(2, 300, fails)

    expected = integrate.quad(lambda beta: beta * density(beta), 0, 1)[0] / integrate.quad(density, 0, 1)[0]
    found = tested.parts["beta factor"]["beta"] if "beta" in given else tested.parts["factors"]["alpha_2"]
    assert abs(found.value - expected) < 4 * found.mcse


def test_a_fit_inside_and_outside_a_group_is_one_part_in_a_sweep():
    pump = br.failure_rate(failures=4, exposure=900, seed=1)

    def plant(unit):
        return br.series(pump=unit, pair=br.common_cause(unit, units=2, beta=0.1), spares=br.standby(unit, unit))

    assert list(plant(pump).parts) == ["pump"]
    swept = br.sweep(plant(pump), {"pump.rate": ["gamma(5, 100)"]}, "R(50)", seed=1)
    again = br.failure_rate(failures=4, exposure=900, prior="gamma(5, 100)", seed=1)
    assert_allclose(swept.table["value"], plant(again).reliability(50).value)


@pytest.mark.slow
def test_pymc_computes_the_same_reliability():
    model = br.common_cause(UNIT, units=3, factors="dirichlet(9, 1, 1)", seed=1).to_pymc(times=[0.2, 2])
    found = model["reliability"].eval({model["factors.alpha"]: [0.9, 0.07, 0.03]}, mode="FAST_COMPILE")
    assert_allclose(found, br.common_cause(UNIT, units=3, factors=[0.9, 0.07, 0.03]).reliability([0.2, 2]).value)


def meaning_of(system, at):
    return " ".join(presenter_of(system).meaning(summary_of(system, at=at)))


def test_a_report_shows_what_a_common_cause_would_do():
    from bayesrel.answers.source_states import posterior_view
    from bayesrel.systems.like_units import with_common_cause

    def what_if(system):
        return with_common_cause(system._life, posterior_view(system._life.sources), np.array([[5.0]]))[1].item()

    def train():
        return br.series(br.distribution("weibull", shape=1.7, scale=100), 0.999)

    trains = br.series(br.k_out_of_n(2, train(), train(), train()), 0.9999)
    group = br.series(br.common_cause(train(), units=3, needed=2, beta=0.05), 0.9999)
    assert_allclose(what_if(trains), group.unreliability(5).value)
    # Unlike branches that hold like pumps: the shock strikes those alone.
    common = 1 - PUMP.reliability(5).value ** 0.05
    own = PUMP.reliability(5).value ** 0.95
    unlike = br.parallel(br.series(PUMP, 0.9), br.series(PUMP, 0.8), 0.5)
    assert_allclose(what_if(unlike), 0.5 * (common + (1 - common) * (1 - 0.9 * own) * (1 - 0.8 * own)))
    assert "beta factor of 0.05" in meaning_of(trains, 5) and "times as much" in meaning_of(trains, 5)
    assert "hardly change" in meaning_of(br.series(trains, 0.9), 5)
    for system in (group, br.series(PUMP, PUMP), br.parallel(PUMP, UNIT)):
        assert "beta factor of" not in meaning_of(system, 5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either beta"),
        ({"beta": 5}, "0.05 for 5%"),
        ({"beta": "between(1, 10)"}, "between them"),
        ({"beta": "jeffreys"}, "does not suit"),
        ({"beta": PUMP}, "is a life"),
        ({"beta": 0.1, "needed": 4}, "from 1 to 3"),
        ({"beta": 0.1, "testing": "non-staggered"}, "leave testing out"),
        ({"factors": [0.9, 0.1]}, "need 3 alpha factors"),
        ({"factors": [35, 1, 0]}, "use alpha_factors"),
        ({"factors": [0.9, 0.1, 0], "testing": "stagered"}, "Did you mean"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.common_cause(PUMP, units=3, **options)
