"""Distributions with each axis warped to fit that margin. They serve as proposals for many skewed coordinates."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesrel.numerics.t_mixture import TMixture, fit_mixture

_SCORES = np.linspace(-2.4, 2.4, 9)
_SPACING = _SCORES[1] - _SCORES[0]
_FAR = 1e6
_KNOTS = np.r_[-_FAR, _SCORES, _FAR]


@dataclass(frozen=True)
class Warped:
    """A t mixture of the normal scores."""

    inner: TMixture
    places: np.ndarray  # (dimension, knots): where each axis puts the knots, between which it is straight

    def guarded(self, share: float, stretch: float) -> Warped:
        return replace(self, inner=self.inner.guarded(share, stretch))

    def draw(self, size: int, rng: np.random.Generator) -> np.ndarray:
        return from_scores(self.inner.draw(size, rng), self.places)[0]

    def log_density(self, x: np.ndarray) -> np.ndarray:
        scores = to_scores(x, self.places)
        return self.inner.log_density(scores) - from_scores(scores, self.places)[1]


@dataclass(frozen=True)
class Margins:
    """Independent axes, whose normal scores are standard normal."""

    places: np.ndarray  # as those of Warped

    @classmethod
    def standard(cls, dimension: int) -> Margins:
        return cls(np.tile(_KNOTS, (dimension, 1)))

    def draw(self, size: int, rng: np.random.Generator) -> np.ndarray:
        return from_scores(rng.standard_normal((size, len(self.places))), self.places)[0]

    def log_density(self, x: np.ndarray) -> np.ndarray:
        """The log density, up to a constant."""
        scores = to_scores(x, self.places)
        return -np.sum(scores**2, axis=1) / 2 - from_scores(scores, self.places)[1]


def from_scores(scores: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points that these normal scores stand for, and the log Jacobian of that map, with shape (points,)."""
    slopes = np.diff(places) / np.diff(_KNOTS)
    intercepts = places[:, 1:] - slopes * _KNOTS[1:]
    intercepts[:, -1] = places[:, -2] - slopes[:, -1] * _KNOTS[-2]  # the far knot would cost digits
    piece = np.clip((scores - _SCORES[0]) / _SPACING + 1, 0, len(_SCORES)).astype(np.intp)
    piece += np.arange(len(places)) * slopes.shape[1]
    return intercepts.take(piece) + slopes.take(piece) * scores, np.log(slopes).take(piece).sum(axis=1)


def to_scores(x: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The normal scores of x. Both have shape (points, dimension)."""
    return np.column_stack([np.interp(column, own, _KNOTS) for column, own in zip(x.T, places, strict=True)])


def fit_warped(x: np.ndarray, weights: np.ndarray, components: int, rng: np.random.Generator) -> Warped:
    """Fit to x, of shape (points, dimension): knots at each margin's weighted quantiles, then the mixture."""
    places = fit_places(x, weights)
    return Warped(fit_mixture(to_scores(x, places), weights, components, rng), places)


def fit_places(x: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Where each axis must put the knots for its margin to become standard normal, with shape (dimension, knots)."""
    places = []
    for column in x.T:
        order = np.argsort(column)
        quantiles = np.interp(special.ndtr(_SCORES), np.cumsum(weights[order]) - weights[order] / 2, column[order])
        # A gap that a few heavy points have closed is opened again.
        gaps = np.maximum(np.diff(quantiles), np.ptp(quantiles) / 40 + 1e-12)
        inside = quantiles[0] + np.r_[0, np.cumsum(gaps)]
        below, above = _FAR * np.array([gaps[:2].max(), gaps[-2:].max()]) / _SPACING
        places.append(np.r_[inside[0] - below, inside, inside[-1] + above])
    return np.array(places)
