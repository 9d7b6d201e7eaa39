"""How many times longer the peers take than a Weibull posterior, on several small data sets."""

from functools import partial

import numpy as np

import bayesrel as br
from benchmarks.measure import seconds_in_turn
from benchmarks.peers import MLE, ours, surpyval_bayes
from benchmarks.samples import censored_weibull

REAL = {
    "ball_bearings": None,
    "generator_fans": None,
    "carbon_fibres": {"gauge_mm": 20},
    "glass_capacitors": {"temp_c": 170},
    "insulating_fluid": {"voltage_kv": 34},
    "leukaemia_6mp": {"treatment": "6-MP"},
    "motorettes": {"temp_c": 170},  # at 190 degrees surpyval refuses to give a posterior
}


def _samples():
    """For each name: the units' times, and whether each is a failure."""
    found = {}
    for name, where in REAL.items():
        data = br.datasets.load(name, where=where)
        found[name] = np.repeat(data.lower, data.count), np.repeat(data.upper < np.inf, data.count)
    return found | {f"simulated {n}": censored_weibull(n) for n in (38, 380)}


def main():
    peers = {"surpyval fit_bayes": surpyval_bayes} | MLE
    columns, table = [*peers, "quickest MLE"], []
    print("The peers' times over that of a Weibull posterior with the interval of one R(t)")
    print(f"  {'':<18}{'units':>6}{'failed':>7}{'bayesrel':>10}" + "".join(f"{name:>20}" for name in columns))
    for name, (t, failed) in _samples().items():
        works = [partial(ours, t, failed, np.median(t)), *(partial(work, t, failed) for work in peers.values())]
        own, bayes, *classical = seconds_in_turn(works, 7)
        table.append(np.array([bayes, *classical, min(classical)]) / own)
        sizes = f"{name:<18}{len(t):>6}{failed.sum():>7}{1000 * own:>7.1f} ms"
        print(f"  {sizes}" + "".join(f"{ratio:>20.1f}" for ratio in table[-1]), flush=True)
    ranges = (f"{ratios.min():.1f} to {ratios.max():.1f}" for ratios in np.transpose(table))
    print(f"  {'range':<41}" + "".join(f"{text:>20}" for text in ranges))
