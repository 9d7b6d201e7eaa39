"""The scorecard's simulated repair logs. Each gives an estimate and its true value."""

from functools import partial

import numpy as np

import bayesrel as br
from benchmarks.samples import kijima_log, repair_log

DRAWS = 2000


def mtbf(ends, shape, expected, rng, seed, spread=0.0, starts=0.0):
    """The average asset's MTBF at the age of 1,000, by which it has `expected` failures."""
    own = rng.gamma(spread**-2, spread**2, len(ends)) if spread else 1.0
    log = repair_log(rng, ends, shape, expected * own, starts)
    if not log.failures:
        return None
    return br.repairable(log, draws=DRAWS, seed=seed).mtbf(1000), 1000 / (shape * expected)


def counted(rng, seed):
    edges = np.array([0, 100, 250, 600, 1000.0])
    failures = rng.poisson(np.diff(12 * (edges / 1000) ** 0.6))
    found = br.repairable(br.RepairLog.from_counts(edges[:-1], edges[1:], failures), draws=DRAWS, seed=seed)
    return found.mtbf(1000), 1000 / (0.6 * 12)


def log_linear(rng, seed):
    ages = 500 * np.log1p(rng.random(rng.poisson(8)) * np.expm1(2))
    log = br.RepairLog(age=[*ages, 1000], event=["failure"] * len(ages) + ["end"])
    return br.repairable(log, "log_linear", draws=DRAWS, seed=seed).mtbf(1000), 500 * -np.expm1(-2) / 8


def one_asset(rng, seed):
    own = rng.gamma(0.7**-2, 0.7**2, 15)
    found = br.repairable(repair_log(rng, np.full(15, 1000.0), 1.5, 4 * own), draws=DRAWS, seed=seed)
    return found.at(asset=0).mtbf(), 1000 / (1.5 * 4 * own[0])


def kijima(rng, seed):
    found = br.repairable(kijima_log(rng, 12, 40_000), assets="alike", repair="kijima_1", draws=DRAWS, seed=seed)
    return found["age_retained"], 0.45


TWENTY = np.linspace(500, 1500, 20)
FLEET = partial(mtbf, TWENTY, 1.8, 3, spread=0.7)
LOPSIDED = partial(mtbf, [1000.0, 120, 60], 1.5, 6, spread=0.7)
# The analysis, the test, its simulation, and its share of the usual number of replicates.
ROWS = [
    ("Repairs, MTBF", "A growth test of one asset, about 20 failures", partial(mtbf, [1000.0], 0.6, 20), 1),
    ("Repairs, MTBF", "The same, about 3 failures", partial(mtbf, [1000.0], 0.6, 3), 1),
    ("Repairs, MTBF", "The same, about 12 failures counted in 4 intervals", counted, 1),
    ("Repairs, MTBF", "One asset with a log-linear rate, about 8 failures", log_linear, 1),
    ("Repairs, MTBF", "20 assets that differ, about 60 failures", FLEET, 0.5),
    ("Repairs, MTBF", "The same, each watched only for its last 300", partial(FLEET, starts=TWENTY - 300), 0.5),
    ("Repairs, MTBF", "3 assets that differ, one with 85% of the time", LOPSIDED, 0.5),
    ("Repairs, one asset's MTBF", "15 assets that differ, about 4 failures each", one_asset, 0.5),
    ("Repairs, age retained", "12 assets under Kijima I, about 50 failures", kijima, 0.25),
]  # fmt: skip
