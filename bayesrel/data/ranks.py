"""Ranks: plotting positions, and the units at risk."""

from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.data.rows import Rows
from bayesrel.errors import BayesrelError, unknown

_OFFSETS = {"median": 0.3, "mean": 0.0}


def plotting_positions(rows: Rows, rule: str = "median") -> tuple[np.ndarray, np.ndarray]:
    """Each failure's time and estimated fraction failed, by Johnson's adjusted ranks.

    A suspension at the time of a failure counts as later.
    "median" is Benard's (i - 0.3)/(n + 0.4); "mean" is i/(n + 1).
    """
    if rule not in _OFFSETS:
        raise unknown("plotting position", rule, _OFFSETS)
    if set(rows) - {"running"} != {"failed"} or rows["failed"][:, 0].sum() > limits.ROWS:
        raise BayesrelError(
            "Plotting positions need exact failure times, with no inspections and no late entry; use mle."
        )
    failed, running = rows["failed"], rows.get("running", np.empty((0, 2)))
    times = np.repeat(failed[:, 1], failed[:, 0].astype(int))
    n = len(times) + running[:, 0].sum()
    withdrawn = np.r_[0, np.cumsum(running[:, 0])][np.searchsorted(running[:, 1], times)]
    at_risk = n - np.arange(len(times)) - withdrawn
    ranks = (n + 1) * -np.expm1(np.cumsum(-np.log1p(1 / at_risk)))
    return times, (ranks - _OFFSETS[rule]) / (n + 1 - 2 * _OFFSETS[rule])


def risk_table(rows: Rows, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The units at risk just before each time, and the failures at it.

    At a tied time, failures come before entries and withdrawals.
    """

    def since(kind: str, side: Any = "left") -> np.ndarray:
        count, t = rows.get(kind, np.empty((0, 2))).T
        return np.r_[np.cumsum(count[::-1])[::-1], 0][np.searchsorted(t, times, side=side)]

    return since("failed") + since("running") - since("entry"), since("failed") - since("failed", "right")
