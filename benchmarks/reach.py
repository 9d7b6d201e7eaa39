"""Posteriors at the edge of the direct sampler's reach, and the table of a large pool."""

import time
from functools import partial

import numpy as np

import bayesrel as br
from benchmarks.measure import peak_megabytes, show

MIXTURES = 38


def mixture(units, seed=1):
    """Two Weibull populations that overlap, of which 35% to 90% of the units have failed."""
    rng = np.random.default_rng(seed)
    weak = rng.random(units) < rng.uniform(0.1, 0.6)
    early = 100 * rng.weibull(rng.uniform(0.8, 3), units)
    late = rng.uniform(150, 500) * rng.weibull(rng.uniform(2, 5), units)
    t = np.where(weak, early, late)
    end = np.quantile(t, rng.uniform(0.35, 0.9))
    data = br.LifeData.from_flags(np.minimum(t, end), failed=t < end)
    return partial(br.fit, data, "mixture(weibull, weibull)", sampler="direct", seed=1)


def empty_levels(units):
    """A Weibull regression on a factor of 11 levels, of which 8 have no failure."""
    level = np.arange(units) % 11
    t = np.where(level < 3, 100 * np.random.default_rng(0).weibull(2, units), np.inf)
    data = br.LifeData.from_flags(np.minimum(t, 150), failed=t < 150, covariates={"lot": [f"L{i}" for i in level]})
    return partial(br.regression, data, "weibull", "lot", sampler="direct", seed=1)


def tested_system(parts):
    counted = [br.failure_rate(failures=i % 3, exposure=1000, prior="gamma(1, 1000)", seed=1) for i in range(parts)]
    lives = br.LifeData(np.array([20, 45, 60]) * 32 / parts, [3200 / parts])
    return partial(br.series(*counted).given, lives, seed=1)


def pool_table(members):
    import pandas  # noqa: F401, so that its import is not timed

    rng = np.random.default_rng(0)
    exposure = rng.uniform(500, 5000, members)
    return br.pool(failures=rng.poisson(rng.gamma(2, 5e-4, members) * exposure), exposure=exposure, seed=1).table


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def mixtures():
    print(f"{MIXTURES} overlapping, censored mixtures of 25 to 300 units; CPU time")
    times = []
    for seed in range(MIXTURES):
        try:
            times.append(cpu_seconds(mixture((25, 50, 100, 300)[seed % 4], seed)))
        except br.BayesrelError as error:
            print(f"  mixture {seed}: {error}")
    print(f"  the direct sampler takes {len(times)} of them")
    show("their median", float(np.median(times)))
    show("the slowest", max(times))


def _with_ten_times(label, prepare, usual):
    for size in (usual, 10 * usual):
        show(label.format(size), cpu_seconds(prepare(size)))
        code = f"from benchmarks.reach import {prepare.__name__} as prepare; prepare({size})()"
        print(f"  its peak memory: {peak_megabytes(code):.0f} MB")


def fits():
    print("Posteriors with thin arms, without NUTS; CPU time")
    _with_ten_times("an overlapping, censored mixture of {:,} units", mixture, 50)
    _with_ten_times("{:,} units in 11 levels, of which 8 have no failure", empty_levels, 66)


def systems():
    print("Tests of a whole system, without NUTS; CPU time")
    _with_ten_times("{:,} counted parts in series", tested_system, 32)


def tables():
    print("The table of a pool; CPU time")
    _with_ten_times("{:,} members", pool_table, 3000)


def main():
    mixtures()
    fits()
    systems()
    tables()
