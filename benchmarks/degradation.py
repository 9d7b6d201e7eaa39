"""Degradation: the lasers' command beside a plain fit, and how the time grows with the readings."""

import time

import numpy as np

import bayesrel as br
from benchmarks.measure import peak_megabytes, process_seconds, show

_LASERS = "degradation example:gaas_lasers --asset unit --age hours --reading current_increase_pct --threshold 10"


def command():
    print("Degradation of the lasers, as a whole process")
    plain = process_seconds(*["-m", "bayesrel", "fit", "example:generator_fans", "--at", "4000", "--seed", "1"])
    show("bayesrel fit", plain)
    show("bayesrel degradation", process_seconds(*f"-m bayesrel {_LASERS} --at 4000 --seed 1".split()), plain)


def _posterior(assets, each):
    rng, ages = np.random.default_rng(0), np.arange(1, each + 1) * 4000 / each
    rises = 0.002 * rng.lognormal(0, 0.2, (assets, 1)) * ages[0] + rng.normal(0, 0.01 * ages[0] ** 0.5, (assets, each))
    readings = rises.cumsum(axis=1) + rng.normal(0, 0.1, rises.shape)
    data = br.DegradationData(asset=np.repeat(range(assets), each), age=np.tile(ages, assets), reading=readings.ravel())
    return br.degradation(data, threshold=10, priors={"start": 0, "start_spread": 0}, seed=1)


def _timed(assets, each):
    start = time.process_time()
    found = _posterior(assets, each)
    sampled = time.process_time()
    repr(found)
    show(f"{assets:,} assets × {each:,} readings, the posterior", sampled - start)
    show("  and then its printed table, with MLE, checks and ranking", time.process_time() - sampled)


def growth():
    print("Degradation of simulated paths, in CPU time")
    _posterior(5, 5)  # pays for the imports
    for assets, each in ((50, 20), (500, 20), (10, 1000)):
        _timed(assets, each)


def largest():
    print("Degradation with 100,000 readings, in CPU time")
    _timed(5000, 20)
    code = "import benchmarks.degradation as d; d._posterior(5000, 20)"
    print(f"  the posterior's peak memory: {peak_megabytes(code):.0f} MB")


def main():
    command()
    growth()
    largest()
