"""S(t) = exp(-t² / (2 scale²))"""

import numpy as np

from bayesrel.data.rows import Rows
from bayesrel.families.base import Family, GammaKernel, exposure_kernel
from bayesrel.numerics.arrays import Array, Namespace, Values


class Rayleigh(Family):
    name = "rayleigh"
    parameters = {"scale": "scale"}

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return (t / p["scale"]) ** 2 / 2

    def log_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.log(t) - 2 * xp.log(p["scale"])

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        return p["scale"] * xp.sqrt(2 * hazard)

    def mean(self, p: Values) -> Array:
        return p["scale"] * np.sqrt(np.pi / 2)

    def _kernel(self, name: str, rows: Rows, p: Values) -> GammaKernel | None:
        return exposure_kernel(rows, lambda t: t**2 / 2, -2)
