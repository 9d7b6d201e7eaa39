"""F(t) = fraction F1(t) + (1 - fraction) F2(t): two populations, and nothing says which a unit is from"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesrel.data.rows import Rows
from bayesrel.families import Family
from bayesrel.families.base import LANDMARK_HAZARDS, Bounds
from bayesrel.families.built import Built
from bayesrel.notes import Kind, Note, Notes
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values, quiet

SIDES = ("first", "second")
_SMALL_SHARE = 3  # failures


class Mixture(Built):
    _word = "mixture"

    def __init__(self, first: Family, second: Family) -> None:
        super().__init__(first, second)
        self._refuse(
            first.positive != second.positive, "one of the two families allows negative values, and the other does not"
        )
        for part in self._parts:
            odd = {"fraction", "threshold", "constant"} & set(part.parameters.values())
            self._refuse(bool(odd) or not part._time, f"{part.name} is not a plain family with one scale")
        self.parameters = {"fraction": "fraction"} | self._prefixed([part.parameters for part in self._parts])
        self._symbols = self._prefixed([part._symbols for part in self._parts])

    def _prefixed(self, own: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        return {f"{side}_{name}": x for side, each in zip(SIDES, own, strict=True) for name, x in each.items()}

    def _sides(self, p: Values) -> list[tuple[Family, Values]]:
        return [
            (f, {name: p[f"{side}_{name}"] for name in f.parameters})
            for side, f in zip(SIDES, self._parts, strict=True)
        ]

    def _mixed(self, xp: Namespace, p: Values, first: Array, second: Array) -> Array:
        """The log of the weighted mean of two chances or densities, from their logs."""
        first, second = xp.log(p["fraction"]) + first, xp.log1p(-p["fraction"]) + second
        # A part that has underflowed must not turn the other into NaN.
        return xp.logaddexp(xp.where(first > -1e300, first, -1e300), xp.where(second > -1e300, second, -1e300))

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        first, second = (part.cumulative_hazard(xp, t, own) for part, own in self._sides(p))
        failed = -p["fraction"] * xp.expm1(-first) - (1 - p["fraction"]) * xp.expm1(-second)
        return -xp.where(failed < 0.5, xp.log1p(-xp.minimum(failed, 0.5)), self._mixed(xp, p, -first, -second))

    def log_density(self, xp: Namespace, t: Array, p: Values) -> Array:
        return self._mixed(xp, p, *(part.log_density(xp, t, own) for part, own in self._sides(p)))

    def log_cdf(self, xp: Namespace, t: Array, p: Values) -> Array:
        return self._mixed(xp, p, *(part.log_cdf(xp, t, own) for part, own in self._sides(p)))

    def _log_between(self, xp: Namespace, lower: Array, upper: Array, p: Values) -> Array:
        return self._mixed(xp, p, *(part._log_between(xp, lower, upper, own) for part, own in self._sides(p)))

    def mean(self, p: Values) -> Array:
        first, second = (part.mean(own) for part, own in self._sides(p))
        return p["fraction"] * first + np.where(p["fraction"] < 1, (1 - p["fraction"]) * second, 0)

    def _medians(self, p: Values) -> list[Array]:
        return [part.age_at(NUMPY, math.log(2), own) for part, own in self._sides(p)]

    def _kinks(self, p: Values) -> list[Array]:
        return [
            x for part, own in self._sides(p) for x in (*part._kinks(own), part.age_at(NUMPY, LANDMARK_HAZARDS, own))
        ]

    def _paper(self, p: Values) -> tuple[Family, Values]:
        return self._sides(p)[0]

    def _default_priors(self, rows: Rows) -> dict[str, str]:
        """A proper prior for every parameter, since only its priors bound a population that explains no unit."""
        x = np.concatenate([own[:, 1:].ravel() for kind, own in rows.items() if kind != "entry"])
        x = np.log(x) if self.positive else x
        centre, reach = (x.min() + x.max()) / 2, np.ptp(x) or 1.0
        return self._prefixed([_proper_defaults(part, centre, reach) for part in self._parts])

    def _why_improper(self, rows: Rows, improper: Sequence[str], bounds: Bounds) -> str:
        if not improper:
            return ""
        return (
            f"one of the two populations may hold none of the units, and then nothing bounds {improper[0]}; give it a "
            "proper prior"
        )

    def _cautions(self, rows: Rows, p: Values) -> Notes:
        if "failed" not in rows:
            return ()
        count, t = rows["failed"][:: 1 + len(rows["failed"]) // 300].T
        p = {name: np.ravel(x)[:200] for name, x in p.items()}
        with quiet():
            part, own = self._sides(p)[0]
            log_share = (
                np.log(p["fraction"])
                + part.log_density(NUMPY, t[:, None], own)
                - self.log_density(NUMPY, t[:, None], p)
            )
            first = np.average(np.exp(log_share), axis=0, weights=count)
        if np.mean(np.minimum(first, 1 - first) * rows["failed"][:, 0].sum() < _SMALL_SHARE) < 0.25:
            return ()
        text = (
            "One of the two populations may account for hardly any of the failures, so its parameters depend on the "
            "priors. A single family may be enough."
        )
        return (Note(Kind.FEW_FAILURES, text),)


def _proper_defaults(family: Family, centre: float, reach: float) -> dict[str, str]:
    """Around the middle of the data's range, in logs for positive lives. The shapes keep clear of spikes."""
    sd = f"{max(reach, 1) if family.positive else reach:.2g}"
    by_role = {
        "scale": f"lognormal({centre:.4g}, {sd})",
        "rate": f"lognormal({-centre:.4g}, {max(reach, 3):.2g})",
        "log_location": f"normal({centre:.4g}, {sd})",
        "location": f"normal({centre:.6g}, {sd})",
        "spread": f"lognormal({math.log(reach / 5):.3g}, 1)",
        "shape": "lognormal(0.7, 1)",
        "real": "normal(0, 10)",
    }
    own = {"lognormal": {"sigma": "lognormal(-0.7, 1)"}, "birnbaum_saunders": {"shape": "lognormal(-0.7, 1)"}}
    wide = {"shape": "lognormal(1.5, 1.5)"} if family.name in ("gamma", "gen_exponential") else {}
    return {name: by_role[role] for name, role in family.parameters.items()} | own.get(family.name, wide)
