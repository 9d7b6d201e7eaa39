"""F(t) = Φ((log t - mu) / sigma)"""

import numpy as np

from bayesrel.families.normal import Normal
from bayesrel.numerics.arrays import Array, Namespace, Values


class Lognormal(Normal):
    name = "lognormal"
    parameters = {"mu": "log_location", "sigma": "shape"}
    default_priors = {"sigma": "lognormal(-0.5, 1.5)"}
    _reference_priors = {"sigma": "log_flat(0.01, 10)"}
    positive = True

    def _axis(self, xp: Namespace, t: Array) -> Array:
        return xp.log(t)

    def log_density(self, xp: Namespace, t: Array, p: Values) -> Array:
        return super().log_density(xp, t, p) - xp.log(t)

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        return xp.exp(super().age_at(xp, hazard, p))

    def mean(self, p: Values) -> Array:
        return np.exp(p["mu"] + p["sigma"] ** 2 / 2)
