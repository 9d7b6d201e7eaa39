import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg, stats

import bayesrel as br
from bayesrel.notes import Kind, has


def weibull(shape, scale):
    return br.distribution("weibull", shape=shape, scale=scale)


def exponential(rate):
    return br.distribution("exponential", rate=rate)


def sum_of_two(first, second, t):
    """P(first + second <= t), by quadrature over each one's probability, where nothing is singular."""

    def half(one, other):
        return integrate.quad(lambda p: other.cdf(t - one.ppf(p)), 0, one.cdf(t / 2), epsabs=0, epsrel=1e-6)[0]

    return half(first, second) + half(second, first) - first.cdf(t / 2) * second.cdf(t / 2)


@pytest.mark.parametrize("shapes", [(0.2, 0.3), (0.5,) * 5, (1, 2, 3), (400, 400), (2,) * 10])
def test_gamma_lives_add_up_to_a_gamma_far_into_both_tails(shapes):
    found = br.standby(*(br.distribution("gamma", shape=shape, rate=0.01) for shape in shapes))
    exact = stats.gamma(sum(shapes), scale=100)
    t = np.r_[exact.ppf([1e-12, 1e-10, 1e-4, 0.5]), exact.isf([1e-2, 1e-6])]
    assert_allclose(found.unreliability(t).value, exact.cdf(t), rtol=5e-5)
    assert_allclose(found.reliability(t).value, exact.sf(t), rtol=5e-5)
    assert_allclose(found.hazard(t).value, exact.pdf(t) / exact.sf(t), rtol=2e-4)
    assert_allclose(found.b_life(0.1).value, exact.ppf(0.1), rtol=5e-5)
    assert_allclose([found.mttf().value, br.series(found).mttf().value], exact.mean(), rtol=1e-5)
    assert found.reliability([0, np.inf]).value.tolist() == [1, 0]


@pytest.mark.parametrize("seed", range(4))
def test_any_two_weibulls_agree_with_quadrature(seed):
    rng = np.random.default_rng(seed)
    pairs = list(zip(np.exp(rng.uniform(-1.2, 2, 2)), 10 ** rng.uniform(0, 2, 2), strict=True))
    exact = [stats.weibull_min(shape, scale=scale) for shape, scale in pairs]
    t = [sum(each.ppf(p) for each in exact) for p in (1e-5, 0.5)]
    found = br.standby(*(weibull(*pair) for pair in pairs)).unreliability(t)
    assert_allclose(found.value, [sum_of_two(*exact, own) for own in t], rtol=3e-5)
    assert not found.notes


@pytest.mark.parametrize("rates", [(1, 1, 1), (1, 2), (1, 1 + 1e-9, 3), (1e-6, 1, 1, 50), (3, 2, 1, 0.5, 0.1)])
def test_exponential_units_follow_their_markov_chain(rates):
    switch, units, t = 0.97, len(rates), np.array([1e-3, 0.3, 2, 9, 500])
    generator = np.zeros((units + 1, units + 1))
    for i, rate in enumerate(rates):
        generator[i, [i, units]] = -rate, rate * (1 - switch)
        generator[i, i + 1] += rate * switch
    # SciPy's shortcut for triangular matrices loses digits where two rates are close, so swap the first two states.
    swap = np.r_[1, 0, 2 : units + 1]
    states = np.array([linalg.expm(generator[swap][:, swap] * own)[1, swap] for own in t])
    found = br.standby(*map(exponential, rates), switch=switch)
    assert_allclose(found.unreliability(t).value, states[:, -1], rtol=1e-8)
    assert_allclose(found.hazard(t[:4]).value, states[:4] @ generator[:, -1] / states[:4, :-1].sum(axis=1), rtol=1e-8)


def test_exponential_units_keep_the_digits_of_a_tiny_chance():
    found = br.standby(exponential(1), exponential(2), exponential(3)).unreliability(1e-5)
    assert_allclose(found.value, (-np.expm1(-1e-5)) ** 3, rtol=1e-10)  # the largest of three lives of rate 1


