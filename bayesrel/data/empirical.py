"""Nonparametric estimates of the fraction failed, for drawing beside a model."""

from typing import NamedTuple

import numpy as np

from bayesrel.data.ranks import plotting_positions, risk_table
from bayesrel.data.rows import Rows

_TURNBULL_ROWS = 20_000


def fraction_failed(rows: Rows, *, ranks: bool) -> tuple[np.ndarray, np.ndarray, str]:
    """Times, the fraction failed by each, and the estimator's name. Empty if none applies."""
    if rows.keys() & {"left", "interval"}:
        if "entry" in rows or sum(map(len, rows.values())) > _TURNBULL_ROWS:
            return np.empty(0), np.empty(0), ""
        found = turnbull(rows, 2000)
        shown = (found.ends < np.inf) & (found.shares > 1e-6)
        return found.ends[shown], np.cumsum(found.shares)[shown], "Turnbull"
    if "failed" not in rows:
        return np.empty(0), np.empty(0), ""
    if ranks and "entry" not in rows and rows["failed"][:, 0].sum() <= 1e6:
        return (*plotting_positions(rows), "Failures, at median ranks")
    times = rows["failed"][:, 1]
    at_risk, failures = risk_table(rows, times)
    return times, 1 - np.cumprod(1 - failures / at_risk), "Kaplan-Meier"


class Turnbull(NamedTuple):
    """Turnbull's innermost intervals in order, the probability of each, and whether the iteration converged."""

    starts: np.ndarray
    ends: np.ndarray
    shares: np.ndarray
    settled: bool


def turnbull(rows: Rows, iterations: int) -> Turnbull:
    """The nonparametric maximum-likelihood estimate, by self-consistency. It does not cover late entry."""
    blocks = []
    for kind, own in rows.items():
        lower = -np.inf if kind == "left" else np.nextafter(own[:, 1], -np.inf) if kind == "failed" else own[:, 1]
        blocks.append(
            np.column_stack(np.broadcast_arrays(own[:, 0], lower, np.inf if kind == "running" else own[:, -1]))
        )
    count, lower, upper = np.vstack(blocks).T
    # An innermost interval runs from a lower end to the next upper end, with no other end between them.
    lowers, ends = np.unique(lower), np.unique(upper)
    starts, first = np.unique(lowers[np.searchsorted(lowers, ends) - 1], return_index=True)
    ends = ends[first]
    begin, stop = np.searchsorted(starts, lower), np.searchsorted(ends, upper, side="right")

    def gradient(shares: np.ndarray) -> np.ndarray:
        """The gradient of the mean log-likelihood in the probabilities. At the maximum no entry is above 1."""
        total = np.r_[0, np.cumsum(shares)]
        weight = count / count.sum() / np.maximum(total[stop] - total[begin], 1e-300)
        return np.cumsum(np.bincount(begin, weight, len(ends) + 1) - np.bincount(stop, weight, len(ends) + 1))[:-1]

    shares = np.full(len(ends), 1 / len(ends))
    for _ in range(iterations):
        factors = gradient(shares)
        shares = shares * factors
        if settled := bool(factors.max() < 1 + 1e-7):
            break
    return Turnbull(starts, ends, shares / shares.sum(), settled or bool(factors.max() < 1 + 1e-4))
