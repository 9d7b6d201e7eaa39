"""The readings as paths that rise to a threshold, and the clock on which they rise.

Readings are transformed, and negated if they fall, so that every *level* rises. The *clock* is 1 at the oldest age and
the mean conditions, which keeps its numbers moderate whatever the units and the zeros of the columns.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import special

from bayesrel.data.degradation import DegradationData
from bayesrel.errors import BayesrelError, finite, quoted, unknown
from bayesrel.numerics.arrays import Array, Namespace, Values
from bayesrel.terms.design import Design
from bayesrel.terms.formula import Formula, parse_formula

SHAPES = ("linear", "power")
SPREADS = ("start_spread", "rate_spread", "wander", "noise")
CENTRAL_RATE = "central_rate"
_RESERVED = ("start", "rate", "power", CENTRAL_RATE, *SPREADS)
_PLAIN_TREND = 0.001  # the p-value of the sign test


class Paths:
    """The measurements, sorted by asset and age. Assets that have no measurement but the common start are left out.

    `stated_start` is the transformed reading at age 0, if the user knows it. It tells on which side the threshold lies.
    """

    def __init__(
        self, data: DegradationData, threshold: float, shape: str, transform: str | None, terms: str | None,
        stated_start: float | None = None,
    ) -> None:  # fmt: skip
        if shape not in SHAPES:
            raise unknown("path", shape, SHAPES)
        if transform not in (None, "log"):
            raise BayesrelError(f"transform is {quoted(transform)}; give 'log', or leave it out.")
        self.data, self.threshold = data, finite("The threshold", threshold)
        self.shape, self.transform, self.terms, self.stated_start = shape, transform, terms or None, stated_start
        if transform and (lowest := min(data.reading.min(), self.threshold)) <= 0:
            raise BayesrelError(
                f"The log needs readings and a threshold above 0, but one is {lowest:g}; leave the transform out."
            )
        transformed = self.transformed(data.reading)
        self.common_start = _common_start(data, transformed)
        measured = data.age > 0 if self.common_start is not None else np.ones(len(data), bool)
        self.trend = _plain_trend(data)
        self.sign = self._side_of_threshold(transformed)
        self.limit = self.sign * self.transformed(self.threshold)
        self.age, self.level = data.age[measured], self.sign * transformed[measured]
        if not (self.age > 0).any():
            raise BayesrelError("Every reading is at the age of 0; give some that were taken later.")
        # `places` are those of the measured assets among all in the data, and `asset` counts the measured ones.
        self.places, self.first, self.asset = np.unique(data._codes[measured], return_index=True, return_inverse=True)
        self.last = np.r_[self.first[1:], len(self.age)] - 1
        self.oldest = float(self.age.max())
        self.design = _design(self.terms, data)
        self.conditions = self.design.matrix[self.places]  # (assets, terms)
        self.centre = self.conditions.mean(axis=0)
        # How much each term varies, which sets the size of a first step in its coefficient.
        self.term_sizes = np.where(np.ptp(self.conditions, axis=0) > 0, self.conditions.std(axis=0), 1.0)

    def transformed(self, reading: Array) -> Array:
        return np.log(reading) if self.transform else reading

    def reading_at(self, level: Array) -> Array:
        return np.exp(self.sign * level) if self.transform else self.sign * level

    def _side_of_threshold(self, transformed: np.ndarray) -> int:
        """1 if the readings must rise to the threshold, and -1 if they must fall."""
        starts = _earliest(self.data, transformed) if self.stated_start is None else np.array([self.stated_start])
        gaps = self.transformed(self.threshold) - starts
        if (self.trend * gaps > 0).any():
            return self.trend
        if np.median(gaps) == 0:
            raise BayesrelError(f"The readings start at the threshold of {self.threshold:g}; give the one for failure.")
        return 1 if np.median(gaps) > 0 else -1

    @property
    def assets(self) -> int:
        return len(self.places)

    @property
    def is_read_once(self) -> bool:
        """Whether no asset was measured twice."""
        return self.assets == len(self.age)

    @cached_property
    def follows(self) -> np.ndarray:
        """1 for each measurement that follows another of the same asset, and 0 for the first."""
        return np.r_[0.0, np.diff(self.asset) == 0]

    def steps(self, x: Array) -> Array:
        """The change from each measurement to the next, on the last axis. An asset's first is the change from 0."""
        return x - self.follows * x[..., np.maximum(np.arange(len(self.age)) - 1, 0)]

    def only(self, place: int) -> Paths:
        """The same paths and clock, with the measurements of one asset alone."""
        rows, one = slice(self.first[place], self.last[place] + 1), object.__new__(Paths)
        vars(one).update({name: x for name, x in vars(self).items() if name != "follows"})
        one.age, one.level, one.asset = self.age[rows], self.level[rows], self.asset[rows] - place
        one.first, one.last = np.array([0]), np.array([len(one.age) - 1])
        one.places, one.conditions = self.places[[place]], self.conditions[[place]]
        return one

    # The clock. Parameters are numbers, columns of shape (sets, 1), or scalar tensors.

    def power(self, p: Values) -> Array:
        return p["power"] if self.shape == "power" else 1.0

    def shift(self, p: Values, conditions: np.ndarray) -> Array:
        """What each row of `conditions` adds to log life, beyond the mean conditions."""
        offsets = (conditions - self.centre).T
        return sum((p[name] * x for name, x in zip(self.design.names, offsets, strict=True)), np.zeros(len(conditions)))

    def clock(self, xp: Namespace, p: Values, age: Array, shift: Array) -> Array:
        ratio = age / self.oldest * xp.exp(-shift)
        if self.shape == "linear":
            return ratio
        return xp.where(age > 0, xp.exp(p["power"] * xp.log(xp.maximum(ratio, 1e-300))), 0.0)

    def age_on(self, p: Values, clock: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """The age at which the clock shows this."""
        return self.oldest * np.exp(shift) * clock ** (1 / self.power(p))

    def measured_clock(self, xp: Namespace, p: Values) -> Array:
        """The clock at each measurement."""
        shift = self.shift(p, self.conditions)[..., self.asset] if self.design.names else 0.0
        return self.clock(xp, p, self.age, shift)

    def log_clock_unit(self, p: Values) -> Array:
        """The log of the user's clock, (age / exp(terms)) ** power, when this one shows 1."""
        return self.power(p) * (np.log(self.oldest) + self.shift(p, np.zeros((1, len(self.centre))))[..., :1])

    def rise(self, xp: Namespace, p: Values) -> Array:
        """The median asset's rise in one unit of the clock."""
        if CENTRAL_RATE in p:
            return p[CENTRAL_RATE] * self.oldest
        return p["rate"] * xp.exp(self.log_clock_unit(p))


def _common_start(data: DegradationData, transformed: np.ndarray) -> float | None:
    """The reading at age 0, if all are the same. One such reading among several assets is just a measurement."""
    at_zero = transformed[data.age == 0]
    if len(at_zero) < min(2, len(data._names)) or np.ptp(at_zero) > 0:
        return None
    return float(at_zero[0])


def _earliest(data: DegradationData, transformed: np.ndarray) -> np.ndarray:
    """The first readings of the assets that were read youngest. One would not do: it may be past the threshold."""
    first = np.unique(data._codes, return_index=True)[1]
    ages = data.age[first]
    third_youngest = np.sort(ages)[:3][-1]
    return transformed[first[ages <= (third_youngest if ages.min() > 0 else 0)]]


def _plain_trend(data: DegradationData) -> int:
    """1 if an asset's reading plainly tends to rise from one age to the next, -1 if to fall, and otherwise 0."""
    steps = np.diff(data.reading)[(np.diff(data._codes) == 0) & (np.diff(data.age) > 0)]
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    is_plain = special.bdtr(min(rises, falls), rises + falls, 0.5) < _PLAIN_TREND
    return int(np.sign(rises - falls)) if is_plain else 0


def _design(terms: str | None, data: DegradationData) -> Design:
    formula = Formula("", [], []) if terms is None else parse_formula(terms)
    if formula.groups:
        group = formula.groups[0]
        raise BayesrelError(f"Degradation has no random effect but the asset's own; write factor({group}).")
    design = Design(formula.among(data._assets.covariates).completed(), data._assets, priors_follow=True)
    if taken := [name for name in design.names if name in _RESERVED]:
        raise BayesrelError(f"The term {quoted(taken[0])} has the name of a parameter of the path; rename its column.")
    return design
