"""Nelson's estimate of the mean number of failures of an asset by each age, with Lawless and Nadeau's error."""

import numpy as np

from bayesrel.data.repair_log import Event, RepairLog
from bayesrel.data.stretches import cycles_of, gaps_of


class NelsonCurve:
    """At each age of a failure the curve rises by the failures there over the number of assets being watched.

    With `renewed`, ages count from the last overhaul. With `costs`, each failure counts by its cost.
    """

    def __init__(self, log: RepairLog, *, renewed: bool = False, costs: bool = False) -> None:
        failed = log._count > 0
        self._asset, self._age, self._amount = log._asset[failed], log._age[failed], log._count[failed]
        if costs and log._cost is not None:
            self._amount = self._amount * log._cost[failed]
        # The windows in which the assets were watched.
        if log._since is not None:
            self._owner, start, end = log._asset, log._since, log._age
        elif renewed:
            cycles = cycles_of(gaps := gaps_of(log))
            self._owner, start, end = cycles.asset, np.nextafter(cycles.start, -1), cycles.end
            self._asset, self._age, self._amount = (x[gaps.failures > 0] for x in (gaps.asset, gaps.end, gaps.failures))
        else:
            self._owner, end = np.arange(len(log.assets)), log._age[log._event == Event.END]
            starts = log._event == Event.START
            # A failure at the very start of a record lies within it.
            start = np.nextafter(np.bincount(log._asset[starts], log._age[starts], len(end)), -1)
        self.assets, self.first, self.last = len(log.assets), max(float(start.min()), 0.0), float(end.max())
        self._start, self._end = start, end
        # The ranges of age at which no asset was watched, as rows (from, to).
        begins, ends = np.sort(start), np.r_[0, np.sort(end)[:-1]]
        self.unwatched = np.column_stack([ends, begins])[begins > ends]

        self.ages, self._step = np.unique(self._age, return_inverse=True)
        self.watched = np.searchsorted(np.sort(start), self.ages) - np.searchsorted(np.sort(end), self.ages)
        rises = np.bincount(self._step, self._amount, len(self.ages)) / self.watched
        self._totals, self._shares = np.r_[0, np.cumsum(rises)], np.r_[0, np.cumsum(rises / self.watched)]

    def value(self, t: np.ndarray) -> np.ndarray:
        """NaN beyond the greatest age watched."""
        return np.where(t > self.last, np.nan, self._totals[np.searchsorted(self.ages, t, side="right")])

    def missed_by(self, t: np.ndarray, missed: np.ndarray) -> np.ndarray:
        """What to add to the curve at each age, given the failures `missed` in each range that is `unwatched`."""
        return np.r_[0, np.cumsum(missed)][np.searchsorted(self.unwatched[:, 1], t, side="right")]

    def error(self, t: np.ndarray) -> np.ndarray:
        """The standard error, from how far each asset's own failures depart from the curve. NaN for one asset."""
        own = self._amount / self.watched[self._step]
        entered, left = (np.searchsorted(self.ages, x, side="right") for x in (self._start, self._end))

        def at(age: float) -> float:
            steps = np.searchsorted(self.ages, age, side="right")
            expected = self._shares[np.minimum(left, steps)] - self._shares[np.minimum(entered, steps)]
            observed = np.bincount(self._asset, own * (self._age <= age), self.assets)
            return float(np.linalg.norm(observed - np.bincount(self._owner, expected, self.assets)))

        errors = np.reshape([at(age) for age in np.ravel(t)], np.shape(t))
        return np.where((t > self.last) | (self.assets < 2), np.nan, errors)

    def limits(self, t: np.ndarray, z: np.ndarray | float) -> np.ndarray:
        """The value moved by z standard errors in logs. Before the first failure there is no upper limit."""
        value = self.value(t)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.where((value == 0) & (z < 0), 0.0, value * np.exp(z * self.error(t) / value))
