"""S(t) = exp(-exp((t - loc) / scale)): the smallest extreme value, as of a weakest link"""

from __future__ import annotations

import numpy as np

from bayesrel.families.location_scale import LocationScale
from bayesrel.numerics.arrays import Array, Namespace, Values


class GumbelMin(LocationScale):
    name = "gumbel_min"

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.exp(self._score(t, p))

    def log_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return self._score(t, p) - xp.log(p["scale"])

    def log_cdf(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.log1mexp_exp(self._score(t, p))

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        return p["loc"] + p["scale"] * xp.log(hazard)

    def mean(self, p: Values) -> Array:
        return p["loc"] - np.euler_gamma * p["scale"]
