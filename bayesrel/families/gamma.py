"""Density rate^shape t^(shape - 1) exp(-rate t) / Γ(shape)"""

import numpy as np

from bayesrel.data.rows import Rows
from bayesrel.families.base import Family, GammaKernel, complete, moments_of
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values


class Gamma(Family):
    name = "gamma"
    parameters = {"shape": "shape", "rate": "rate"}
    default_priors = {"shape": "lognormal(3, 2.5)"}
    _reference_priors = {"shape": "log_flat(0.1, 10000)"}

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return -xp.log_gamma_tail(p["shape"], p["rate"] * t, upper=True)

    def log_density(self, xp: Namespace, t: Array, p: Values) -> Array:
        shape, rate = p["shape"], p["rate"]
        # Past this shape the terms cancel to rounding noise, which a sampler would take for a peak.
        constant = xp.where(shape < 1e12, -xp.gammaln(shape), -np.inf)
        return shape * xp.log(rate) + constant + (shape - 1) * xp.log(t) - rate * t

    def log_cdf(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.log_gamma_tail(p["shape"], p["rate"] * t, upper=False)

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        if xp is not NUMPY:
            return xp.gammaincinv(p["shape"], -xp.expm1(-hazard)) / p["rate"]
        shape, hazard = np.broadcast_arrays(p["shape"], hazard)
        x, early, far = np.empty(shape.shape), hazard < 1, (hazard > 700) & (hazard < np.inf)
        x[early] = xp.gammaincinv(shape[early], -np.expm1(-hazard[early]))
        x[~early] = xp.gammainccinv(shape[~early], np.exp(-np.where(far, 700, hazard)[~early]))
        unit = {"shape": shape[far], "rate": 1.0}
        for _ in range(8 * far.any()):  # Newton's method, where the survival probability underflows
            x[far] += (hazard[far] - self.cumulative_hazard(xp, x[far], unit)) / np.exp(
                self.log_hazard(xp, x[far], unit)
            )
        return x / p["rate"]

    def mean(self, p: Values) -> Array:
        return p["shape"] / p["rate"]

    def _standard(self, xp: Namespace, p: Values) -> tuple[Array, Array]:
        return xp.log(p["shape"]), xp.sqrt(1 + p["shape"]) / p["shape"]

    def _kernel(self, name: str, rows: Rows, p: Values) -> GammaKernel | None:
        if name != "rate" or not complete(rows):
            return None
        n, total = moments_of(rows["failed"])
        return GammaKernel(n * p["shape"], total, 1)
