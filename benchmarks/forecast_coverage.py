"""How often 90% prediction intervals hold the count that follows, in simulated fleets."""

import sys
import warnings
from functools import partial

import numpy as np

import bayesrel as br

AGES = np.array([20.0, 30, 40, 50])  # of four equal cohorts
HORIZON = 30
FLEETS = [(2.5, 100, 200), (2.5, 100, 2000), (0.8, 1000, 400), (2, 300, 300)]  # Weibull shape, scale; units
SHAPE, SCALE = (0.7, 0.4), (5, 0.5)  # the mean and sd of the log, for truths that are drawn from the priors


def outcomes(rng, shape, scale, units, priors=None):
    """The failures seen; whether the interval held and whether it fell short; and whether the MLE's held."""
    ages, lives = np.repeat(AGES, units // len(AGES)), scale * rng.weibull(shape, units)
    data = br.LifeData.from_flags(np.minimum(lives, ages), failed=lives <= ages)
    coming = np.sum((ages < lives) & (lives <= ages + HORIZON))
    ahead = br.forecast(br.fit(data, priors=priors, draws=1000, seed=int(rng.integers(2**31))), HORIZON)
    lower, upper = ahead.failures.interval(0.9)
    try:
        least, most = ahead.mle().failures.interval(0.9)
    except br.BayesrelError:  # no MLE exists, which counts as a miss
        least, most = np.nan, np.nan
    return data.failures, lower <= coming <= upper, coming > upper, least <= coming <= most


def from_the_priors(rng):
    priors = {"shape": br.priors.lognormal(*SHAPE), "scale": br.priors.lognormal(*SCALE)}
    return outcomes(rng, rng.lognormal(*SHAPE), rng.lognormal(*SCALE), 200, priors)


def main(replicates=1500):
    warnings.simplefilter("ignore", br.BayesrelWarning)
    print(f"90% prediction intervals, with a standard error of {np.sqrt(0.09 / replicates):.3f}")
    cases = {"truths from the priors, 200 units": from_the_priors}
    for shape, scale, units in FLEETS:
        cases[f"shape {shape}, {units:,} units"] = partial(outcomes, shape=shape, scale=scale, units=units)
    for label, simulate in cases.items():
        rng = np.random.default_rng(0)
        seen, held, short, known = np.mean([simulate(rng) for _ in range(replicates)], axis=0)
        print(f"  {label:<36}seen {seen:.1f}, held {held:.3f}, too low {short:.3f}, MLE held {known:.3f}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
