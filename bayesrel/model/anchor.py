"""Measuring a time parameter from a time inside the data, in units of the distribution's own width.

Heavy censoring makes a thin, curved ridge of shape and scale. What the data do fix is the fraction failed at a time
among the failures, to about 1 / sqrt(failures). So given the other parameters, the time parameter (or its log) is
nearly normal, and the anchor is that normal: x = mean + sd * u makes the ridge straight in u.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from bayesrel.model.ranges import Range
from bayesrel.model.sample import Sample
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values


class ConditionalMap(Protocol):
    """A map onto one parameter that depends on the parameters placed before it."""

    def place(self, xp: Namespace, u: Array, values: Values, numbers: Values) -> tuple[Array, Array]:
        """The parameter at the coordinate `u`, and the log of the map's derivative. Each has shape (sets,)."""

    @property
    def constants(self) -> Hashable:
        """Whatever the map uses that is not among the `numbers`, and so is fixed when a model is compiled."""
        return ()


class AnchorPoint(NamedTuple):
    """Where the data and the prior put the time parameter. Times are logs in a family of positive lives."""

    centre: float  # of the failures
    offset: float  # how many widths that centre lies above the distribution's own middle
    failures: float
    prior_mean: float
    prior_precision: float


@dataclass(frozen=True)
class Anchor(ConditionalMap):
    name: str
    sample: Sample
    limits: Range

    def numbers(self, landmark: AnchorPoint) -> Values:
        return {f"{self.name}_anchor": np.array(landmark)}

    def place(self, xp: Namespace, u: Array, values: Values, numbers: Values) -> tuple[Array, Array]:
        mean, sd = self.normal(xp, values, numbers)
        value, log_derivative = self.limits.bounded(xp, mean + sd * u, numbers)
        return value, xp.log(sd) + log_derivative

    def coordinate(self, values: Values, numbers: Values) -> np.ndarray:
        """The inverse of `place`, under NumPy."""
        mean, sd = self.normal(NUMPY, values, numbers)
        return (self.limits.unbounded(values[self.name]) - mean) / sd

    def drift(self, xp: Namespace, values: Values, numbers: Values) -> tuple[Array, Array]:
        """What other parameters add to the centre of the failures, and to its variance."""
        return 0.0, 0.0

    def normal(self, xp: Namespace, values: Values, numbers: Values) -> tuple[Array, Array]:
        """The mean and sd of the unbounded time parameter, given the `values` of the others."""
        mark = AnchorPoint(*(numbers[f"{self.name}_anchor"][i] for i in range(len(AnchorPoint._fields))))
        p = self.sample.own(values)
        middle, width = self.sample.family._standard(xp, p)
        shift, variance = self.drift(xp, values, numbers)
        variance = variance + width**2 / mark.failures
        from_data = mark.centre + shift - middle - mark.offset * width
        if self.sample.life:
            from_data = from_data + self.sample.position(xp, self.sample.life[1], p)
        elif self.sample.roles[self.name] == "rate":
            from_data = -from_data
        # The data and the prior are weighed by their precisions.
        weight = 1 / (1 + mark.prior_precision * variance)
        return weight * from_data + (1 - weight) * mark.prior_mean, xp.sqrt(weight * variance)


@dataclass(frozen=True)
class Folded(ConditionalMap):
    """For maximum likelihood only: a map that turns back at 0, and for a fraction also at 1.

    A maximum at the end of the range is then an ordinary peak, where a log or a logit would put it at infinity. The
    likelihood must depend on a parameter that is no fraction only through its square, as on a standard deviation.
    """

    is_fraction: bool
    typical: float = 1.0  # a typical size of a parameter that is no fraction, in the parameter's own unit

    def place(self, xp: Namespace, u: Array, values: Values, numbers: Values) -> tuple[Array, Array]:
        if not self.is_fraction:
            return np.where(np.abs(u) < 1e-5, 0.0, self.typical * np.abs(u)), 0.0
        value = np.sin(u) ** 2
        return np.where(np.minimum(value, 1 - value) < 1e-10, np.round(value), value), 0.0

    def coordinate(self, value: float) -> float:
        return float(np.arcsin(np.sqrt(value))) if self.is_fraction else value / self.typical
