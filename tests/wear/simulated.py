"""Simulated paths, and references that share no code with the package."""

from functools import cache

import numpy as np
from scipy import integrate, special, stats

import bayesrel as br

TRUTH = {"start": 1.0, "start_spread": 0.3, "rate": 0.8, "rate_spread": 0.3, "wander": 0.25, "noise": 0.2}
FROM_ZERO = {"start": 0.0, "start_spread": 0.0}


def simulate(seed, assets=8, ages=(1.0, 2, 3, 4, 5), bend=lambda clock: clock, effects=None, **changes):
    p, rng = TRUTH | changes, np.random.default_rng(seed)
    clock, shape = np.array(ages) ** p.get("power", 1), (assets, len(ages))
    rates = p["rate"] * np.exp(p["rate_spread"] * (rng.normal(size=assets) if effects is None else effects))
    walk = np.cumsum(np.sqrt(np.diff(clock, prepend=0)) * rng.normal(size=shape), axis=1)
    starts = rng.normal(p["start"], p["start_spread"], (assets, 1))
    readings = starts + rates[:, None] * bend(clock) + p["wander"] * walk + rng.normal(0, p["noise"], shape)
    return br.DegradationData(
        asset=np.repeat(range(assets), len(ages)), age=np.tile(ages, assets), reading=readings.ravel()
    )


def pinned(data, threshold, p, **options):
    """An analysis in which every parameter is known, to nine digits."""
    priors = p | {"rate": br.priors.lognormal(np.log(p["rate"]), 1e-10)}
    return br.degradation(data, threshold=threshold, priors=priors, draws=100, seed=1, **options)


@cache
def lasers():
    return br.degradation(br.datasets.load("gaas_lasers"), threshold=10, seed=1)


def covariance(clock, p):
    wandered = p["wander"] ** 2 * np.minimum.outer(clock, clock)
    return p["start_spread"] ** 2 + wandered + p["noise"] ** 2 * np.eye(len(clock))


def log_likelihood(clock, readings, p):
    """Of one asset, from the full covariance matrix and a dense grid over its rate."""
    z = np.linspace(-9, 9, 20_001)
    rates = p["rate"] * np.exp(p["rate_spread"] * z)
    residuals = readings - p["start"] - np.outer(rates, clock)
    given_rate = stats.multivariate_normal(cov=covariance(clock, p)).logpdf(residuals)
    return special.logsumexp(given_rate + stats.norm.logpdf(z), b=z[1] - z[0])


def crossed_by(clock, distance, rate, wander):
    """The inverse Gaussian's distribution function, or a step."""
    if not wander:
        return 1.0 * (rate * clock >= distance)
    ahead = np.maximum(distance, 1e-12)
    shape = (ahead / wander) ** 2
    return np.where(distance > 0, stats.invgauss.cdf(clock, ahead / rate / shape, scale=shape), 1)


def population_share(clock, threshold, p):
    z, distance = np.linspace(-12, 12, 1201 if p["start_spread"] and p["wander"] else 100_001), threshold - p["start"]
    rates = p["rate"] * np.exp(p["rate_spread"] * z)
    if not p["start_spread"]:
        given_rate = crossed_by(clock, distance, rates, p["wander"])
    elif not p["wander"]:
        given_rate = stats.norm.cdf(rates * clock, distance, p["start_spread"])
    else:
        x = np.linspace(-9, 9, 361)[:, None]
        given_both = crossed_by(clock, distance + p["start_spread"] * x, rates, p["wander"])
        given_rate = integrate.trapezoid(given_both * stats.norm.pdf(x), x, axis=0)
    return integrate.trapezoid(given_rate * stats.norm.pdf(z), z)
