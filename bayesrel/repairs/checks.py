"""Tests of a repair log: for a trend, for a misfit of the fitted trend, and for assets that differ."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesrel.data.stretches import Stretches, cycles_of, is_first
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.repairs.histories import Histories

_FAILURES_IN_A_BAND = 5
_MOST_BANDS = 10
_SIMULATIONS = 2000
_MOST_ASSETS_SIMULATED = 1000


class LaplaceTest(NamedTuple):
    """The `statistic` is standard normal under a constant rate, and positive if the rate rises. `p_value` is two-sided.

    Both are NaN if no failure can be tested.
    """

    statistic: float
    p_value: float


def laplace_test(gaps: Stretches, *, counted: bool) -> LaplaceTest:
    """Whether the failures lie later or earlier within each asset's record than a constant rate would put them."""
    first = np.flatnonzero(is_first(gaps.cycle))
    if counted:
        middle, cycle = (gaps.start + gaps.end) / 2, np.cumsum(is_first(gaps.cycle)) - 1
        share = gaps.length / np.add.reduceat(gaps.length, first)[cycle]
        offset = middle - np.add.reduceat(share * middle, first)[cycle]
        excess = gaps.failures @ offset
        variance = np.add.reduceat(gaps.failures, first) @ np.add.reduceat(share * offset**2, first)
    else:
        cycles, cycle = cycles_of(gaps), np.cumsum(is_first(gaps.cycle)) - 1
        # A failure at which the record stops is where it is by design, and so says nothing.
        failures = gaps.failures - ((gaps.failures > 0) & (gaps.end == cycles.end[cycle]))
        excess = failures @ (gaps.end - (cycles.start + cycles.end)[cycle] / 2)
        variance = failures @ cycles.length[cycle] ** 2 / 12
    statistic = float(excess / np.sqrt(variance)) if variance > 0 else np.nan
    return LaplaceTest(statistic, float(2 * special.ndtr(-abs(statistic))))


def trend_p_value(gaps: Histories, p: Values) -> float:
    """A deviance test of the failures in bands of virtual age against those expected there; NaN if they are too few.

    `p` holds one set of parameters.
    """
    process, stretches = gaps.process, gaps.stretches
    with quiet():
        start = np.ravel(gaps.virtual_start(NUMPY, p))
        factor = gaps.mean_own_rate(NUMPY, p) * np.exp(process.log_factor(p, gaps.conditions))
    factor = np.broadcast_to(np.ravel(factor), len(gaps.first))[stretches.asset]
    end = start + gaps.length
    age = (start + end) / 2 if gaps.failed_after is None else end
    edges = _band_edges(age[stretches.failures > 0], stretches.failures[stretches.failures > 0])
    freedom = len(edges) + 1 - len(process.trend.roles)
    if freedom < 1:
        return np.nan

    def expected_up_to(edge: float) -> float:
        # A counted interval cannot be split, so all of it lies in the band of its middle.
        length = gaps.length * (age <= edge) if gaps.failed_after is None else np.clip(edge - start, 0, gaps.length)
        with quiet():
            return float(factor @ np.ravel(process.trend.expected(NUMPY, p, start, length)))

    expected = np.diff([0, *map(expected_up_to, [*edges, np.inf])])
    observed = np.bincount(np.searchsorted(edges, age), stretches.failures, len(edges) + 1)
    with quiet():
        deviance = 2 * special.xlogy(observed, observed / observed.sum() / (expected / expected.sum())).sum()
    return float(special.chdtrc(freedom, max(deviance, 0)))


def _band_edges(ages: np.ndarray, failures: np.ndarray) -> np.ndarray:
    """Edges that part the failures about evenly. Each lies halfway between two distinct ages."""
    distinct, index = np.unique(ages, return_inverse=True)
    so_far = np.cumsum(np.bincount(index, failures))
    bands = min(int(failures.sum()) // _FAILURES_IN_A_BAND, _MOST_BANDS)
    below = np.unique(np.searchsorted(so_far, failures.sum() * np.arange(1, bands) / max(bands, 1)))
    below = below[below < len(distinct) - 1]
    return (distinct[below] + distinct[below + 1]) / 2


def spread_p_value(histories: Histories, p: Values) -> float:
    """How often assets that are alike would share out the failures as unevenly; NaN if there is nothing to test."""
    failures, total = histories.failures, int(histories.failures.sum())
    if len(failures) < 2 or total < 3:
        return np.nan
    with quiet():
        expected = np.ravel(histories.expected(NUMPY, p))
    expected = expected * total / expected.sum()

    def score(counts: np.ndarray) -> np.ndarray:
        """The derivative of the log-likelihood with respect to the variance between assets, at 0."""
        return np.sum((counts - expected) ** 2 - counts, axis=-1)

    if len(failures) > _MOST_ASSETS_SIMULATED:
        return float(special.ndtr(-score(failures) / np.sqrt(2 * np.sum(expected**2))))
    simulated = np.random.default_rng(0).multinomial(total, expected / total, _SIMULATIONS)
    return float((1 + np.sum(score(simulated) >= score(failures) - 1e-9)) / (1 + _SIMULATIONS))
