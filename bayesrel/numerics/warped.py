"""A t mixture with each axis warped to fit that margin. It serves as a proposal for many skewed coordinates."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesrel.numerics.t_mixture import TMixture, fit_mixture

_SCORES = np.linspace(-2.4, 2.4, 9)
_FAR = 1e6
_KNOTS = np.r_[-_FAR, _SCORES, _FAR]


@dataclass(frozen=True)
class Warped:
    inner: TMixture
    places: np.ndarray  # (dimension, knots): where each axis puts the knots, between which it is straight

    def guarded(self, share: float, stretch: float) -> Warped:
        return replace(self, inner=self.inner.guarded(share, stretch))

    def draw(self, size: int, rng: np.random.Generator) -> np.ndarray:
        scores = self.inner.draw(size, rng).T
        return np.column_stack([np.interp(y, _KNOTS, own) for y, own in zip(scores, self.places, strict=True)])

    def log_density(self, x: np.ndarray) -> np.ndarray:
        log_slopes = np.log(np.diff(self.places) / np.diff(_KNOTS))
        axes = zip(x.T, self.places, log_slopes, strict=True)
        stretch = sum(logs[np.searchsorted(own[1:-1], column)] for column, own, logs in axes)
        return self.inner.log_density(_scores(x, self.places)) - stretch


def _scores(x: np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(column, own, _KNOTS) for column, own in zip(x.T, places, strict=True)])


def fit_warped(x: np.ndarray, weights: np.ndarray, components: int, rng: np.random.Generator) -> Warped:
    """Fit to x, of shape (points, dimension): knots at each margin's weighted quantiles, then the mixture."""
    places = []
    for column in x.T:
        order = np.argsort(column)
        quantiles = np.interp(special.ndtr(_SCORES), np.cumsum(weights[order]) - weights[order] / 2, column[order])
        # A gap that a few heavy points have closed is opened again.
        gaps = np.maximum(np.diff(quantiles), np.ptp(quantiles) / 40 + 1e-12)
        inside = quantiles[0] + np.r_[0, np.cumsum(gaps)]
        below, above = _FAR * np.array([gaps[:2].max(), gaps[-2:].max()]) / (_SCORES[1] - _SCORES[0])
        places.append(np.r_[inside[0] - below, inside, inside[-1] + above])
    return Warped(fit_mixture(_scores(x, np.array(places)), weights, components, rng), np.array(places))
