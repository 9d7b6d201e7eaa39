"""The two forms of a test, and the search for the smallest that meets two risks.

A test has a size, in units or in exposure, and passes with at most so many failures. It measures a "rate":
a unit's chance of failing, or the failures in a unit of exposure.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy  # whose optimize then loads on first use
from scipy import special

from bayesrel.errors import BayesrelError, finite, fractions, positive

MOST_FAILURES = 1000  # that a plan which is searched for may allow


class SamplingPlan(NamedTuple):
    """Units to try, or else an exposure to run for; and the failures that it allows."""

    units: int | None
    exposure: float | None
    failures: int

    @property
    def size(self) -> Any:
        return self.exposure if self.units is None else self.units

    def fails(self, rate: Any) -> Any:
        """The chance that the test is failed, at this true rate."""
        if not self.size:
            return np.zeros(np.shape(rate))
        if self.units is None:
            return special.gammainc(self.failures + 1, rate * self.exposure)
        return special.betainc(self.failures + 1, self.units - self.failures, rate)

    def turning_rates(self) -> np.ndarray:
        """Rates that span the range in which the chance of passing falls from nearly 1 to nearly 0."""
        shares = special.ndtr(np.linspace(-6, 6, 13))
        if self.units is None:
            return special.gammaincinv(self.failures + 1, shares) / self.size
        return special.betaincinv(self.failures + 1, self.units - self.failures, shares)


class Levels(NamedTuple):
    """Reliabilities, or MTBFs: one too low to accept, and one too high to reject."""

    rejectable: float
    acceptable: float
    mtbf: bool

    @property
    def rates(self) -> tuple[float, float]:
        return self.rate_of(self.rejectable), self.rate_of(self.acceptable)

    def rate_of(self, level: Any) -> Any:
        """The rate for a reliability or an MTBF. The same formula turns a rate back into its level."""
        return 1 / level if self.mtbf else 1 - level

    def test(self, size: Any, failures: int) -> SamplingPlan:
        return SamplingPlan(None, float(size), failures) if self.mtbf else SamplingPlan(int(size), None, failures)


def levels_of(rejectable: Any, acceptable: Any, *, mtbf: bool) -> Levels:
    for name, value in (("rejectable", rejectable), ("acceptable", acceptable)):
        if positive(name, value) >= 1 and not mtbf:
            raise BayesrelError(
                f"{name} is {value:g}; give a reliability between 0 and 1, or for MTBFs use the exposure form: "
                "mtbf=True (--mtbf) in assurance, and exposure in risks."
            )
    if rejectable > acceptable:
        raise BayesrelError(f"rejectable is {rejectable:g}, above acceptable at {acceptable:g}; swap them.")
    return Levels(float(rejectable), float(acceptable), bool(mtbf))


def checked_probability(name: str, value: Any) -> float:
    return float(fractions(name, finite(name, value)))


Risk = Callable[[SamplingPlan], float]


def smallest_design(
    levels: Levels, consumer: Risk, producer: Risk, wanted: tuple[float, ...], most: float
) -> SamplingPlan | None:
    """The smallest test whose two risks are no more than those wanted, with the fewest failures allowed.

    A larger test lowers the consumer's risk and raises the producer's, and allowing more failures does the opposite.
    So for each allowance only the least size that satisfies the consumer can serve, and that size only grows.
    """
    size, step = 0.0, levels.rejectable if levels.mtbf else 1.0
    for failures in range(MOST_FAILURES + 1):

        def excess(size: float, failures: int = failures) -> float:
            return consumer(levels.test(size, failures)) - wanted[0]

        found = least_size(excess, size if levels.mtbf else max(size - 1, failures), step, most, units=not levels.mtbf)
        if found is None:
            return None
        if producer(levels.test(found, failures)) <= wanted[1]:
            return levels.test(found, failures)
        size, step = found, max(found - size, 0 if levels.mtbf else 1) or step
    return None


def least_size(excess: Callable[[float], float], low: float, step: float, most: float, *, units: bool) -> float | None:
    """The least size above `low` and up to `most` at which a falling function is at most 0."""
    high = min(low + step, most)
    while high <= low or not excess(high) <= 0:
        if high >= most:
            return None
        low, step = high, 2 * step
        high = min(low + step, most)
    if not units:
        return min(scipy.optimize.brentq(excess, low, high, xtol=1e-12 * high) * (1 + 1e-9), high)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if excess(middle) <= 0 else (middle, high)
    return high


def classical_design(levels: Levels, wanted: tuple[float, ...], most: float) -> SamplingPlan | None:
    """The smallest test that meets the two risks in their classical sense, at exactly the two levels."""
    bad, good = levels.rates
    return smallest_design(levels, lambda test: 1 - test.fails(bad), lambda test: test.fails(good), wanted, most)
