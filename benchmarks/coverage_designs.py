"""The simulated tests of the scorecard. Each draws data from a known truth, and analyses them as a user would."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

import bayesrel as br
from benchmarks import coverage_degradation, coverage_repairs

DRAWS = 2000


class Design(NamedTuple):
    analysis: str
    label: str
    run: Callable  # (rng, seed) -> (estimate, true value), or None if the test has too few failures to be analysed
    share: float = 1.0  # of the usual number of replicates, for an analysis that is slow


def stopped_at(lives, end, **columns):
    return br.LifeData.from_flags(np.minimum(lives, end), failed=lives < end, **columns)


def inspected_once(lives, ends, **columns):
    failed = lives < ends
    return br.LifeData.from_bounds(np.where(failed, 0, ends), np.where(failed, ends, np.inf), **columns)


def b10_of_weibull(shape, scale):
    return scale * (-np.log(0.9)) ** (1 / shape)


def life(text, units, failures, rng, seed, priors=None, family=None, fraction=0.1):
    """A test that is stopped at a given failure."""
    truth = br.distribution(text)
    data = br.study.failure_censored(failures)(truth.random(units, seed=rng), None)
    found = br.fit(data, family or truth.family, priors=priors, draws=DRAWS, seed=seed)
    return found.b_life(fraction), truth.b_life(fraction).value


def go_no_go(each, rng, seed):
    ends = np.repeat([400.0, 700, 1100], each)
    data = inspected_once(1000 * rng.weibull(2, len(ends)), ends)
    if not 0 < data.failures < data.units:
        return None
    return br.fit(data, draws=DRAWS, seed=seed).b_life(0.1), b10_of_weibull(2, 1000)


def arrhenius(celsius):
    return 1 / (8.617333262e-5 * (np.asarray(celsius, float) + 273.15))


def oven(temperatures, ends, each, rng, seed, record=stopped_at, scale=120_000):
    """A Weibull shape of 2 and 0.7 eV, with B10 asked at 60 C."""
    celsius, ends = np.repeat(temperatures, each), np.repeat(ends, each).astype(float)
    lives = scale * np.exp(0.7 * (arrhenius(celsius) - arrhenius(60))) * rng.weibull(2, len(ends))
    data = record(lives, ends, covariates={"temp": celsius})
    if not data.failures:
        return None
    found = br.regression(data, "weibull", "arrhenius(temp)", draws=DRAWS, seed=seed)
    return found.at(temp=60).b_life(0.1), b10_of_weibull(2, scale)


def stepped(profiles, each, end, rng, seed):
    """A Weibull shape of 2, and life as 1 / volts^4, with B10 asked at 1 volt. A profile maps each start to volts."""
    steps, times = {"profile": [], "start": [], "volts": []}, []
    for name, profile in enumerate(profiles):
        starts, volts = np.transpose(list(profile.items()))
        edges = np.r_[starts, 1e9]
        times.append(np.interp(10_000 * rng.weibull(2, each), np.r_[0, np.cumsum(np.diff(edges) * volts**4)], edges))
        for column, values in zip(steps, ([name] * len(starts), starts, volts), strict=True):
            steps[column].extend(values)
    data = stopped_at(np.ravel(times), end, covariates={"profile": np.repeat(range(len(profiles)), each)})
    if not data.failures:
        return None
    found = br.regression(data, "weibull", "power(volts)", steps=steps, draws=DRAWS, seed=seed)
    return found.at(volts=1).b_life(0.1), b10_of_weibull(2, 10_000)


def interaction(rng, seed):
    year, supplier = (np.repeat(x.ravel(), 4) for x in np.meshgrid(np.arange(2019.0, 2024), [0, 1]))
    scales = 1000 * np.exp(0.1 * (year - 2021) - 0.3 * (year - 2021) * supplier)
    data = stopped_at(scales * rng.weibull(2, 40), 1500, covariates={"year": year, "supplier": supplier})
    found = br.regression(data, "weibull", "year * supplier", draws=DRAWS, seed=seed)
    return found.at(year=2023, supplier=1).b_life(0.1), b10_of_weibull(2, 1000 * np.exp(-0.4))


def rare_level(rng, seed):
    """The five units of maker B have no failure in about half the tests."""
    lives, ends = 1000 * rng.weibull(2, 20), np.repeat([np.inf, 350], [15, 5])
    data = stopped_at(lives, ends, covariates={"maker": ["A"] * 15 + ["B"] * 5})
    found = br.regression(data, "weibull", "maker", draws=DRAWS, seed=seed)
    return found.at(maker="B").b_life(0.1), b10_of_weibull(2, 1000)


def lots(sizes, rng, seed):
    """B10 of a new lot, which is drawn too."""
    lot, shifts = np.repeat(np.arange(len(sizes)), sizes), 0.4 * rng.normal(size=len(sizes) + 1)
    data = stopped_at(1000 * np.exp(shifts[lot]) * rng.weibull(2, len(lot)), 1300, covariates={"lot": lot})
    found = br.regression(data, "weibull", "(1 | lot)", draws=DRAWS, seed=seed)
    return found.at().b_life(0.1), b10_of_weibull(2, 1000 * np.exp(shifts[-1]))


def modes(units, surge_scale, rng, seed):
    truths = {"surge": f"weibull(shape=0.8, scale={surge_scale})", "wear": "weibull(shape=3, scale=1000)"}
    truths = {name: br.distribution(text) for name, text in truths.items()}
    lives = np.array([truth.random(units, seed=rng) for truth in truths.values()])
    causes = np.where(lives.min(axis=0) < 1000, np.array(list(truths), object)[lives.argmin(axis=0)], None)
    data = stopped_at(lives.min(axis=0), 1000, mode=causes)
    if not data.failures:
        return None
    return br.failure_modes(data, draws=DRAWS, seed=seed).b_life(0.1), br.series(**truths).b_life(0.1).value


def built(text, units, end, at, rng, seed):
    """The unreliability at a time, from a test that is stopped at `end`."""
    truth = br.distribution(text)
    data = stopped_at(truth.random(units, seed=rng), end)
    if data.failures < 2:
        return None
    return br.fit(data, truth.family, draws=DRAWS, seed=seed).unreliability(at), truth.unreliability(at).value


def pool(exposures, rng, seed):
    """The rate of the member with the least exposure. The rates are gamma with shape 2 and mean 0.001."""
    rates = rng.gamma(2, 0.0005, len(exposures))
    found = br.pool(failures=rng.poisson(rates * exposures), exposure=exposures, draws=DRAWS, seed=seed)
    return found.at(0)["rate"], rates[0]


def pair(strength, stress, size, rng, seed):
    truths = {"strength": br.distribution(strength), "stress": br.distribution(stress)}
    data = {side: truth.random(size, seed=rng) for side, truth in truths.items()}
    found = br.stress_strength(**data, family=truths["stress"].family, draws=1000, seed=seed)
    return found.unreliability(), br.interference(**truths).unreliability().value


def alpha_group(factors, events, needed, rng, seed):
    """The factors alone are uncertain, so that nothing hides their prior."""
    found = br.alpha_factors(events=rng.multinomial(events, factors), draws=DRAWS, seed=seed)
    group = partial(br.common_cause, 0.99, units=len(factors), needed=needed)
    return group(factors=found).unreliability(), group(factors=factors).unreliability().value


def _lives():
    for text, units, failures in [
        ("weibull(shape=2, scale=100)", 30, 20),
        ("lognormal(mu=5, sigma=0.5)", 30, 20),
        ("exponential(rate=0.01)", 20, 3),
        ("normal(mu=100, sigma=10)", 20, 3),
    ]:
        yield Design("Fit, B10", f"`{text}`, {failures} of {units} failed", partial(life, text, units, failures))
    for text, units in [
        ("weibull(shape=2, scale=100)", 20),
        ("weibull(shape=0.3, scale=100)", 20),
        ("weibull(shape=25, scale=100)", 200),
        ("lognormal(mu=5, sigma=0.05)", 200),
        ("gamma(shape=0.5, rate=0.01)", 20),
        ("gen_exponential(shape=3, rate=0.01)", 20),
    ]:
        yield Design("Fit, B10", f"`{text}`, 3 of {units} failed", partial(life, text, units, 3))
        yield Design("Fit, B10", "The same, reference priors", partial(life, text, units, 3, priors="reference"))
    yield Design("Fit, B10", "3 × 30 units, each inspected once", partial(go_no_go, 30))
    yield Design("Fit, B10", "3 × 5 units, each inspected once", partial(go_no_go, 5))


def _regressions():
    usual, inspections = [100, 125, 150], [4000, 7000, 1200, 2000, 400, 700]
    for label, run in [
        ("3 temperatures × 20 units, most failed", partial(oven, usual, [12000, 4000, 1500], 20)),
        ("3 × 10, few failed", partial(oven, usual, [1000] * 3, 10)),
        ("3 × 5, mostly failures at one stress only", partial(oven, usual, [1000] * 3, 5)),
        ("6 × 10, each inspected once", partial(oven, np.repeat(usual, 2), inspections, 10, record=inspected_once)),
        ("`year * supplier`, 40 units", interaction),
        ("A level of 5 units, often with no failure", rare_level),
    ]:
        yield Design("Regression, B10", label, run, 0.5)
    rising, falling = {0: 2, 300: 2.5, 400: 3}, {0: 3, 50: 2}
    for label, run in [
        ("2 profiles × 20 units", partial(stepped, [rising, falling], 20, 500)),
        ("1 profile of 3 steps, 30 units", partial(stepped, [rising], 30, 500)),
        ("1 profile of 5 steps, 15 units", partial(stepped, [{50 * i: 2 + i / 2 for i in range(5)}], 15, 500)),
        ("2 steps, 8 units, the first step often with no failure", partial(stepped, [{0: 1.5, 400: 3}], 8, 500)),
    ]:
        yield Design("Step stress, B10", label, run, 0.3)
    yield Design("Lots, B10 of a new lot", "10 lots of 8", partial(lots, [8] * 10), 0.15)
    yield Design("Lots, B10 of a new lot", "Lots of 20, 4, 3 and 2", partial(lots, [20, 4, 3, 2]), 0.15)


def _other_analyses():
    yield Design("Modes, B10", "60 units, both modes common", partial(modes, 60, 2500), 0.5)
    yield Design("Modes, B10", "15 units, one mode rare", partial(modes, 15, 10000), 0.5)
    limited = "limited(weibull)(fraction={}, shape=1.5, scale=100)"
    for label, fraction, units, end in [
        ("300 units, 10% can fail, all seen", 0.1, 300, 400),
        ("100 units, 10% can fail, stopped early", 0.1, 100, 80),
        ("40 units, all can fail, stopped early", 1, 40, 60),
    ]:
        yield Design("Limited, F(300)", label, partial(built, limited.format(fraction), units, end, 300), 0.3)
    shifted = partial(life, family="shifted(weibull)", fraction=0.01)
    far = "shifted(weibull)(threshold=200, shape=1.8, scale=100)"
    yield Design("Shifted, B1", "60 failures, a clear threshold", partial(shifted, far, 60, 60), 0.3)
    yield Design("Shifted, B1", "8 failures, a clear threshold", partial(shifted, far, 8, 8), 0.3)
    yield Design(
        "Shifted, B1", "20 failures, no threshold", partial(shifted, "weibull(shape=3, scale=100)", 20, 20), 0.3
    )
    exponential = partial(life, "exponential(rate=0.01)", 20, 3, family="shifted_exponential", fraction=0.01)
    yield Design("Shifted, B1", "`shifted_exponential`, 3 of 20 failed, no threshold", exponential)
    mixed = (
        "mixture(weibull, weibull)(fraction={}, first_shape=1.5, first_scale=100, second_shape=4, second_scale=1000)"
    )
    yield Design("Mixture, F(100)", "100 units, 30% early", partial(built, mixed.format(0.3), 100, 1200, 100), 0.2)
    yield Design("Mixture, F(100)", "25 units, 10% early", partial(built, mixed.format(0.1), 25, 1000, 100), 0.2)
    yield Design("Pool, a member's rate", "20 members, 5 failures each", partial(pool, np.full(20, 5000.0)), 0.5)
    uneven = np.array([200.0, 500, 1000, 20000])
    yield Design("Pool, a member's rate", "4 members, one with 92% of the exposure", partial(pool, uneven), 0.5)
    for label, factors, events, needed in [
        ("1 of 2, 200 events", [0.95, 0.05], 200, 1),
        ("2 of 4, 36 events", [0.96, 0.03, 0.008, 0.002], 36, 2),
        ("2 of 4, 36 events, triple failures common", [0.92, 0.02, 0.06, 0], 36, 2),
    ]:
        yield Design("Alpha factors, a group's F", label, partial(alpha_group, factors, events, needed), 0.3)
    weibulls = "weibull(shape=8, scale=140)", "weibull(shape=5, scale=100)"
    yield Design("Stress-strength, F", "Weibulls, 25 values a side", partial(pair, *weibulls, 25), 0.3)
    yield Design("Stress-strength, F", "Weibulls, 3 values a side", partial(pair, *weibulls, 3), 0.3)


def _degradation():
    for analysis, run in [
        ("Degradation, B10", coverage_degradation.population_b10),
        ("Degradation, an asset's remaining life", coverage_degradation.remaining_life),
    ]:
        for label, test in coverage_degradation.TESTS.items():
            yield Design(analysis, label, partial(run, test), 0.3)


DESIGNS = [*_lives(), *_regressions(), *_other_analyses(), *_degradation()]
DESIGNS += [Design(*row) for row in coverage_repairs.ROWS]
