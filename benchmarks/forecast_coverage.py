"""How often 90% prediction intervals hold the count that follows, in simulated fleets."""

import warnings

import numpy as np

import bayesrel as br

AGES = np.array([20.0, 30, 40, 50])  # of four equal cohorts
HORIZON = 30
FLEETS = [(2.5, 100, 200), (2.5, 100, 2000), (0.8, 1000, 400), (2, 300, 300)]  # Weibull shape, scale; units


def coverage(shape, scale, units, replicates):
    """The mean number of failures seen, and the coverage of the posterior and of the MLE taken as known."""
    rng, ages, seen, held = np.random.default_rng(0), np.repeat(AGES, units // len(AGES)), 0, np.zeros(2)
    for seed in range(replicates):
        lives = scale * rng.weibull(shape, units)
        data = br.LifeData.from_flags(np.minimum(lives, ages), failed=lives <= ages)
        coming = np.sum((ages < lives) & (lives <= ages + HORIZON))
        ahead, seen = br.forecast(br.fit(data, draws=1000, seed=seed), HORIZON), seen + data.failures
        for i, classical in enumerate((False, True)):
            try:
                lower, upper = (ahead.mle() if classical else ahead).failures.interval(0.9)
            except br.BayesrelError:  # no MLE exists, which counts as a miss
                continue
            held[i] += lower <= coming <= upper
    return seen / replicates, *held / replicates


def main(replicates=400):
    print(f"Coverage of 90% prediction intervals, with a standard error of {np.sqrt(0.09 / replicates):.3f}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", br.BayesrelWarning)
        for shape, scale, units in FLEETS:
            seen, posterior, known = coverage(shape, scale, units, replicates)
            fleet = f"shape {shape}, {units:,} units, {seen:.1f} failures seen"
            print(f"  {fleet:<48}posterior {posterior:.3f}   MLE taken as known {known:.3f}", flush=True)


if __name__ == "__main__":
    main()
