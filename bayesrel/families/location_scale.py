"""What the families of a location and a width share."""

from __future__ import annotations

from bayesrel.families import Family
from bayesrel.numerics.arrays import Array, Namespace, Values


class LocationScale(Family):
    parameters = {"loc": "location", "scale": "spread"}
    positive = False

    def _score(self, t: Array, p: Values) -> Array:
        return (t - p["loc"]) / p["scale"]

    def _standard(self, xp: Namespace, p: Values) -> tuple[Array, Array]:
        return 0.0, p["scale"]
