"""The scorecard's degradation tests. One simulated test gives both a B10 and an asset's remaining life."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

import bayesrel as br

THRESHOLD, RATE = 10.0, 0.002


class Test(NamedTuple):
    ages: tuple[float, ...]
    loads: tuple[float, ...]  # of each asset. With several loads, log life falls by 1 for each unit of load.
    rate_spread: float
    wander: float
    noise: float
    power: float = 1.0


TESTS = {
    "15 assets × 8 readings, wander and noise": Test(tuple(range(250, 2001, 250)), (0,) * 15, 0.2, 0.01, 0.1),
    "4 assets × 3 readings, to a fifth of the way": Test((250, 500, 1000), (0,) * 4, 0.4, 0.005, 0.15),
    "Power path; 2, 3 and 8 assets at 3 loads": Test((1e4, 3e4, 6e4, 1e5), (1, 1, 2, 2, 2, *[3] * 8), 0.3, 0, 0.2, 0.5),
}


def _true_b10(test):
    """At a load of 0, from 2,000 evenly spread rates."""
    if not test.wander:
        return (THRESHOLD / RATE / np.exp(test.rate_spread * stats.norm.ppf(0.9))) ** (1 / test.power)
    rates = RATE * np.exp(test.rate_spread * stats.norm.ppf((np.arange(2000) + 0.5) / 2000))
    shape = (THRESHOLD / test.wander) ** 2
    lives = stats.invgauss(THRESHOLD / rates / shape, scale=shape)
    return optimize.brentq(lambda t: lives.cdf(t).mean() - 0.1, 100, 1e5)


@lru_cache(maxsize=1000)
def _outcomes(test, seed):
    rng, ages, loads = np.random.default_rng([2, seed]), np.array(test.ages, float), np.array(test.loads, float)
    clock = (ages * np.exp(loads[:, None])) ** test.power
    rates = RATE * np.exp(test.rate_spread * rng.normal(size=len(loads)))
    walk = np.cumsum(np.sqrt(np.diff(clock, prepend=0)) * rng.normal(size=clock.shape), axis=1)
    levels = rates[:, None] * clock + test.wander * walk
    data = br.DegradationData(
        asset=np.repeat(np.arange(len(loads)), len(ages)),
        age=np.tile(ages, len(loads)),
        reading=(levels + rng.normal(0, test.noise, clock.shape)).ravel(),
        covariates={"load": np.repeat(loads, len(ages))},
    )
    options = {"terms": "load", "path": "power"} if np.ptp(loads) else {}
    priors = {"start": 0, "start_spread": 0}
    found = br.degradation(data, threshold=THRESHOLD, priors=priors, draws=1000, seed=seed, **options)
    b10 = found.at({"load": 0} if options else {}).b_life(0.1), _true_b10(test)

    distance = THRESHOLD - levels[0, -1]
    if distance <= 0:
        return b10, None
    to_go = rng.wald(distance / rates[0], (distance / test.wander) ** 2) if test.wander else distance / rates[0]
    true_life = (clock[0, -1] + to_go) ** (1 / test.power) / np.exp(loads[0]) - ages[-1]
    row = found.table(prob=0.9).set_index("asset").loc["0"]
    predicted = br.Estimate("remaining life", row["remaining"], lambda q: row["lower" if q < 0.5 else "upper"])
    return b10, (predicted, true_life)


def population_b10(test, rng, seed):
    return _outcomes(test, seed)[0]


def remaining_life(test, rng, seed):
    """Of the first asset, from its last reading."""
    return _outcomes(test, seed)[1]
