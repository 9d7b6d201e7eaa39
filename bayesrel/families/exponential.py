"""S(t) = exp(-rate t)"""

from bayesrel.data.rows import Rows
from bayesrel.families.base import Family, GammaKernel, exposure_kernel
from bayesrel.numerics.arrays import Array, Namespace, Values


class Exponential(Family):
    name = "exponential"
    parameters = {"rate": "rate"}
    _fails_at_zero = True

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return p["rate"] * t

    def log_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.log(p["rate"]) + xp.zeros_like(t)

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        return hazard / p["rate"]

    def mean(self, p: Values) -> Array:
        return 1 / p["rate"]

    def _hazard_slope(self, p: Values) -> Array:
        return 1.0

    def _kernel(self, name: str, rows: Rows, p: Values) -> GammaKernel | None:
        return exposure_kernel(rows, lambda t: t, 1)
