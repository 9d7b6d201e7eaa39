"""Density exp(-|t - loc| / scale) / (2 scale)"""

import math

import numpy as np

from bayesrel.data.rows import Rows
from bayesrel.families.base import GammaKernel, complete, moments_of
from bayesrel.families.location_scale import LocationScale
from bayesrel.numerics.arrays import Array, Namespace, Values

LOG_2 = math.log(2)


def _log_below(xp: Namespace, z: Array) -> Array:
    return xp.where(z < 0, z - LOG_2, xp.log1p(-xp.exp(-xp.maximum(z, 0)) / 2))


class Laplace(LocationScale):
    name = "laplace"
    _smooth = False

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return -_log_below(xp, (p["loc"] - t) / p["scale"])

    def log_density(self, xp: Namespace, t: Array, p: Values) -> Array:
        return -xp.abs(t - p["loc"]) / p["scale"] - xp.log(2 * p["scale"])

    def log_cdf(self, xp: Namespace, t: Array, p: Values) -> Array:
        return _log_below(xp, (t - p["loc"]) / p["scale"])

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        return p["loc"] + p["scale"] * xp.where(hazard > LOG_2, hazard - LOG_2, xp.log1mexp(-hazard) + LOG_2)

    def mean(self, p: Values) -> Array:
        return p["loc"]

    def _kinks(self, p: Values) -> list[Array]:
        return [p["loc"]]

    def _kernel(self, name: str, rows: Rows, p: Values) -> GammaKernel | None:
        if name != "scale" or not complete(rows):
            return None
        return GammaKernel(*moments_of(rows["failed"], lambda t: np.abs(t - p["loc"])), -1)

    def _mle(self, rows: Rows, known: Values) -> Values | None:
        if not complete(rows):
            return None
        passed, t = np.cumsum(rows["failed"][:, 0]), rows["failed"][:, 1]
        middle = [np.searchsorted(passed, passed[-1] / 2, side=side) for side in ("left", "right")]
        return {"loc": t[middle].mean()}
