"""S(t) = 1 / (1 + exp((t - loc) / scale))"""

from __future__ import annotations

from bayesrel.families.location_scale import LocationScale
from bayesrel.numerics.arrays import Array, Namespace, Values


class Logistic(LocationScale):
    name = "logistic"

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.softplus(self._score(t, p))

    def log_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return self.log_cdf(xp, t, p) - xp.log(p["scale"])

    def log_cdf(self, xp: Namespace, t: Array, p: Values) -> Array:
        return -xp.softplus(-self._score(t, p))

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        return p["loc"] + p["scale"] * (hazard + xp.log1mexp(-hazard))

    def mean(self, p: Values) -> Array:
        return p["loc"]
