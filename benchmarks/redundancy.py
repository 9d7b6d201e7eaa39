"""Standby and common cause. Each row builds its block afresh, since a standby keeps what it has worked out."""

import bayesrel as br
from benchmarks.measure import seconds, show


def standby():
    print("A cold standby of five Weibull posteriors, 4,000 draws")
    for name, t in (("ball_bearings", 200), ("generator_fans", 8000)):
        fits = [br.fit(br.datasets.load(name), seed=seed) for seed in range(5)]
        for label, units in (("one fit", fits[:1] * 5), ("five fits", fits)):
            work = lambda units=units, t=t: br.standby(*units, switch=0.99).reliability(t)  # noqa: E731
            show(f"R(t) from {label} to {name}", seconds(work, 3))


def common_cause():
    print("A common-cause group of eight Weibull units, 4,000 draws")
    fit = br.fit(br.datasets.load("generator_fans"), seed=1)
    factors = br.alpha_factors(events=[120, 4, 1, 0, 0, 0, 0, 1], seed=1)
    group = br.common_cause(fit, units=8, needed=2, factors=factors)
    show("R(t) under a posterior of alpha factors", seconds(lambda: group.reliability(8000), 3))
    show("its B10 life", seconds(lambda: group.b_life(0.1), 1))


def main():
    standby()
    common_cause()
