"""F(t) = Φ((sqrt(t / scale) - sqrt(scale / t)) / shape): the fatigue life, whose median is the scale"""

from __future__ import annotations

from collections.abc import Sequence

from bayesrel.data.rows import Rows
from bayesrel.families import Family
from bayesrel.families.base import Bounds
from bayesrel.numerics.arrays import LOG_2PI, Array, Namespace, Values


class BirnbaumSaunders(Family):
    name = "birnbaum_saunders"
    parameters = {"shape": "shape", "scale": "scale"}
    default_priors = {"shape": "lognormal(-0.5, 1.5)"}
    _reference_priors = {"shape": "log_flat(0.01, 3)"}

    def _score(self, xp: Namespace, t: Array, p: Values) -> Array:
        return 2 * xp.sinh(xp.log(t / p["scale"]) / 2) / p["shape"]

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return -xp.log_ndtr(-self._score(xp, t, p))

    def log_density(self, xp: Namespace, t: Array, p: Values) -> Array:
        slope = xp.cosh(xp.log(t / p["scale"]) / 2) / (p["shape"] * t)
        return xp.log(slope) - (self._score(xp, t, p) ** 2 + LOG_2PI) / 2

    def log_cdf(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.log_ndtr(self._score(xp, t, p))

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        return p["scale"] * xp.exp(2 * xp.arcsinh(-p["shape"] * xp.ndtri_exp(-hazard) / 2))

    def mean(self, p: Values) -> Array:
        return p["scale"] * (1 + p["shape"] ** 2 / 2)

    def _standard(self, xp: Namespace, p: Values) -> tuple[Array, Array]:
        return 0.0, 2 * xp.arcsinh(p["shape"] / 2)

    def _why_improper(self, rows: Rows, improper: Sequence[str], bounds: Bounds) -> str:
        # The likelihood stays level as the shape grows with the root of the scale, or of its inverse.
        return "shape and scale cannot both have improper priors; give one a proper prior" if len(improper) == 2 else ""
