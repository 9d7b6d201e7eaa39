"""A mixture of multivariate Student t distributions, fitted to weighted points. It serves as a proposal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

_FREEDOM = 7
_ROUNDS = 12


@dataclass(frozen=True)
class TMixture:
    shares: np.ndarray  # (components,)
    centres: np.ndarray  # (components, dimension)
    axes: np.ndarray  # (components, dimension, dimension): lower-triangular square roots of the scale matrices

    @classmethod
    def standard(cls, dimension: int) -> TMixture:
        return cls(np.ones(1), np.zeros((1, dimension)), np.eye(dimension)[None])

    def guarded(self, share: float, stretch: float) -> TMixture:
        """The mixture with this share of its weight given to wider copies of its components, to cover the tails."""
        shares = np.r_[(1 - share) * self.shares, share * self.shares]
        return TMixture(shares, np.r_[self.centres, self.centres], np.r_[self.axes, stretch * self.axes])

    def beside(self, other: TMixture) -> TMixture:
        """The mixture of these two, in equal shares."""
        shares = np.r_[self.shares, other.shares] / 2
        return TMixture(shares, np.r_[self.centres, other.centres], np.r_[self.axes, other.axes])

    def draw(self, size: int, rng: np.random.Generator) -> np.ndarray:
        stretch = np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (size, 1)))
        standard = stretch * rng.standard_normal((size, self.centres.shape[1]))
        pieces = np.split(standard, np.cumsum(rng.multinomial(size, self.shares))[:-1])
        return np.vstack([centre + x @ axes.T for x, centre, axes in zip(pieces, self.centres, self.axes, strict=True)])

    def log_density(self, x: np.ndarray) -> np.ndarray:
        """The log density, up to a constant common to all mixtures. x has shape (points, dimension)."""
        log_shares = self._by_component(x)[0]
        largest = np.maximum(log_shares.max(axis=0), -1e300)
        return largest + np.log(np.exp(log_shares - largest).sum(axis=0))  # SciPy's logsumexp is several times slower

    def _by_component(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each component's log share of the density, and the squared distances from it."""
        inverses, columns = np.linalg.inv(self.axes), np.ascontiguousarray(x.T)
        standard = (inverse @ (columns - c[:, None]) for c, inverse in zip(self.centres, inverses, strict=True))
        distances = np.array([np.einsum("ij,ij->j", own, own) for own in standard])
        log_heights = np.log(self.shares) - np.log(np.diagonal(self.axes, axis1=1, axis2=2)).sum(axis=1)
        return log_heights[:, None] - (_FREEDOM + x.shape[1]) / 2 * np.log1p(distances / _FREEDOM), distances


def fit_mixture(x: np.ndarray, weights: np.ndarray, components: int, rng: np.random.Generator) -> TMixture:
    """Fit a mixture to x, of shape (points, dimension), by expectation-maximisation. The weights sum to 1."""
    effective = 1 / np.sum(weights**2)
    mixture = _from_memberships(x, weights[None], weights[None], effective)
    if components > 1:
        memberships = weights * _nearest_of_spread_centres(x, weights, mixture, components, rng)
        mixture = _from_memberships(x, memberships, memberships, effective)
    for _ in range(_ROUNDS if components > 1 else 2):
        log_shares, distances = mixture._by_component(x)
        memberships = weights * special.softmax(log_shares, axis=0)
        pulls = memberships * (_FREEDOM + x.shape[1]) / (_FREEDOM + distances)
        mixture = _from_memberships(x, memberships, pulls, effective)
    return mixture


def _nearest_of_spread_centres(
    x: np.ndarray, weights: np.ndarray, whole: TMixture, components: int, rng: np.random.Generator
) -> np.ndarray:
    """Which centre each point is nearest to, with shape (components, points). Centres are seeded by k-means++."""
    standard = (x - whole.centres[0]) @ np.linalg.inv(whole.axes[0]).T
    distances, chances = [], weights
    for _ in range(components):
        centre = standard[rng.choice(len(x), p=chances / chances.sum())]
        distances.append(np.sum((standard - centre) ** 2, axis=1))
        chances = weights * np.min(distances, axis=0) + 1e-300
    return np.argmin(distances, axis=0) == np.arange(components)[:, None]


def _from_memberships(x: np.ndarray, memberships: np.ndarray, pulls: np.ndarray, effective: float) -> TMixture:
    kept = memberships.sum(axis=1) * effective > 0.5
    shares, pulls = memberships[kept].sum(axis=1), pulls[kept]
    centres = pulls @ x / pulls.sum(axis=1, keepdims=True)
    columns = np.ascontiguousarray(x.T)
    offsets = (columns - centre[:, None] for centre in centres)
    scatters = np.array([(pull * offset) @ offset.T for pull, offset in zip(pulls, offsets, strict=True)])
    # A component that rests on few points borrows the average scale, so that it cannot collapse.
    average = scatters.sum(axis=0)
    average += np.diag(1e-9 * np.diag(average) + 1e-20)
    scales = (effective * scatters + average) / (effective * shares + 1)[:, None, None]
    return TMixture(shares / shares.sum(), centres, np.linalg.cholesky(scales))
