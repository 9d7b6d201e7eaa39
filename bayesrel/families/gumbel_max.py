"""F(t) = exp(-exp(-(t - loc) / scale)): the largest extreme value, as of a peak load"""

from __future__ import annotations

import numpy as np

from bayesrel.families.gen_exponential import log_log
from bayesrel.families.location_scale import LocationScale
from bayesrel.numerics.arrays import Array, Namespace, Values


class GumbelMax(LocationScale):
    name = "gumbel_max"

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return -xp.log1mexp_exp(-self._score(t, p))

    def log_density(self, xp: Namespace, t: Array, p: Values) -> Array:
        return self.log_cdf(xp, t, p) - self._score(t, p) - xp.log(p["scale"])

    def log_cdf(self, xp: Namespace, t: Array, p: Values) -> Array:
        return -xp.exp(-self._score(t, p))

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        return p["loc"] - p["scale"] * log_log(xp, hazard)

    def mean(self, p: Values) -> Array:
        return p["loc"] + np.euler_gamma * p["scale"]
