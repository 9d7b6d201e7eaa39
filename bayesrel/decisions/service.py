"""The units in service, and the periods that a forecast looks ahead."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.data.timeline import Timeline
from bayesrel.errors import BayesrelError, floats, positive, whole

MOST_PERIODS = 240
MOST_UNITS = 10**12


@dataclass(frozen=True, eq=False)
class Service:
    ages: np.ndarray  # distinct and rising
    counts: np.ndarray
    horizon: float
    use: np.ndarray  # in each period: the age that a unit gains for each unit of the horizon
    shipments: np.ndarray  # at the start of each period
    warranty: float  # the age up to which a failure counts
    origin: str  # a phrase that says where the fleet came from
    calendar_warranty: float = np.inf  # the time in service, in the horizon's unit, up to which a failure counts
    timeline: Timeline | None = None  # of the data that the fleet came from

    @property
    def periods(self) -> int:
        return len(self.use)

    @property
    def ends(self) -> np.ndarray:
        return self.horizon * np.arange(1, self.periods + 1) / self.periods

    @cached_property
    def gained(self) -> np.ndarray:
        """The age gained from now to the start of each period, and to the end of the last."""
        return np.r_[0, np.cumsum(self.use)] * self.horizon / self.periods

    @property
    def past_use(self) -> float:
        """The mean rate of use, which is assumed for the past: a unit's time in service is its age over this rate."""
        return float(self.use.mean())

    @property
    def last_covered_age(self) -> float:
        """The age at which the cover ends, for a unit that is always used at the mean rate."""
        if self.calendar_warranty == np.inf or not self.past_use:
            return self.warranty
        return min(self.warranty, self.calendar_warranty * self.past_use)

    def cohorts(self) -> Cohorts:
        """The units in service that the warranty still covers, then each shipment."""
        covered, start = self.ages < self.last_covered_age, np.flatnonzero(self.shipments)
        ages = np.r_[self.ages[covered], -self.gained[start]][:, None] + self._gained_under_cover(covered, start)
        shipped_in = np.r_[np.full(covered.sum(), -1), start]
        waiting = np.arange(self.periods + 1) <= shipped_in[:, None]
        counts = np.r_[self.counts[covered], self.shipments[start]].astype(np.int64)
        shipped_at = self.gained[np.maximum(shipped_in, 0)]
        return Cohorts(counts, np.clip(ages, 0, self.warranty), waiting, shipped_at)

    def _gained_under_cover(self, covered: np.ndarray, start: np.ndarray) -> np.ndarray:
        """As `gained`, with a row for each cohort that stops where its calendar warranty ends."""
        if self.calendar_warranty == np.inf or not self.past_use:
            return self.gained
        times = np.r_[0, self.ends]
        entered_service = np.r_[-self.ages[covered] / self.past_use, times[start]]
        at_the_end = np.interp(entered_service + self.calendar_warranty, times, self.gained)
        return np.minimum(self.gained, at_the_end[:, None])

    def grouped(self, bins: int) -> Service:
        """This fleet with close ages merged at their mean. Each group is narrow, and holds a limited share of units."""
        ages, counts = self.ages, self.counts
        if len(ages) <= bins:
            return self
        by_count = ages[np.searchsorted(np.cumsum(counts), np.linspace(0, counts.sum(), bins // 3))]
        by_ratio = np.geomspace(max(ages[1], 1e-9 * ages[-1]), ages[-1], bins // 3)
        by_width = np.linspace(ages[0], ages[-1], bins // 3)
        leaving = self.warranty - self.gained  # the ages that leave the warranty as each period starts
        if self.calendar_warranty < np.inf:
            leaving = np.r_[leaving, (self.calendar_warranty - np.r_[0, self.ends]) * self.past_use]
        edges = np.unique(np.r_[by_count, by_ratio, by_width, leaving])
        group = np.unique(np.searchsorted(edges, ages, side="right"), return_inverse=True)[1]
        total = np.bincount(group, counts)
        return replace(self, ages=np.bincount(group, counts * ages) / total, counts=total)


@dataclass(frozen=True, eq=False)
class Cohorts:
    counts: np.ndarray
    ages: np.ndarray  # (cohorts, periods + 1): at the start of each period, and at the end of the last
    waiting: np.ndarray  # (cohorts, periods + 1): whether the cohort has yet to be shipped
    shipped_at: np.ndarray  # (cohorts,): `Service.gained` at the cohort's shipment; 0 for units already in service

    @cached_property
    def windows(self) -> np.ndarray:
        """The age that each cohort has gained under cover, in the shape of `ages`."""
        return self.ages - self.ages[:, :1]


def service_of(
    ages: np.ndarray, counts: Any, origin: str, horizon: Any, periods: Any, use: Any, shipments: Any,
    warranty: Any, calendar_warranty: Any,
) -> Service:  # fmt: skip
    periods = whole("periods", periods, 1, MOST_PERIODS)
    _require(np.isfinite(ages) & (ages >= 0), "An age in the fleet", ages, "a finite number of 0 or more")
    if len(ages) > limits.ROWS:
        raise BayesrelError(f"The fleet has {len(ages):,} ages; give at most {limits.ROWS:,}, with counts.")
    counts, shipments = (
        one_for_each("counts", counts, len(ages), "age"),
        one_for_each("shipments", shipments, periods, "period"),
    )
    for name, values in (("A count", counts), ("A shipment", shipments)):
        _require((values >= 0) & (values == np.round(values)), name, values, "a whole number of 0 or more")
    if not 0 < counts.sum() + shipments.sum() <= MOST_UNITS:
        raise BayesrelError(
            f"There are {counts.sum() + shipments.sum():,.0f} units in service or to be shipped; give a fleet or "
            f"shipments (--fleet, --shipments) of 1 to {MOST_UNITS:,}."
        )
    use = one_for_each("use", use, periods, "period")
    _require(np.isfinite(use) & (use >= 0), "A rate of use", use, "a finite number of 0 or more")
    distinct, place = np.unique(ages[counts > 0], return_inverse=True)
    totals = np.bincount(place, counts[counts > 0])
    limit = np.inf if warranty is None else positive("warranty", warranty)
    calendar = np.inf if calendar_warranty is None else positive("calendar_warranty", calendar_warranty)
    return Service(distinct, totals, positive("horizon", horizon), use, shipments, limit, origin, calendar)


def one_for_each(name: str, given: Any, size: int, thing: str) -> np.ndarray:
    values = floats(name, given)
    if values.ndim and len(values) != size:
        raise BayesrelError(f"{name} has {len(values)} numbers; give one for all, or one for each {thing}: {size:,}.")
    return values * np.ones(size)


def _require(fine: np.ndarray, name: str, values: np.ndarray, rule: str) -> None:
    if not fine.all():
        raise BayesrelError(f"{name} is {values[~fine][0]:g}; give {rule}.")
