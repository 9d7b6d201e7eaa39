"""Step stress, beside surpyval's fit by maximum likelihood."""

from functools import partial

import numpy as np

import bayesrel as br
from benchmarks.measure import peak_megabytes, seconds, show


def bulb_posterior(data):
    found = br.regression(data, "weibull", "power(volts)", steps={"start": [0, 96], "volts": [2.25, 2.44]}, seed=1)
    return found.at(volts=2).b_life(0.1).interval()


def surpyval_bulbs(data):
    """surpyval takes one row for each step of each unit."""
    import surpyval

    times, running = data.lower, data.upper == np.inf
    late = np.flatnonzero(times > 96)
    units, starts = np.r_[np.arange(len(times)), late], np.r_[np.zeros(len(times)), np.full(len(late), 96)]
    ends, censored = np.r_[np.minimum(times, 96), times[late]], np.r_[running | (times > 96), running[late]]
    volts = np.where(starts > 0, 2.44, 2.25)
    return surpyval.WeibullAFT.fit_tvc(units, starts, ends, censored.astype(int), np.log(volts)[:, None])


def ramps(steps, units):
    """Two ramps of voltage, each given as this many steps."""
    starts, rates = np.linspace(0, 100, steps, endpoint=False), np.repeat([1.0, 3.0], units // 2)
    times = (120_000 * np.random.default_rng(0).weibull(1.5, units) / rates**2) ** (1 / 3)
    table = {"profile": np.repeat([1, 3], steps), "start": np.tile(starts, 2)}
    table["volts"] = np.outer([1, 3], starts + 50 / steps).ravel()
    data = br.LifeData.from_flags(times, failed=True, covariates={"profile": rates})
    return br.regression(data, "weibull", "power(volts)", steps=table, seed=1).at(volts=10).b_life(0.1).interval()


def main():
    bulbs = br.datasets.load("light_bulbs")
    print("The step-stress test of 64 light bulbs, with a B10 interval")
    show("bayesrel posterior", own := seconds(partial(bulb_posterior, bulbs), 21))
    show("surpyval MLE", seconds(partial(surpyval_bulbs, bulbs), 11), own)
    for steps, units in ((300, 60), (3000, 600)):
        show(f"two ramps of {steps:,} steps, {units} units", seconds(partial(ramps, steps, units), 3))
    print(f"  its peak memory: {peak_megabytes('from benchmarks.steps import ramps; ramps(3000, 600)'):.0f} MB")
