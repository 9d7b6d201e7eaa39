"""S(t) = exp(-(t - threshold) / scale) above the threshold"""

import numpy as np
from scipy import special

from bayesrel.data.rows import Rows, span_of
from bayesrel.families.base import Family, GammaKernel, complete, exposure_kernel, moments_of
from bayesrel.numerics.arrays import Array, Namespace, Values


class ShiftedExponential(Family):
    name = "shifted_exponential"
    parameters = {"threshold": "threshold", "scale": "scale"}
    _smooth = False

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.maximum(t - p["threshold"], 0) / p["scale"]

    def log_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.where(t >= p["threshold"], -xp.log(p["scale"]), -np.inf)

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        return p["threshold"] + p["scale"] * hazard

    def mean(self, p: Values) -> Array:
        return p["threshold"] + p["scale"]

    def _ceilings(self, first_failure: float, known: Values) -> Values:
        return {"threshold": first_failure}

    def _log_stretch(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.log(xp.maximum(self.cumulative_hazard(xp, t, p), 1e-300))

    def _kernel(self, name: str, rows: Rows, p: Values) -> GammaKernel | None:
        return exposure_kernel(rows, lambda t: np.maximum(t - p["threshold"], 0), -1) if name == "scale" else None

    def _mle(self, rows: Rows, known: Values) -> Values | None:
        return None if "left" in rows or "interval" in rows else {"threshold": span_of(rows)[0]}

    def _pivots(self, rows: Rows, known: Values, uniform: np.ndarray) -> Values | None:
        if known or not complete(rows):
            return None
        first = span_of(rows)[0]
        failures, excess = moments_of(rows["failed"], lambda t: t - first)
        scale = excess / special.gammaincinv(failures - 1, uniform[:, 0])
        return {"threshold": first + scale * np.log(uniform[:, 1]) / failures, "scale": scale}
