"""Maps from the whole line onto a parameter's range.

Each has `unbounded`, from the parameter to x, and `bounded`, from x to the parameter and the map's log derivative.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bayesrel.families.base import POSITIVE_ROLES
from bayesrel.numerics.arrays import Array, Namespace, Values


def natural_range(role: str) -> tuple[float, float]:
    """The values that a parameter of this role can take, before any data or prior."""
    if role == "fraction":
        return 0.0, 1.0
    if role in (*POSITIVE_ROLES, "threshold"):
        return 0.0, np.inf
    return -np.inf, np.inf


@dataclass(frozen=True)
class WholeLine:
    """parameter = x"""

    kind: ClassVar[str] = "real"

    def unbounded(self, value: Array) -> Array:
        return value

    def bounded(self, xp: Namespace, x: Array, numbers: Values) -> tuple[Array, Array]:
        return x, 0.0

    def inside(self, guess: float) -> float:
        return guess if np.isfinite(guess) else 1.0


@dataclass(frozen=True)
class Positive:
    """parameter = exp(x)"""

    kind: ClassVar[str] = "log"

    def unbounded(self, value: Array) -> Array:
        return np.log(value)

    def bounded(self, xp: Namespace, x: Array, numbers: Values) -> tuple[Array, Array]:
        return xp.exp(x), x

    def inside(self, guess: float) -> float:
        return guess if 0 < guess < np.inf else 1.0


@dataclass(frozen=True)
class Between:
    """parameter = low + (high - low) / (1 + exp(-x))"""

    kind: ClassVar[str] = "logit"
    name: str
    low: float
    high: float

    @property
    def numbers(self) -> Values:
        """The ends travel as numbers, so that a compiled model can take others."""
        return {f"{self.name}_low": self.low, f"{self.name}_range": self.high - self.low}

    def unbounded(self, value: Array) -> Array:
        return np.log((value - self.low) / (self.high - value))

    def bounded(self, xp: Namespace, x: Array, numbers: Values) -> tuple[Array, Array]:
        low, span = numbers[f"{self.name}_low"], numbers[f"{self.name}_range"]
        log_share = -xp.softplus(-x)
        return low + span * xp.exp(log_share), xp.log(span) + 2 * log_share - x

    def inside(self, guess: float) -> float:
        if self.low < guess < self.high:
            return guess
        return self.low + (self.high - self.low) * (0.9 if guess >= self.high else 0.1)


Range = WholeLine | Positive | Between


def range_of(name: str, low: float, high: float) -> Range:
    if high < np.inf:
        return Between(name, low, high)
    return Positive() if low == 0 else WholeLine()
