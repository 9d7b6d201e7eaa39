"""The histories of assets under one model: their virtual ages, and the failures that the model expects of them.

Here `p` holds each parameter as a column of shape (sets, 1), or as a scalar under PyTensor. Results have the
stretches or the assets along their last axis.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from bayesrel.data.stretches import Stretches, first_rows, is_first
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values
from bayesrel.repairs.trends import Trend

SPREAD, RETAINED = "asset_spread", "age_retained"
_CELLS_AT_ONCE = 2**15
REPAIRS = {
    "minimal": "minimal repair (as bad as old)",
    "kijima_1": "imperfect repair (Kijima I)",
    "kijima_2": "imperfect repair (Kijima II)",
}


@dataclass(frozen=True)
class Process:
    """What is assumed of the failures of an asset."""

    trend: Trend
    repair: str
    assets_differ: bool
    coefficients: Sequence[str]

    @property
    def is_imperfect(self) -> bool:
        return self.repair != "minimal"

    def log_factor(self, p: Values, conditions: np.ndarray) -> Array:
        """What the terms add to the log rate, for `conditions` of the shape (assets, coefficients)."""
        shift = sum(p[name] * conditions[:, i] for i, name in enumerate(self.coefficients))
        return -self.trend.power(p) * shift if self.coefficients else 0.0

    def after_repair(self, p: Values, base: Array, run: Array) -> Array:
        """The virtual age after a repair. It was `base` after the last one, and the asset has since `run` so long."""
        if self.repair == "kijima_1":
            return base + p[RETAINED] * run
        return p[RETAINED] * (base + run) if self.is_imperfect else base + run

    def __str__(self) -> str:
        return f"{self.trend.title}; assets {'that differ' if self.assets_differ else 'alike'}; {REPAIRS[self.repair]}"


@dataclass(frozen=True, eq=False)
class Histories:
    """Under imperfect repair the stretches must be the gaps between events. Otherwise they may be whole cycles."""

    process: Process
    stretches: Stretches
    failed_after: np.ndarray | None  # from each stretch's start to the mean age of its failures; None for counts
    conditions: np.ndarray  # (assets, coefficients)
    weights: np.ndarray  # how many assets each stands for

    @classmethod
    def of_new_asset(cls, process: Process, conditions: np.ndarray) -> Histories:
        place, zero = np.zeros(1, int), np.zeros(1)
        return cls(process, Stretches(place, place, zero, zero, zero), zero, conditions, np.ones(1))

    @cached_property
    def first(self) -> np.ndarray:
        """Each asset's first stretch."""
        return np.flatnonzero(is_first(self.stretches.asset))

    @cached_property
    def last(self) -> np.ndarray:
        return np.r_[self.first[1:], len(self.stretches.asset)] - 1

    @cached_property
    def length(self) -> np.ndarray:
        return self.stretches.length

    @cached_property
    def failures(self) -> np.ndarray:
        return self._summed(NUMPY, self.stretches.failures)

    @cached_property
    def watched(self) -> np.ndarray:
        return self._summed(NUMPY, self.length)

    @property
    def ages(self) -> np.ndarray:
        """Each asset's age at the end of its record, from new or from its last overhaul."""
        return self.stretches.end[self.last]

    def _summed(self, xp: Namespace, by_stretch: Array) -> Array:
        return xp.sum_runs(by_stretch, self.first, len(self.length))

    def of_assets(self, assets: np.ndarray, weights: np.ndarray | None = None) -> Histories:
        """The histories of some assets, whose places must be in rising order."""
        sizes = self.last[assets] + 1 - self.first[assets]
        rows = np.arange(sizes.sum()) + np.repeat(self.first[assets] - (np.cumsum(sizes) - sizes), sizes)
        stretches = Stretches(*(column[rows] for column in self.stretches))
        return replace(
            self,
            stretches=stretches._replace(asset=np.repeat(np.arange(len(assets)), sizes)),
            failed_after=None if self.failed_after is None else self.failed_after[rows],
            conditions=self.conditions[assets],
            weights=np.ones(len(assets)) if weights is None else weights,
        )

    def virtual_start(self, xp: Namespace, p: Values) -> Array:
        """The virtual age at the start of each stretch."""
        if self.process.repair == "kijima_2":
            return self._all_retained(p[RETAINED])
        return p[RETAINED] * self.stretches.start if self.process.is_imperfect else self.stretches.start

    def now(self, xp: Namespace, p: Values) -> tuple[Array, Array]:
        """At the end of each record: the virtual age after the last repair, and the time since that repair."""
        base, run = self.virtual_start(xp, p)[..., self.last], self.length[self.last]
        if not self.process.is_imperfect:
            return base, run
        just_failed = self.stretches.failures[self.last] > 0
        return xp.where(just_failed, self.process.after_repair(p, base, run), base), run * ~just_failed

    @cached_property
    def _repairs_so_far(self) -> np.ndarray:
        cycle = self.stretches.cycle
        return np.arange(len(cycle)) - first_rows(cycle)

    def _all_retained(self, share: Array) -> Array:
        """The sum of share^m times the length of the gap m repairs ago. Each round doubles the number of its terms."""
        repairs = self._repairs_so_far
        rows = np.arange(len(repairs))
        age, reach = share * (np.roll(self.length, 1) * (repairs > 0)), 1
        while reach < repairs.max():
            age = age + share**reach * (repairs > reach) * age[..., np.maximum(rows - reach, 0)]
            reach *= 2
        return age

    def expected(self, xp: Namespace, p: Values) -> Array:
        """The failures to expect over each asset's record, of an average asset with its conditions and its repairs."""
        by_stretch = self.process.trend.expected(xp, p, self.virtual_start(xp, p), self.length)
        return self._summed(xp, by_stretch) * xp.exp(self.process.log_factor(p, self.conditions))

    def own_rate(self, xp: Namespace, p: Values) -> tuple[Array, Array]:
        """The shape and rate of the gamma posterior of each asset's rate, relative to that of the average asset."""
        precision = 1 / _variance(xp, p)
        return precision + self.failures, precision + self.expected(xp, p)

    def mean_own_rate(self, xp: Namespace, p: Values) -> Array:
        if not self.process.assets_differ:
            return 1.0
        shape, rate = self.own_rate(xp, p)
        return shape / rate

    def by_asset(self, xp: Namespace, p: Values) -> Array:
        """Each asset's log-likelihood, with its own rate integrated out."""
        expected, of_failures = self._by_stretch(xp, p)
        log_factor = self.process.log_factor(p, self.conditions)
        total = self._summed(xp, expected)
        of_failures = self._summed(xp, of_failures)
        if self.process.coefficients:
            total, of_failures = total * xp.exp(log_factor), of_failures + self.failures * log_factor
        return of_failures + self._of_counts(xp, p, self._distinct_failures, total)

    def by_stretch(self, p: Values) -> np.ndarray:
        """The log-likelihood of each stretch, given the asset's earlier ones. These add up to `by_asset`."""
        expected, of_failures = self._by_stretch(NUMPY, p)
        asset, failures = self.stretches.asset, self.stretches.failures
        log_factor = self.process.log_factor(p, self.conditions[asset])
        expected = expected * np.exp(log_factor)

        def so_far(terms: np.ndarray) -> np.ndarray:
            total = np.cumsum(terms, axis=-1)
            return total - (total - terms)[..., self.first[asset]]

        counts = np.unique(so_far(failures), return_inverse=True)
        through = self._of_counts(NUMPY, p, counts, so_far(expected))
        before = np.where(is_first(asset), 0.0, np.roll(through, 1, axis=-1))
        return of_failures + failures * log_factor + through - before

    def _by_stretch(self, xp: Namespace, p: Values) -> tuple[Array, Array]:
        """The failures expected in each stretch, and the log rates of those that came, where every term is 0."""
        trend, failures, start = self.process.trend, self.stretches.failures, self.virtual_start(xp, p)
        expected = trend.expected(xp, p, start, self.length)
        if self.failed_after is None:
            return expected, failures * xp.log(xp.where(failures > 0, expected, 1.0)) - special.gammaln(failures + 1)
        return expected, failures * trend.log_rate(xp, p, xp.where(failures > 0, start + self.failed_after, 1.0))

    @cached_property
    def _distinct_failures(self) -> tuple[np.ndarray, np.ndarray]:
        return np.unique(self.failures, return_inverse=True)

    def _of_counts(self, xp: Namespace, p: Values, counts: tuple[np.ndarray, np.ndarray], expected: Array) -> Array:
        """The log of the mean of z^failures * exp(-z * expected) over an asset's relative rate z.

        `counts` holds the distinct numbers of failures, and the place of each of `expected` among them.
        """
        if not self.process.assets_differ:
            return -expected
        (distinct, index), variance = counts, _variance(xp, p)
        of_number = _log_rising(xp, 1 / variance, distinct)[..., index]
        return of_number - (distinct[index] + 1 / variance) * xp.log1p(variance * expected)


