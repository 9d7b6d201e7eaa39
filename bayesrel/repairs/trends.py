"""How the rate of failures changes with age. `p` holds the parameters, which broadcast against the ages."""

from typing import ClassVar

import numpy as np

from bayesrel.numerics.arrays import Array, Namespace, Values, quiet


class Trend:
    title: ClassVar[str]
    roles: ClassVar[dict[str, str]]
    level: ClassVar[str]  # the parameter that sets how high the rate is
    slope: ClassVar[str | None] = None  # the parameter that says whether the rate rises
    steady: ClassVar[float] = 0.0  # the slope of a constant rate
    in_log_age: ClassVar[bool] = False  # whether the log rate is linear in log age, and not in age

    def log_rate(self, xp: Namespace, p: Values, age: Array) -> Array:
        raise NotImplementedError

    def expected(self, xp: Namespace, p: Values, start: Array, length: Array) -> Array:
        """The integral of the rate over this `length` of time from the age `start`."""
        raise NotImplementedError

    def wait(self, p: Values, start: Array, expected: Array) -> Array:
        """The length of time from the age `start` over which so many failures are `expected`."""
        raise NotImplementedError

    def power(self, p: Values) -> Array:
        """The fall in the log rate when the terms add 1 to log life."""
        return 1.0

    def sensitivity(self, p: Values) -> Array:
        """The derivative of the log rate with respect to the log of the parameter `level`."""
        return 1.0


class PowerLaw(Trend):
    """M(t) = (t / scale)^shape"""

    title, roles = "power law (Crow-AMSAA)", {"shape": "shape", "scale": "scale"}
    level, slope, steady, in_log_age = "scale", "shape", 1.0, True

    def log_rate(self, xp: Namespace, p: Values, age: Array) -> Array:
        log_scale = xp.log(p["scale"])
        return xp.log(p["shape"]) - log_scale + (p["shape"] - 1) * (xp.log(age) - log_scale)

    def expected(self, xp: Namespace, p: Values, start: Array, length: Array) -> Array:
        # An age of 0 is kept out of the logarithms, where it would spoil the gradient.
        end = start + length
        log_end = xp.where(end > 0, xp.log(xp.where(end > 0, end, 1.0)), -1e30)
        up_to_end = xp.exp(p["shape"] * (log_end - xp.log(p["scale"])))
        if isinstance(start, float | np.ndarray) and not np.any(start):
            return up_to_end
        log_ratio = xp.where(start > 0, xp.log1p(length / xp.where(start > 0, start, 1.0)), 1e30)
        return up_to_end * -xp.expm1(-p["shape"] * log_ratio)

    def wait(self, p: Values, start: Array, expected: Array) -> Array:
        with quiet():
            so_far = (start / p["scale"]) ** p["shape"]
            from_new = p["scale"] * expected ** (1 / p["shape"])
            return np.where(so_far > 0, start * np.expm1(np.log1p(expected / so_far) / p["shape"]), from_new)

    def power(self, p: Values) -> Array:
        return p["shape"]

    def sensitivity(self, p: Values) -> Array:
        return -p["shape"]


class LogLinear(Trend):
    """rate(t) = initial_rate * exp(trend * t)"""

    title, roles = "log-linear rate", {"initial_rate": "rate", "trend": "real"}
    level, slope = "initial_rate", "trend"

    def log_rate(self, xp: Namespace, p: Values, age: Array) -> Array:
        return xp.log(p["initial_rate"]) + p["trend"] * age

    def expected(self, xp: Namespace, p: Values, start: Array, length: Array) -> Array:
        rise = p["trend"] * length
        is_small = xp.abs(rise) < 1e-8
        at_first = xp.exp(self.log_rate(xp, p, start))
        return at_first * xp.where(is_small, length, xp.expm1(rise) / xp.where(is_small, 1.0, p["trend"]))

    def wait(self, p: Values, start: Array, expected: Array) -> Array:
        with quiet():
            if_steady = expected / p["initial_rate"] * np.exp(-p["trend"] * start)
            # A falling rate may never give so many failures.
            length = np.log1p(np.maximum(p["trend"] * if_steady, -1)) / p["trend"]
            return np.where(p["trend"] == 0, if_steady, length)


class Constant(Trend):
    title, roles, level = "constant rate", {"rate": "rate"}, "rate"

    def log_rate(self, xp: Namespace, p: Values, age: Array) -> Array:
        return xp.log(p["rate"]) + xp.zeros_like(age)

    def expected(self, xp: Namespace, p: Values, start: Array, length: Array) -> Array:
        return p["rate"] * length

    def wait(self, p: Values, start: Array, expected: Array) -> Array:
        return expected / p["rate"]


TRENDS: dict[str, Trend] = {"power_law": PowerLaw(), "log_linear": LogLinear(), "constant": Constant()}
