"""F(t) = fraction F0(t): only that share of the units can ever fail"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesrel.data.rows import Rows, failures_of
from bayesrel.families.base import LANDMARK_HAZARDS, Bounds
from bayesrel.families.built import Modified
from bayesrel.notes import Kind, Note, Notes
from bayesrel.numerics.arrays import NUMPY, TINY, Array, Namespace, Values, quiet

_STILL_TO_FAIL = 0.2  # of those that can, at the end of the data
_PLAUSIBLE = 0.1


class Limited(Modified):
    _word, _added = "limited", "fraction"

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        hazard, share = self._base.cumulative_hazard(xp, t, p), p["fraction"]
        failed = -share * xp.expm1(-hazard)
        late = xp.log(xp.maximum(1 - share + share * xp.exp(-hazard), TINY))
        return -xp.where(failed < 0.5, xp.log1p(-xp.minimum(failed, 0.5)), late)

    def log_density(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.log(p["fraction"]) + self._base.log_density(xp, t, p)

    def log_cdf(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.log(p["fraction"]) + self._base.log_cdf(xp, t, p)

    def _log_between(self, xp: Namespace, lower: Array, upper: Array, p: Values) -> Array:
        return xp.log(p["fraction"]) + self._base._log_between(xp, lower, upper, p)

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        share = -xp.expm1(-hazard) / p["fraction"]
        return xp.where(share < 1, self._base.age_at(xp, -xp.log1p(-xp.where(share < 1, share, 0.5)), p), np.inf)

    def mean(self, p: Values) -> Array:
        return np.where(p["fraction"] < 1, np.inf, self._base.mean({name: p[name] for name in self._base.parameters}))

    def _hazard_to(self, xp: Namespace, t: Array, p: Values) -> Array:
        return xp.where(t < np.inf, super()._hazard_to(xp, t, p), -xp.log1p(-p["fraction"]))

    def _ceilings(self, first_failure: float, known: Values) -> Values:
        return self._base._ceilings(first_failure, known)

    def _kinks(self, p: Values) -> list[Array]:
        # Its own quantiles stop at the fraction, so quadrature needs those of the base too.
        return [*self._base._kinks(p), self._base.age_at(NUMPY, LANDMARK_HAZARDS, p)]

    def _why_improper(self, rows: Rows, improper: Sequence[str], bounds: Bounds) -> str:
        if not failures_of(rows) and self._time in improper:
            return f"with no failure nothing bounds {self._time}; give it a proper prior, or use {self._base.name}"
        return super()._why_improper(rows, improper, bounds)

    def _cautions(self, rows: Rows, p: Values) -> Notes:
        last = max(own[:, 1:].max() for own in rows.values())
        with quiet():
            unfailed = np.exp(-self._base._hazard_to(NUMPY, np.array(last), p))
        if np.mean(unfailed > _STILL_TO_FAIL) < _PLAUSIBLE:
            return super()._cautions(rows, p)
        text = (
            "Failures may not have stopped by the end of the data, so the data cannot tell a small fraction that "
            f"fails early from a larger one that fails late. The fraction, and any answer past {last:,g}, may depend "
            "on the priors."
        )
        return (Note(Kind.BEYOND_DATA, text), *super()._cautions(rows, p))
