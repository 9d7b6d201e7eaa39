"""What the data alone say about the fraction failed, for drawing beside a model."""

import numpy as np

from bayesrel.data.ranks import plotting_positions, risk_table
from bayesrel.data.rows import Rows

_TURNBULL_CELLS = 2_000_000


def fraction_failed(rows: Rows, *, ranks: bool) -> tuple[np.ndarray, np.ndarray, str]:
    """Times, the fraction failed by each, and the estimator's name. Empty if none applies."""
    if rows.keys() & {"left", "interval"}:
        return (*_turnbull(rows), "Turnbull")
    if "failed" not in rows:
        return np.empty(0), np.empty(0), ""
    if ranks and "entry" not in rows and rows["failed"][:, 0].sum() <= 1e6:
        return (*plotting_positions(rows), "Failures, at median ranks")
    times = rows["failed"][:, 1]
    at_risk, failures = risk_table(rows, times)
    return times, 1 - np.cumprod(1 - failures / at_risk), "Kaplan-Meier"


def _turnbull(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """The self-consistent estimate at the upper ends of the intervals. It does not cover late entry."""
    blocks = []
    for kind, own in rows.items():
        lower = -np.inf if kind == "left" else np.nextafter(own[:, 1], -np.inf) if kind == "failed" else own[:, 1]
        blocks.append(
            np.column_stack(np.broadcast_arrays(own[:, 0], lower, np.inf if kind == "running" else own[:, -1]))
        )
    count, lower, upper = np.vstack(blocks).T
    ends = np.unique(upper)
    if "entry" in rows or len(ends) * len(count) > _TURNBULL_CELLS:
        return np.empty(0), np.empty(0)
    holds, mass = ((lower[:, None] < ends) & (ends <= upper[:, None])).astype(float), np.full(len(ends), 1 / len(ends))
    for _ in range(500):
        mass = mass * (count / (holds @ mass) @ holds) / count.sum()
    return ends[ends < np.inf], np.cumsum(mass)[ends < np.inf]
