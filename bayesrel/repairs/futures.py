"""Simulated futures of repairable assets, each from the end of its own record."""

import math
from typing import NamedTuple

import numpy as np

from bayesrel import limits
from bayesrel.answers.source_states import Source
from bayesrel.errors import BayesrelError
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.repairs.histories import Histories
from bayesrel.repairs.simulation import State, at_random, simulate
from bayesrel.runtime.progress import counting

_FUTURES = (400, 20_000)  # the fewest and the most
_CELLS = 30_000_000  # futures x assets x periods, unless the fewest futures need more
_DEARER = 10  # how many cells a path under imperfect repair costs
_CELLS_AT_ONCE = 2**17


class Futures(NamedTuple):
    expected: np.ndarray  # (draws, periods)
    counts: np.ndarray  # (futures, periods)


def futures(histories: Histories, source: Source, gained: np.ndarray, rng: np.random.Generator) -> Futures:
    """`gained` holds the age that an asset gains from now to the start of each period, and to the end of the last.

    A very large fleet uses only some of the posterior draws, and each of those stands for its neighbours too.
    """
    draws, cells = max(source.size, 1), len(histories.first) * (len(gained) - 1) + len(histories.length)
    wanted = np.clip(_CELLS // (cells * (_DEARER if histories.process.is_imperfect else 1)), *_FUTURES)
    every, repeats = max(1, draws // wanted), math.ceil(wanted / draws)
    used = np.arange(0, draws, every)
    rows = np.repeat(used, repeats)
    pieces = np.array_split(rows, min(len(rows), 1 + len(rows) * cells // _CELLS_AT_ONCE))
    found = []
    with quiet(), counting("Forecast", len(pieces)) as meter:
        for piece in pieces:
            p = {name: np.broadcast_to(x, (len(piece), 1)) for name, x in source.take(piece).items()}
            found.append(_simulated(histories, p, gained, rng))
            meter.update(len(found))
    expected, counts = (np.vstack(part) for part in zip(*found, strict=True))
    if not np.isfinite(expected).all():
        raise BayesrelError(
            "Under some draws the failures in this horizon are too many to count (under imperfect repair, over "
            f"{limits.SIMULATED_REPAIRS:,} of one asset). Give a shorter horizon, or a narrower prior for the trend."
        )
    by_draw = expected.reshape(len(used), repeats, -1).mean(axis=1)
    return Futures(by_draw[np.arange(draws) // every], counts)


def _simulated(histories: Histories, p: Values, gained: np.ndarray, rng: np.random.Generator) -> Futures:
    """One future for each set of parameters."""
    process, size = histories.process, (NUMPY.sets(p), len(histories.first))
    factor = own = mean = np.exp(process.log_factor(p, histories.conditions)) * np.ones(size)
    if process.assets_differ:
        shape, rate = histories.own_rate(NUMPY, p)
        own, mean = factor * rng.standard_gamma(shape, size) / rate, factor * shape / rate
    base, run = histories.now(NUMPY, p)
    if process.is_imperfect:
        expected, counts = simulate(process, p, State(own, base, run), np.diff(gained), at_random(rng))
        return Futures(expected.sum(axis=1), counts.sum(axis=1))
    by_period = {name: x[..., None] for name, x in p.items()}
    each = process.trend.expected(NUMPY, by_period, (base + run)[..., None] + gained[:-1], np.diff(gained))
    means = np.sum(own[..., None] * each, axis=1)
    countable = means < 1e15
    counts = np.where(countable, rng.poisson(np.where(countable, means, 0)), means)
    return Futures(np.sum(mean[..., None] * each, axis=1), counts)


def costs_of(counts: np.ndarray, seen: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The cost of so many failures in each future and period, given the costs `seen` and how often each was.

    Each future has its own mean cost, as uncertain as the Bayesian bootstrap makes it. That mean and the sums of
    costs are gamma variables with the right variances.
    """
    mean = np.average(seen, weights=weights)
    variance = np.average((seen - mean) ** 2, weights=weights)
    if variance <= 1e-20 * mean**2:
        return mean * counts
    scale = variance / mean
    means = rng.gamma(mean / scale * weights.sum(), scale / weights.sum(), (len(counts), 1))
    return rng.gamma(counts * means / scale, scale)
