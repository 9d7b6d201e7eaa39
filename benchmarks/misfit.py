"""How often the misfit warning fires: on right models, and where only a fraction of the units can fail."""

import sys
import warnings

import numpy as np
from scipy import stats

import bayesrel as br
from bayesrel.notes import Kind

WEAR, EARLY = stats.weibull_min(2), stats.weibull_min(0.5)


def ended(lives, end):
    return br.LifeData.from_flags(np.minimum(lives, end), failed=lives <= end)


def stopped(life, units, share, can_fail=1.0):
    """All units run until this share of those that can fail is due."""

    def simulate(rng):
        lives = np.where(rng.random(units) < can_fail, life.rvs(units, random_state=rng), np.inf)
        return ended(lives, life.ppf(share))

    return simulate


def staggered(rng):
    return ended(WEAR.rvs(500, random_state=rng), rng.uniform(0, 0.4, 500))


def inspected(units, ages, can_fail=1.0):
    def simulate(rng):
        edges = np.r_[0, ages, np.inf]
        shares = np.diff(np.r_[0, can_fail * WEAR.cdf(ages), 1])
        return br.LifeData.from_bounds(edges[:-1], edges[1:], rng.multinomial(units, shares))

    return simulate


def looked_at_once(rng):
    ages = np.repeat(np.linspace(0.25, 1.5, 6), 10)
    failed = WEAR.rvs(60, random_state=rng) < ages
    return br.LifeData.from_bounds(np.where(failed, 0, ages), np.where(failed, ages, np.inf))


def entered_late(rng):
    entry = rng.uniform(0, 1, 100)
    lives = WEAR.isf(rng.random(100) * WEAR.sf(entry))
    return br.LifeData.from_flags(np.minimum(lives, entry + 0.3), failed=lives <= entry + 0.3, entry=entry)


CASES = {
    "Right: 12 units, 60% failed": ("weibull", stopped(WEAR, 12, 0.6)),
    "Right: 100 units, 80% failed": ("weibull", stopped(WEAR, 100, 0.8)),
    "Right: 1,000 units, 0.7% failed": ("weibull", stopped(WEAR, 1000, 0.007)),
    "Right: 4,000 units, 0.7% failed": ("weibull", stopped(EARLY, 4000, 0.007)),
    "Right: lognormal, 300 units, 10% failed": ("lognormal", stopped(stats.lognorm(1), 300, 0.1)),
    "Right: 500 units of staggered ages": ("weibull", staggered),
    "Right: 40 units, 4 inspections": ("weibull", inspected(40, np.linspace(0.25, 1, 4))),
    "Right: 20,000 units, 12 inspections": ("weibull", inspected(20_000, np.linspace(0.01, 0.12, 12))),
    "Right: 60 units looked at once": ("weibull", looked_at_once),
    "Right: 100 units that enter late": ("weibull", entered_late),
    "Limited: 0.7% of 4,000 can fail": ("weibull", stopped(EARLY, 4000, 0.999, can_fail=0.007)),
    "Limited: 30% of 100, 8 inspections": ("weibull", inspected(100, np.linspace(0.4, 3.2, 8), can_fail=0.3)),
}


def warns(family, data, seed):
    notes = br.fit(data, family, draws=400, seed=seed).reliability(1).notes
    return any(note.kind is Kind.MISFIT for note in notes)


def main(replicates=500):
    warnings.simplefilter("ignore", br.BayesrelWarning)
    print(f"Misfit warnings in {replicates:,} samples")
    for label, (family, simulate) in CASES.items():
        rng = np.random.default_rng(0)
        print(f"  {label:<44}{sum(warns(family, simulate(rng), seed) for seed in range(replicates))}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