def over_sets(xp: Namespace, function: Callable[[Values], Array], values: Values, histories: Histories) -> Array:
    """A function of `p` at each set of `values`, in pieces so small that the stretches of all fit in the cache."""
    if xp is not NUMPY:
        return function(values)
    sets, step = NUMPY.sets(values), max(1, _CELLS_AT_ONCE // len(histories.length))
    columns = {name: np.broadcast_to(np.ravel(x), sets)[:, None] for name, x in values.items()}
    pieces = ({name: x[start : start + step] for name, x in columns.items()} for start in range(0, sets, step))
    return np.concatenate([function(piece) for piece in pieces])


def _variance(xp: Namespace, p: Values) -> Array:
    return xp.maximum(p[SPREAD] ** 2, 1e-30)


def _log_rising(xp: Namespace, k: Array, n: np.ndarray) -> Array:
    """log(Γ(k + n) / (Γ(k) k^n)). For a large k, Stirling's series keeps the digits that the difference would lose."""
    small, large = xp.minimum(k, 1000.0), xp.maximum(k, 1000.0)
    direct = xp.gammaln(small + n) - xp.gammaln(small) - n * xp.log(small)
    series = (large + n - 0.5) * xp.log1p(n / large) - n + (1 / (large + n) - 1 / large) / 12
    return xp.where(k < 1000, direct, series)
