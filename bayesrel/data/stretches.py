"""A repair log as stretches of watching, which is how likelihoods and curves use it."""

from typing import NamedTuple

import numpy as np

from bayesrel.data.repair_log import Event, RepairLog


class Stretches(NamedTuple):
    """Sorted by asset and age. `start` and `end` count from new or from the last overhaul.

    Every asset has a stretch, and its last one ends where its record ends. A stretch may have no length.
    """

    asset: np.ndarray
    cycle: np.ndarray  # a number that changes with each asset and each overhaul
    start: np.ndarray
    end: np.ndarray
    failures: np.ndarray

    @property
    def length(self) -> np.ndarray:
        return self.end - self.start


def is_first(groups: np.ndarray) -> np.ndarray:
    """Whether each row starts a run of equal values."""
    return np.r_[True, groups[1:] != groups[:-1]]


def first_rows(groups: np.ndarray) -> np.ndarray:
    """For each row, the first row of its run of equal values."""
    return np.maximum.accumulate(np.where(is_first(groups), np.arange(len(groups)), 0))


def gaps_of(log: RepairLog) -> Stretches:
    """The stretches from one event to the next. The failures lie at a stretch's end, or within a counted interval."""
    asset, age, event = log._asset, log._age, log._event
    if log._since is not None:
        return Stretches(asset, asset, log._since, age, log._count)
    rows, new_asset = np.arange(len(age)), is_first(asset)
    before = np.where(new_asset, 0.0, np.roll(age, 1))
    cycle = np.cumsum(new_asset | np.roll(event == Event.OVERHAUL, 1)) - 1
    origin = before[first_rows(cycle)]

    start_row = np.full(len(log.assets), -1)
    start_row[asset[event == Event.START]] = rows[event == Event.START]
    # Failures at one age are gathered on the first of their rows.
    tied = ~new_asset & (age == before) & (event == Event.FAILURE) & np.roll(event == Event.FAILURE, 1)
    failures = np.bincount(np.maximum.accumulate(np.where(tied, 0, rows)), log._count, len(rows))
    kept = (rows > start_row[asset]) & ((age > before) | (failures > 0) | (event == Event.END))
    return Stretches(asset[kept], cycle[kept], (before - origin)[kept], (age - origin)[kept], failures[kept])


def cycles_of(gaps: Stretches) -> Stretches:
    """The gaps of a log of events, joined from one overhaul to the next."""
    first = np.flatnonzero(is_first(gaps.cycle))
    last = np.r_[first[1:], len(gaps.cycle)] - 1
    failures = np.add.reduceat(gaps.failures, first)
    return Stretches(gaps.asset[first], gaps.cycle[first], gaps.start[first], gaps.end[last], failures)
