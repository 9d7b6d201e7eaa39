"""One count, against SciPy's distributions and quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import bayesrel as br
from bayesrel.answers.blocks import life_of
from bayesrel.notes import Kind, has
from tests.reference import ERRORS, assert_quantiles


@pytest.mark.parametrize(("trials", "failures"), [(59, 0), (20, 3), (7, 7), (1, 0)])
def test_trials_give_the_beta_beside_clopper_pearson(trials, failures):
    found = br.pass_fail(trials=trials, failures=failures, seed=1)
    exact = stats.beta(trials - failures + 0.5, failures + 0.5)
    assert_allclose(found.reliability().value, exact.mean(), rtol=1e-12)
    assert_allclose(found.reliability(123).interval(0.9), exact.interval(0.9), rtol=1e-9)
    assert_quantiles(found.reliability().draws, exact.ppf, 4000)
    classical = stats.binomtest(trials - failures, trials).proportion_ci(0.9)
    assert_allclose(found.mle().reliability().interval(0.9), classical, rtol=1e-8)


def test_a_tiny_chance_keeps_its_digits_alone_and_in_a_system():
    part = br.pass_fail(trials=1e14, failures=3, seed=1)
    exact = stats.gamma(3.5, scale=1e-14)  # which the beta is, to 13 digits
    assert_allclose(part.unreliability().value, exact.mean(), rtol=1e-10)
    assert_allclose(part.unreliability().upper(), exact.ppf(0.95), rtol=1e-9)
    assert_allclose(br.parallel(part, part).unreliability(1).upper(), exact.ppf(0.95) ** 2, rtol=1e-8)
    assert not has(part.reliability().notes, Kind.PRIOR_CONFLICT)


@pytest.mark.parametrize("ends", [(0.9, 0.99), (0.001, 0.999), (0.3, 0.31), (1e-6, 0.5), (1 - 1e-8, 1 - 1e-10)])
def test_a_range_of_reliabilities_is_the_beta_with_those_quantiles(ends):
    found = br.pass_fail(trials=1, failures=0, prior=br.priors.between(*ends), seed=1)
    failed, worked = found._posterior.model.priors["unreliability"]._numbers
    assert_allclose(stats.beta(failed, worked).cdf(1 - np.array(ends)), [0.975, 0.025], rtol=1e-5)


def test_a_uniform_prior_cuts_the_beta():
    found, whole = br.pass_fail(trials=20, failures=3, prior="uniform(0.8, 1)", seed=1), stats.beta(18, 4)
    assert_quantiles(found.reliability().draws, lambda q: whole.isf((1 - q) * whole.sf(0.8)), 3000)


@pytest.mark.parametrize("failures", [0, 5])
def test_an_exposure_gives_the_gamma_beside_chi_square(failures):
    found, exact = br.failure_rate(failures=failures, exposure=94.3), stats.gamma(failures + 0.5, scale=1 / 94.3)
    assert_allclose(found["rate"].interval(), exact.interval(0.95), rtol=1e-9)
    assert_allclose(found.mtbf().lower(0.9), 1 / exact.ppf(0.9), rtol=1e-9)
    assert_allclose(found.reliability(10).value, exact.expect(lambda rate: np.exp(-10 * rate)), rtol=1e-7)
    twin = found.mle()
    assert_allclose(twin.mtbf().lower(0.9), 2 * 94.3 / stats.chi2(2 * failures + 2).ppf(0.9), rtol=1e-9)
    assert_allclose(twin["rate"].lower(0.9), stats.chi2(2 * failures).ppf(0.1) / 2 / 94.3 if failures else 0)
    assert_allclose(twin.reliability(10).lower(0.9), np.exp(-10 / twin.mtbf().lower(0.9)))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_range_of_rates_matches_quadrature_in_any_unit(unit):
    found = br.failure_rate(failures=2, exposure=50 / unit, prior=br.priors.between(0.001 * unit, 0.1 * unit), seed=1)
    x = np.linspace(-12, 2, 4000)
    density = stats.norm.pdf(x, np.log(0.01), np.log(10) / 1.959964) * stats.poisson.pmf(2, 50 * np.exp(x))
    mass = integrate.cumulative_trapezoid(density, x, initial=0)
    assert_quantiles(found["rate"].draws, lambda q: unit * np.exp(np.interp(q, mass / mass[-1], x)), 3000)


def test_calibration_by_simulation():
    rng, places = np.random.default_rng(0), []
    for seed in range(300):
        reliability, rate = rng.beta(4, 1), rng.gamma(2, 1 / 30)
        trials = br.pass_fail(trials=9, failures=rng.binomial(9, 1 - reliability), prior="beta(4, 1)", seed=seed)
        timed = br.failure_rate(failures=rng.poisson(20 * rate), exposure=20, prior="gamma(2, 30)", seed=seed)
        places += [np.mean(trials.reliability().draws < reliability), np.mean(timed["rate"].draws < rate)]
    assert_quantiles(np.array(places), lambda q: q, len(places))


@pytest.mark.parametrize("failures", [0, 1, 7, 30])
def test_in_a_system_the_twin_has_likelihood_ratio_limits(failures):
    def excess(reliability):
        fall = stats.binom.logpmf(failures, 30, failures / 30) - stats.binom.logpmf(failures, 30, 1 - reliability)
        return 2 * fall - stats.chi2(1).ppf(0.95)

    best = 1 - failures / 30
    lower = optimize.brentq(excess, 1e-9, best) if best else 0
    upper = optimize.brentq(excess, best, 1 - 1e-9) if failures else 1
    twin = br.series(br.pass_fail(trials=30, failures=failures)).mle()
    assert_allclose(twin.reliability(1).interval(), [lower, upper], atol=1e-5)


def test_the_twin_of_a_rate_matches_that_of_the_same_lives():
    counted = br.series(br.failure_rate(failures=3, exposure=100)).mle()
    lives = br.classical.mle([10, 30, 60], "exponential")
    assert_allclose(counted.reliability(5).interval(), lives.reliability(5).interval(), rtol=1e-5)


def test_parts_with_one_seed_are_independent():
    a, b = (br.pass_fail(trials=3, failures=1, seed=1) for _ in "ab")
    found = br.series(a, b).reliability(1)
    assert abs(found.value - 0.625**2) < ERRORS * found.mcse


def test_a_conflict_is_said_and_a_vague_prior_is_none():
    assert has(br.pass_fail(trials=20, failures=9, prior="beta(99, 1)").reliability().notes, Kind.PRIOR_CONFLICT)
    assert has(br.failure_rate(failures=9, exposure=1, prior="gamma(1, 100)")["rate"].notes, Kind.PRIOR_CONFLICT)
    assert not br.failure_rate(failures=65, exposure=300, prior="gamma(0.001, 0.001)")["rate"].notes


def test_a_prior_that_only_seems_vague_is_called_out():
    with pytest.warns(br.BayesrelWarning, match="not vague"):
        found = br.failure_rate(failures=0, exposure=5, prior="gamma(0.001, 0.001)")
    assert has(found.mtbf().notes, Kind.PRIOR_CONFLICT) and not found.diagnose().ok


def test_a_sweep_is_exact_alone_and_reaches_a_part():
    valve = br.pass_fail(trials=20, failures=3, seed=1)
    table = br.sweep(valve, {"reliability": ["beta(9, 1)", "flat"]}, "R").table
    assert_allclose(table["value"], [26 / 30, 18 / 22])
    table = br.sweep(br.series(valve=valve), {"valve.reliability": ["beta(9, 1)"]}, "R(1)").table
    assert_allclose(table["lower"], stats.beta(26, 4).ppf(0.025))


def test_idata_has_the_log_probability():
    found = br.failure_rate(failures=4, exposure=9, seed=1)
    assert_allclose(
        np.ravel(found.idata["log_likelihood"]["failures"]), stats.poisson.logpmf(4, 9 * found["rate"].draws)
    )
    found = br.pass_fail(trials=9, failures=4, seed=1)
    exact = stats.binom.logpmf(4, 9, found.unreliability().draws)
    assert_allclose(np.ravel(found.idata["log_likelihood"]["failures"]), exact)


def test_counts_and_their_twins_are_saved_in_a_system(tmp_path):
    valve = br.pass_fail(trials=20, failures=3, prior="between(0.7, 0.99)")
    pump = br.failure_rate(failures=0, exposure=900, prior="between(1e-4, 1e-2)")
    system = br.series(valve=valve, pump=pump, old=valve.mle())
    system.save(tmp_path / "system.nc")
    loaded = br.load(tmp_path / "system.nc")
    assert_allclose(loaded.reliability(50).draws, system.reliability(50).draws, rtol=0)
    assert [repr(part) for part in loaded.parts.values()] == [repr(part) for part in system.parts.values()]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: br.pass_fail(trials=3, failures=4), "no more failures than trials"),
        (lambda: br.pass_fail(trials=0, failures=0), "trials is 0"),
        (lambda: br.pass_fail(trials=5, failures=0.5), "whole number"),
        (lambda: br.pass_fail(trials=5, failures=0, prior="gamma(1, 1)"), "between 0 and 1"),
        (lambda: br.pass_fail(trials=5, failures=0, prior="between(90, 99)"), "between 0 and 1"),
        (lambda: br.pass_fail(trials=5, failures=0).mttf(), "no time"),
        (lambda: br.failure_rate(failures=0, exposure=0), "above 0"),
        (lambda: br.failure_rate(failures=0, exposure=5, prior="power(1)"), "improper"),
        (lambda: br.failure_rate(failures=0, exposure=5, prior=0.1), "does not suit a rate"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(br.BayesrelError, match=message):
        make()


@pytest.mark.slow
def test_the_lives_take_tensors_and_keep_a_tiny_chance():
    import pytensor.tensor as pt

    for block, name in (
        (br.pass_fail(trials=5, failures=1), "unreliability"),
        (br.failure_rate(failures=1, exposure=5), "rate"),
    ):
        life, value, t = life_of(block), pt.dscalar(), pt.dmatrix()
        fails = life.chances({life.source: {name: value}}, t)[1]
        assert_allclose(fails.eval({value: 1e-15, t: [[1, 1]]}), [[1e-15, 1e-15]], rtol=1e-12)


@pytest.mark.slow
def test_the_plain_models_have_the_posterior_density():
    import pymc as pm

    for block, name, exact in (
        (br.pass_fail(trials=20, failures=3, prior="beta(9, 1)"), "unreliability", stats.beta(4, 26)),
        (br.failure_rate(failures=3, exposure=20), "rate", stats.gamma(3.5, scale=1 / 20)),
    ):
        model = block.to_pymc(plain=True)
        density = pm.model.transform.conditioning.remove_value_transforms(model).compile_logp()
        assert np.ptp([density({name: x}) - exact.logpdf(x) for x in (0.01, 0.1, 0.4)]) < 1e-6
        assert np.isfinite(block.to_pymc().compile_logp()({f"{name}_z": 0.3}))


def test_a_rate_in_another_unit_than_the_other_parts_warns(tmp_path):
    br.failure_rate(failures=3, exposure=200, unit="days", seed=1).save(tmp_path / "rate.nc")
    rate = br.load(tmp_path / "rate.nc")
    assert "MTBF (days)" in repr(rate) and "MTBF (days)" in repr(rate.mle())
    br.series(rate, br.fit(br.LifeData([5, 8, 9], unit="d"), seed=1)).reliability(1)
    with pytest.warns(br.BayesrelWarning, match="in days and in hours"):
        br.series(rate, br.fit(br.LifeData([5, 8, 9], unit="h"), seed=1)).reliability(1)


def test_priors_are_taken_as_every_analysis_takes_them():
    valve = br.pass_fail(trials=40, failures=2, prior="beta(2, 1)")
    assert_allclose(br.pass_fail(trials=40, failures=2, priors=valve.priors).reliability().value, 40 / 43)
    pump = br.failure_rate(failures=3, exposure=1000, priors="reference")
    assert_allclose(pump["rate"].upper(), stats.gamma(3.5, scale=1e-3).ppf(0.95))
    fleet = br.pool(failures=[0, 2, 5], exposure=[800, 1500, 2100], priors="reference", seed=1)
    again = br.pool(failures=[0, 2, 5], exposure=[800, 1500, 2100], priors=fleet.priors, seed=1)
    assert again["population_mean"].value == fleet["population_mean"].value
    with pytest.raises(br.BayesrelError, match="only one of the two"):
        br.pass_fail(trials=40, failures=2, prior="beta(2, 1)", priors=valve.priors)
