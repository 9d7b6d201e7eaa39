"""S(t) = 1 / (1 + (t / scale)^shape)"""

import numpy as np

from bayesrel.families.base import Family
from bayesrel.families.weibull import standardised
from bayesrel.numerics.arrays import Array, Namespace, Values


class Loglogistic(Family):
    name = "loglogistic"
    parameters = {"shape": "shape", "scale": "scale"}

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.softplus(standardised(xp, t, p))

    def log_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.log(p["shape"]) - xp.log(t) + self.log_cdf(xp, t, p)

    def log_cdf(self, xp: Namespace, t: Array, p: Values) -> Array:
        return -xp.softplus(-standardised(xp, t, p))

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        return xp.exp(xp.log(p["scale"]) + (hazard + xp.log1mexp(-hazard)) / p["shape"])

    def mean(self, p: Values) -> Array:
        return np.where(p["shape"] > 1, p["scale"] / np.sinc(1 / p["shape"]), np.inf)

    def _standard(self, xp: Namespace, p: Values) -> tuple[Array, Array]:
        return 0.0, 1 / p["shape"]
