"""The distribution of an asset's rate: lognormal in the population, times what the asset's own readings say."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesrel.numerics.arrays import LOG_2PI, NUMPY, Array, Namespace
from bayesrel.numerics.group_quadrature import GroupTerms

LEAST_SPREAD = 1e-9
_PEAK_ROUNDS = 4
_PANEL_EDGES = (-8.0, -4.5, -2.0, 0.0, 2.0, 4.5, 8.0)  # in widths from the peak
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class Rates(NamedTuple):
    """The rate is median · exp(spread · z), for a standard normal z. It is the rise in one unit of the clock.

    An asset's readings have a likelihood that is normal in its rate, around `estimate` and with this `precision`.
    """

    median: Array
    spread: Array
    estimate: Array = 0.0
    precision: Array = 0.0

    def at(self, xp: Namespace, z: Array) -> Array:
        return self.median * xp.exp(self.spread * z)

    def effect_at(self, xp: Namespace, rate: Array) -> Array:
        """The z of a rate. A rate that is not positive lies far below all others."""
        return xp.log(xp.maximum(rate / self.median, 1e-100)) / xp.maximum(self.spread, LEAST_SPREAD)

    def log_likelihood(self, rate: Array) -> Array:
        return -self.precision / 2 * (rate - self.estimate) ** 2

    def peak(self, xp: Namespace, rounds: int = _PEAK_ROUNDS) -> tuple[Array, Array]:
        """The mode of z and the width of its peak, by Newton's method from a normal approximation in the log rate."""
        error = xp.maximum(self.precision, 1e-300) ** -0.5
        likely = xp.maximum(self.estimate, xp.minimum(error, self.median))
        weight = self.precision * (likely * self.spread) ** 2
        z, curvature = self.effect_at(xp, likely) * weight / (1 + weight), 1 + weight
        for _ in range(rounds):
            rate = self.at(xp, z)
            pull = self.precision * self.spread * rate
            curvature = 1 + pull * self.spread * xp.maximum(rate, 2 * rate - self.estimate)
            z = z + (pull * (self.estimate - rate) - z) / curvature
        return z, curvature**-0.5

    def group_terms(self) -> GroupTerms:
        """For the quadrature over group effects. Every number must broadcast to shape (sets, assets)."""
        centre, width = self.peak(NUMPY, rounds=0)
        for_each_set = [np.broadcast_to(x, (len(centre), np.shape(x)[-1])) for x in self]

        def log_likelihood(z: np.ndarray, sets: np.ndarray) -> np.ndarray:
            chosen = Rates(*(x[sets] for x in for_each_set))
            return chosen.log_likelihood(chosen.at(NUMPY, z))

        return GroupTerms(log_likelihood, centre, width)

    def nodes(self, xp: Namespace, edges: Sequence[Array] = ()) -> tuple[Array, Array]:
        """Rates along a new first axis, and the log of what each adds to an integral over z of the density.

        The rule is Gauss-Legendre on panels around the peak. It has no loop that depends on the numbers, so it serves
        PyTensor too. `edges` are further values of z, around which an integrand changes quickly.
        """
        centre, width = self.peak(xp)
        own = [centre + width * edge for edge in _PANEL_EDGES]
        # Readings that hardly show a rate leave it a long lower tail.
        own[0] = centre + xp.minimum(width * (1 + 8 * width * self.spread), 1.0) * _PANEL_EDGES[0]
        ends = xp.stack(xp.broadcast_arrays(*own, *(xp.clip(z, centre - 38, centre + 38) for z in edges)))
        ends = xp.sort(ends, axis=0) if edges else ends
        panel = np.repeat(np.arange(len(own) + len(edges) - 1), len(_NODES))
        shape = (-1, *[1] * (ends.ndim - 1))
        place, weight = (np.resize(x, len(panel)).reshape(shape) for x in ((1 + _NODES) / 2, _WEIGHTS / 2))
        lengths = xp.maximum(ends[1:] - ends[:-1], 1e-300)
        z = ends[panel] + lengths[panel] * place
        rate = self.at(xp, z)
        return rate, xp.log(lengths)[panel] + (np.log(weight) - LOG_2PI / 2) - z * z / 2 + self.log_likelihood(rate)


def normalised(xp: Namespace, log_weights: Array) -> tuple[Array, Array]:
    """Weights that add up to 1 along the first axis, and the log of their total before that."""
    top = log_weights.max(axis=0)
    weights = xp.exp(log_weights - top)
    total = weights.sum(axis=0)
    return weights / total, top + xp.log(total)
