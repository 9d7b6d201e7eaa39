"""F(t) = F0(t - threshold): nothing fails before the threshold"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from bayesrel.data.rows import Rows
from bayesrel.families import Family
from bayesrel.families.base import Bounds
from bayesrel.families.built import Modified
from bayesrel.numerics.arrays import NUMPY, TINY, Array, Namespace, Values, quiet


class Shifted(Modified):
    _word, _added = "shifted", "threshold"

    def __init__(self, base: Family) -> None:
        super().__init__(base)
        self._refuse(not base.positive, f"{base.name} has a location already")
        self._refuse("constant" in base.parameters.values(), f"{base.name} has a threshold already")
        # With no shape to make the density vanish there, the maximum may lie at the first failure itself.
        self._smooth = base._smooth and base.name != "exponential"

    def _past(self, xp: Namespace, formula: Callable[..., Array], t: Array, p: Values, before: float) -> Array:
        started = t > p["threshold"]
        return xp.where(started, formula(xp, xp.where(started, t - p["threshold"], 1.0), p), before)

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return self._past(xp, self._base.cumulative_hazard, t, p, 0.0)

    def log_density(self, xp: Namespace, t: Array, p: Values) -> Array:
        return self._past(xp, self._base.log_density, t, p, -np.inf)

    def log_cdf(self, xp: Namespace, t: Array, p: Values) -> Array:
        return self._past(xp, self._base.log_cdf, t, p, -np.inf)

    def _log_between(self, xp: Namespace, lower: Array, upper: Array, p: Values) -> Array:
        start, end = lower - p["threshold"], xp.maximum(upper - p["threshold"], TINY)
        inside = self._base._log_between(xp, xp.where(start > 0, start, end / 2), end, p)
        return xp.where(start > 0, inside, self.log_cdf(xp, upper, p))

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        return p["threshold"] + self._base.age_at(xp, hazard, p)

    def mean(self, p: Values) -> Array:
        return p["threshold"] + self._base.mean({name: p[name] for name in self._base.parameters})

    def _ceilings(self, first_failure: float, known: Values) -> Values:
        return {"threshold": first_failure}

    def _kinks(self, p: Values) -> list[Array]:
        return [p["threshold"] + time for time in self._base._kinks(p)]

    def _log_stretch(self, xp: Namespace, t: Array, p: Values) -> Array:
        return self._past(xp, self._base._log_stretch, t, p, math.log(TINY))

    def _why_improper(self, rows: Rows, improper: Sequence[str], bounds: Bounds) -> str:
        """Near its start the density goes as x^power, so m failures tied there have a finite total if m power > -1."""
        ties, first = rows["failed"][0] if "failed" in rows else (0, np.inf)
        if ties > 1 and bounds["threshold"][1] >= first and ties * self._lowest_power(bounds) <= -1:
            return (
                f"{ties:.0f} failures share the earliest time, {first:g}, and the likelihood grows without limit as "
                "the threshold nears that time; if the times are rounded give them as intervals, or else bound the "
                "shape with uniform(1, high)"
            )
        return super()._why_improper(rows, improper, bounds)

    def _lowest_power(self, bounds: Bounds) -> float:
        roles = self._base.parameters
        ends = [np.clip(bounds[name], 1e-6, 1e6) if roles[name] == "shape" else [1.0] for name in roles]
        p = dict(zip(roles, np.array(list(itertools.product(*ends))).T, strict=True))
        with quiet():
            nearer, further = (self._base.log_density(NUMPY, x, p) for x in (1e-200, 1e-100))
            return float(np.nanmin((further - nearer) / math.log(1e100)))
