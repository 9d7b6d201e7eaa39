"""Failures to come under imperfect repair, where each one changes the rate of the next and no formula counts them."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesrel import limits
from bayesrel.numerics.arrays import NUMPY, Array, Values, quiet
from bayesrel.repairs.histories import RETAINED, SPREAD, Process

Thresholds = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From paths and their numbers of failures so far, to the cumulative hazard that each has until its next failure."""

_PATHS_AT_ONCE = 2**15
_NODES = 3  # of the quadrature over the relative rates of assets


class State(NamedTuple):
    """Of assets at the start. The parts broadcast against each other and against the parameters."""

    factor: Array  # on the rate
    base: Array = 0.0  # the virtual age after the last repair
    run: Array = 0.0  # the time since then


def simulate(
    process: Process, p: Values, state: State, lengths: np.ndarray, thresholds: Thresholds
) -> tuple[np.ndarray, np.ndarray]:
    """The integral of each path's rate, and its number of failures, in periods that follow each other.

    There is a path for each element of the broadcast `p` and `state`. The last axis of `lengths` and of both results
    runs over the periods. A path with too many failures gets infinite values.
    """
    names = [*process.trend.roles, *([RETAINED] if process.is_imperfect else [])]
    arrays = np.broadcast_arrays(*state, *(p[name] for name in names), lengths[..., 0])
    shape, periods = arrays[0].shape, lengths.shape[-1]
    factor, base, run, *parameters = (np.array(x, float).ravel() for x in arrays[:-1])
    lengths = np.broadcast_to(lengths, (*shape, periods)).reshape(-1, periods)
    so_far = np.zeros(len(factor), int)
    to_go = thresholds(np.arange(len(factor)), so_far)
    expected, counts = np.zeros(lengths.shape), np.zeros(lengths.shape)
    with quiet():
        for period in range(periods):
            paths, left, before = np.arange(len(factor)), lengths[:, period], so_far.copy()
            integral = np.zeros(len(factor))
            while len(paths):
                own = {name: x[paths] for name, x in zip(names, parameters, strict=True)}
                age, needed = base[paths] + run[paths], to_go[paths]
                rest = factor[paths] * process.trend.expected(NUMPY, own, age, left)
                fails = (rest > needed) & (so_far[paths] < limits.SIMULATED_REPAIRS)
                integral[paths] += np.minimum(rest, needed)
                to_go[paths] = needed - rest
                run[paths] += np.where(fails, 0, left)

                paths, own = paths[fails], {name: x[fails] for name, x in own.items()}
                wait = np.fmin(process.trend.wait(own, age[fails], needed[fails] / factor[paths]), left[fails])
                base[paths], run[paths] = process.after_repair(own, base[paths], run[paths] + wait), 0
                so_far[paths] += 1
                left, to_go[paths] = left[fails] - wait, thresholds(paths, so_far[paths])
            endless = so_far >= limits.SIMULATED_REPAIRS
            expected[:, period] = np.where(endless, np.inf, integral)
            counts[:, period] = np.where(endless, np.inf, so_far - before)
    return expected.reshape(*shape, periods), counts.reshape(*shape, periods)


def at_random(rng: np.random.Generator) -> Thresholds:
    return lambda paths, _: rng.standard_exponential(len(paths))


def mean_failures(
    process: Process, p: Values, state: State, times: np.ndarray, paths: int, *, over_assets: bool
) -> np.ndarray:
    """The expected failures up to each time, with the shape (draws, times). `p` and `state` hold columns.

    Every draw gets the same evenly spread `paths`, so the result is a continuous function of the parameters.
    `over_assets` also averages over the relative rates of assets that differ.
    """
    distinct, index = np.unique(times, return_inverse=True)
    lengths, table = np.diff(distinct, prepend=0), _even_thresholds(paths)
    draws = NUMPY.sets(p | state._asdict())
    nodes, weights = _relative_rates(p[SPREAD] if over_assets else None, draws)
    step, result = max(1, _PATHS_AT_ONCE // (paths * nodes.shape[1])), []
    for start in range(0, draws, step):
        rows = slice(start, start + step)

        def on_paths(x: Array, rows: slice = rows) -> np.ndarray:
            return np.broadcast_to(x, (draws, 1))[rows, :, None]

        factor, base, run = map(on_paths, state)
        own = State(factor * nodes[rows, :, None] * np.ones(paths), base, run)
        parameters = {name: on_paths(x) for name, x in p.items()}
        expected = simulate(process, parameters, own, lengths, lambda path, count: table[count, path % paths])[0]
        result.append(np.einsum("dn,dnt->dt", weights[rows], expected.mean(axis=2)))
    return np.cumsum(np.vstack(result), axis=1)[:, index.ravel()]


def _relative_rates(spread: np.ndarray | None, draws: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes z and weights for the mean of M(z) over the gamma distribution of relative rates.

    This is Gauss's rule for the density weighted by z, since M(z) / z is nearly constant.
    """
    if spread is None:
        return np.ones((draws, 1)), np.ones((draws, 1))
    spread, j = np.broadcast_to(np.clip(np.nan_to_num(spread), 0, 1e6), (draws, 1)), np.arange(_NODES)
    jacobi = np.zeros((draws, _NODES, _NODES))
    jacobi[:, j, j] = 1 + spread**2 * (2 * j + 1)
    jacobi[:, j[1:], j[:-1]] = spread * np.sqrt(j[1:] * (1 + j[1:] * spread**2))
    nodes, vectors = np.linalg.eigh(jacobi)
    return nodes, vectors[:, 0] ** 2 / nodes


@cache
def _even_thresholds(paths: int) -> np.ndarray:
    """Standard exponentials on a shifted Sobol net, with the shape (failures, paths). `paths` is a power of 2."""
    from scipy.stats import qmc

    size = limits.SIMULATED_REPAIRS + 1
    cells = (qmc.Sobol(size, scramble=False).random(paths) * paths).astype(int)
    cells ^= np.random.default_rng(0).integers(paths, size=size)
    # Each cell of probability stands for the mean of the exponential within it.
    edges = np.arange(paths + 1) / paths
    means = paths * np.diff(edges - special.xlogy(edges, edges))
    return means[cells.T]
