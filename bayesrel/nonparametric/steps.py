"""Kaplan-Meier and the mean-rank product limit."""

from typing import Any

import numpy as np
from scipy import special

from bayesrel.answers.estimate import Estimate
from bayesrel.answers.uncertainty import View
from bayesrel.errors import fractions
from bayesrel.nonparametric.curve import Curve, risk_table
from bayesrel.numerics.arrays import Array, quiet


class StepCurve(Curve):
    """A curve that steps down at each failure. Past the last observation it is undetermined, unless at 0."""

    def __init__(self, data: Any, kind: str) -> None:
        self._kind, extra = kind, int(kind == "product_limit")
        super().__init__(data, "product-limit curve" if extra else "Kaplan-Meier curve", ("running", "entry"))
        self._failed = self._rows.get("failed", np.empty((0, 2)))[:, 1]
        at_risk, failures = risk_table(self._rows, self._failed)
        with quiet():
            self._hazard = np.r_[0, np.cumsum(-np.log1p(-failures / (at_risk + extra)))]
            self._variance = np.r_[0, np.cumsum(failures / (at_risk + extra) / (at_risk + extra - failures))]
        self._end = self.data._last if np.isfinite(self._hazard[-1]) else np.inf
        self._source.notes = self._blind_spots()

    def _blind_spots(self) -> tuple[str, ...]:
        entries = self._rows.get("entry", np.empty((0, 2)))[:, 1]
        if not len(entries) or not len(unwatched := entries[risk_table(self._rows, entries)[0] == 0]):
            return ()
        return (
            f"No unit was under observation just before age {unwatched[-1]:g}. The curve takes it that none fails "
            "while unobserved, so it may be too high from there on.",
        )

    def _at(self, values: np.ndarray, t: np.ndarray) -> np.ndarray:
        return np.where(t > self._end, np.nan, values[np.searchsorted(self._failed, t, side="right")])

    def _chances(self, view: View, t: np.ndarray) -> tuple[Array, Array]:
        hazard = self._at(self._hazard, t)
        return np.exp(-hazard), -np.expm1(-hazard)

    def _steps(self) -> np.ndarray:
        return np.r_[self._failed, self.data._last]

    def _cautions(self, t: np.ndarray) -> tuple[str, ...]:
        past = f"The curve is undetermined past the last observation, at {self._end:g}; fit a family to go further."
        return (past,) * bool((t > self._end).any())

    def _band(self, q: float) -> np.ndarray:
        """Greenwood's limit for the cumulative hazard after each step, on the log-log scale. NaN where R is 1 or 0."""
        with quiet():
            return self._hazard * np.exp(special.ndtri(q) * np.sqrt(self._variance) / self._hazard)

    def _banded(self, point: Estimate, quantile: Any) -> Estimate:
        notes = tuple(note for note in point.notes if note != point._caveat)
        if np.any(np.isnan(quantile(0.025)) & ~np.isnan(point.value)):
            notes += ("Greenwood's formula gives no interval where the curve is at 1 or 0.",)
        return Estimate(
            point.name, point.value, quantile, method="Greenwood", probability=point._probability, notes=notes
        )

    def _chance(self, symbol: str, side: int, t: Any) -> Estimate:
        point, times = super()._chance(symbol, side, t), self._times(t)
        if side:
            return self._banded(point, lambda q: -np.expm1(-self._at(self._band(q), times)))
        return self._banded(point, lambda q: np.exp(-self._at(self._band(1 - q), times)))

    def b_life(self, fraction: Any) -> Estimate:
        """The first time by which this fraction has failed. Its limits are where the band's edges cross it."""
        hazard = -np.log1p(-fractions("The fraction failed", fraction))

        def crossing(q: float) -> np.ndarray:
            edge = np.maximum.accumulate(np.nan_to_num(self._band(1 - q), nan=0.0))
            if q < 0.5 and self._end == np.inf:
                edge[-1] = np.inf
            return np.r_[0, self._failed, np.inf if q > 0.5 else np.nan][np.searchsorted(edge, hazard)]

        return self._banded(super().b_life(fraction), crossing)


def kaplan_meier(data: Any) -> StepCurve:
    """The product over failure times of 1 - failures / at risk, with Greenwood's log-log intervals.

    >>> import bayesrel as br
    >>> kaplan_meier(br.datasets.load("leukaemia_6mp", where={"treatment": "6-MP"})).reliability(23)
    R(23) = 0.448 (95% Greenwood interval 0.188 to 0.680)
    """
    return StepCurve(data, "kaplan_meier")


def product_limit(data: Any) -> StepCurve:
    """The mean-rank curve: the product over failure times of 1 - failures / (at risk + 1).

    >>> round(product_limit([1, 2, 3]).reliability(2).value, 6)
    0.5
    """
    return StepCurve(data, "product_limit")
