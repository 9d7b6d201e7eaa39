"""The figures of every member of a pool. They equal those of the members' own blocks, which are too slow to build."""

import numpy as np

from bayesrel.answers.estimate import level
from bayesrel.counts.fleet import Fleet
from bayesrel.counts.pool_posterior import PoolPosterior
from bayesrel.runtime.progress import counting

_DRAWS_AT_ONCE = 2**19


def member_figures(posterior: PoolPosterior, prob: float) -> dict[str, np.ndarray]:
    """Columns of each member's rate or reliability and its interval, pooled and alone."""
    tail = (1 - level(prob)) / 2
    names = ["value", "lower", "upper", "alone", "alone_lower", "alone_upper"]
    return dict(zip(names, [*_pooled(posterior, tail), *_alone(posterior.fleet, tail)], strict=True))


def _pooled(posterior: PoolPosterior, tail: float) -> np.ndarray:
    """The posterior value, lower bound and upper bound, with shape (3, members)."""
    fleet, at_once = posterior.fleet, max(_DRAWS_AT_ONCE // posterior.size, 1)
    pieces = []
    with counting("Members", len(fleet)) as meter:
        for first in range(0, len(fleet), at_once):
            members = range(first, min(first + at_once, len(fleet)))
            draws = np.array([posterior.member_draws(member) for member in members])
            if fleet.kind == "trials":
                draws = 1 - draws
            draws.sort(axis=1)  # several times quicker than leaving the quantiles to partition unsorted draws
            median, lower, upper = np.quantile(draws, [0.5, tail, 1 - tail], axis=1)
            pieces.append([draws.mean(axis=1) if fleet.kind == "trials" else median, lower, upper])
            meter.update(members.stop)
    return np.hstack(pieces)


def _alone(fleet: Fleet, tail: float) -> np.ndarray:
    """The observed value and its exact lower and upper limits, with shape (3, members)."""
    observed = fleet.failures / fleet.sizes
    counts = map(fleet.counts, range(len(fleet)))
    lower, upper = np.array([(own.limit(tail), own.limit(1 - tail)) for own in counts]).T
    return 1 - np.array([observed, upper, lower]) if fleet.kind == "trials" else np.array([observed, lower, upper])
