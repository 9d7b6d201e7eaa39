"""F(t) = Φ((t - mu) / sigma)"""

import numpy as np

from bayesrel.data.rows import Rows
from bayesrel.families.base import Family, GammaKernel, complete, moments_of
from bayesrel.numerics.arrays import LOG_2PI, NUMPY, Array, Namespace, Values


class Normal(Family):
    name = "normal"
    parameters = {"mu": "location", "sigma": "spread"}
    positive = False

    def _axis(self, xp: Namespace, t: Array) -> Array:
        return t

    def _score(self, xp: Namespace, t: Array, p: Values) -> Array:
        return (self._axis(xp, t) - p["mu"]) / p["sigma"]

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return -xp.log_ndtr(-self._score(xp, t, p))

    def log_density(self, xp: Namespace, t: Array, p: Values) -> Array:
        return -(self._score(xp, t, p) ** 2 + LOG_2PI) / 2 - xp.log(p["sigma"])

    def log_cdf(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.log_ndtr(self._score(xp, t, p))

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        return p["mu"] - p["sigma"] * xp.ndtri_exp(-hazard)

    def mean(self, p: Values) -> Array:
        return p["mu"]

    def _standard(self, xp: Namespace, p: Values) -> tuple[Array, Array]:
        return 0.0, p["sigma"]

    def _kernel(self, name: str, rows: Rows, p: Values) -> GammaKernel | None:
        if name != "sigma" or not complete(rows):
            return None
        n, squares = moments_of(rows["failed"], lambda t: (self._axis(NUMPY, t) - p["mu"]) ** 2)
        return GammaKernel(n / 2, squares / 2, -2)

    def _mle(self, rows: Rows, known: Values) -> Values | None:
        if not complete(rows):
            return None
        count, t = rows["failed"].T
        return {"mu": np.average(self._axis(NUMPY, t), weights=count)}
