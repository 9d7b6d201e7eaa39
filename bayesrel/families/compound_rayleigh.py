"""S(t) = min(1, b / (b - a) exp(-t² / (2 scale²))), for known 0 <= a < b"""

import numpy as np
from scipy import special

from bayesrel.data.rows import Rows, span_of
from bayesrel.errors import BayesrelError
from bayesrel.families.base import Family, GammaKernel, complete, exposure_kernel
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values


def _offset(xp: Namespace, p: Values) -> Array:
    return -xp.log1p(-p["a"] / p["b"])


class CompoundRayleigh(Family):
    name = "compound_rayleigh"
    parameters = {"scale": "scale", "a": "constant", "b": "constant"}
    _smooth = False

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.maximum((t / p["scale"]) ** 2 / 2 - _offset(xp, p), 0)

    def log_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        # The margin keeps the earliest failure inside the support when the scale sits at its ceiling.
        inside = t * (1 + 1e-14) >= self.age_at(xp, 0.0, p)
        return xp.where(inside, xp.log(t) - 2 * xp.log(p["scale"]), -np.inf)

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        return p["scale"] * xp.sqrt(2 * (hazard + _offset(xp, p)))

    def mean(self, p: Values) -> Array:
        root = np.sqrt(_offset(NUMPY, p))
        return p["scale"] * np.sqrt(2) * (root + np.sqrt(np.pi) / 2 * special.erfcx(root))

    def _check_values(self, p: Values) -> None:
        super()._check_values(p)
        if "a" in p and "b" in p and not 0 <= p["a"] < p["b"]:
            raise BayesrelError(f"{self.name} has a = {p['a']:g} and b = {p['b']:g}; give 0 <= a < b.")

    def _ceilings(self, first_failure: float, known: Values) -> Values:
        return {"scale": first_failure / np.sqrt(2 * _offset(NUMPY, known))} if known["a"] else {}

    def _kernel(self, name: str, rows: Rows, p: Values) -> GammaKernel | None:
        # A unit censored or entering before the first failure may lie on either side of the support's edge.
        if p["a"] and min(kind[0, 1] for kind in rows.values()) < span_of(rows)[0]:
            return None
        return exposure_kernel(rows, lambda t: t**2 / 2, -2)

    def _pivots(self, rows: Rows, known: Values, uniform: np.ndarray) -> Values | None:
        if not complete(rows):
            return None
        hazard = -np.log(uniform[:, 0]) / rows["failed"][:, 0].sum()
        return {"scale": span_of(rows)[0] / self.age_at(NUMPY, hazard, known | {"scale": 1.0})}