def test_simulation_of_mixed_units_that_may_not_start_or_never_fail():
    rng, size, switch = np.random.default_rng(0), 400_000, 0.9
    main = br.distribution("shifted(weibull)", threshold=20, shape=0.8, scale=30)
    spare = br.distribution("lognormal", mu=3, sigma=0.7)
    last = br.distribution("limited(weibull)", fraction=0.7, shape=2, scale=40)
    lives = np.array([each.random(size, seed=rng) for each in (main, spare, last)])
    lives[1, rng.random(size) > 0.8] = 0
    changed_over = np.cumprod(np.vstack([np.ones(size), rng.random((2, size)) < switch]), axis=0)
    total, t = np.where(changed_over > 0, lives, 0).sum(axis=0), np.array([19, 25, 60, 120, 400])
    found = br.standby(main, br.series(0.8, spare), last, switch=switch).unreliability(t).value
    assert (np.abs(found - (total[:, None] <= t).mean(axis=0)) <= 4 * np.sqrt(found * (1 - found) / size)).all()


def test_units_of_one_fit_share_its_draws_and_the_switch_is_a_posterior(bearings):
    fit, switch = br.fit(bearings, "gamma", draws=100, seed=1), br.pass_fail(trials=20, failures=1, draws=100, seed=1)
    found = br.standby(fit, fit, switch=switch)
    shape, rate, fails = (found.idata.posterior[name].values.ravel() for name in found.idata.posterior if "." in name)
    one, both = (stats.gamma.cdf(90, count * shape, scale=1 / rate) for count in (1, 2))
    assert_allclose(found.unreliability(90).draws, fails * one + (1 - fails) * both, rtol=1e-3)
    avoided = 1 - both / (fails * one + (1 - fails) * both)
    assert_allclose(found.criticality(90)["standby: changeover"].draws, avoided, atol=1e-3)
    assert_allclose(pickle.loads(pickle.dumps(found)).reliability(90).draws, found.reliability(90).draws)


def test_a_posterior_chance_of_1e_10_keeps_four_digits(bearings):
    fit = br.fit(bearings, "gamma", draws=200, seed=1)
    shape, rate, t = fit["shape"].draws, fit["rate"].draws, 3.0
    exact = stats.gamma.cdf(t, 3 * shape, scale=1 / rate)
    found = br.standby(fit, fit, fit).unreliability(t)
    assert 1e-12 < exact.mean() < 1e-8
    assert_allclose([found.value, found.upper()], [exact.mean(), np.quantile(exact, 0.95)], rtol=1e-4)


def test_pass_fail_units_need_no_time():
    assert_allclose(br.standby(0.9, 0.8, switch=0.5).unreliability().value, 0.1 * (1 - 0.5 * 0.8))


def test_a_sum_that_cannot_be_worked_out_fully_says_so():
    kinked = br.series(0.9, br.distribution("shifted(weibull)", threshold=50, shape=0.5, scale=10))
    assert has(br.standby(kinked, kinked).reliability(120).notes, Kind.METHOD)


def test_a_test_of_a_standby_updates_its_rate_as_the_closed_form_does():
    pump = br.failure_rate(failures=5, exposure=4000, prior="gamma(1, 100)", seed=1)
    tested = br.standby(pump, pump).given(br.LifeData([900, 2500]), seed=1)
    found, exact = tested.parts["failure_rate"]["rate"], stats.gamma(6 + 4, scale=1 / (4100 + 3400))
    assert abs(found.value - exact.median()) < 4 * found.mcse


def test_pymc_computes_the_same_reliability(bearings):
    model = br.standby(*[br.fit(bearings, draws=100, seed=1)] * 2).to_pymc(times=[90])
    values = {model["weibull.shape"]: 2.0, model["weibull.scale"]: 80.0}
    expected = br.standby(*[weibull(2, 80)] * 2).reliability(90).value
    assert_allclose(model["reliability"].eval(values, mode="FAST_COMPILE"), expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda unit: br.standby(unit), "from 2 to 20"),
        (lambda unit: br.standby(unit, unit, switch=99), "fraction from 0 to 1"),
        (lambda unit: br.standby(unit, unit, switch=unit), "one changeover"),
        (lambda unit: br.standby(unit, br.nonparametric.kaplan_meier([1, 2, 3])), "fit a family"),
        (lambda unit: br.standby(unit, br.availability(unit, repair=1)), "in parallel"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(br.BayesrelError, match=message):
        make(weibull(2, 100))
