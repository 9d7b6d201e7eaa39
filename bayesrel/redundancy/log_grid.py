"""The grid in log time on which sums of lives are tabulated, with its interpolation and its quadrature rule."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse, special

_ORDER = 8  # nodes in each interpolating polynomial
_EVEN_PART = 1.5  # the distance from the centre beyond which the steps grow, since the tails are nearly straight

Pieces = list[tuple[slice, sparse.csr_array]]


class LogGrid:
    """Nodes `x` from -left to right, `step` apart at 0. A table has the shape (nodes, rows)."""

    def __init__(self, step: float, rule_step: float, left: float, right: float, sliver: float) -> None:
        """The rule leaves out the last exp(-sliver) of each time, and about that share of the integral."""
        self.x = _stretched(step, left, right)[0]
        # A convolution splits each time in two. The trapezoid rule in the split's log odds converges exponentially,
        # also where a density is infinite at 0.
        log_odds, spacing = _stretched(rule_step, left + right, sliver)
        self.shares, self._log_rest = special.expit(log_odds), special.log_expit(-log_odds)
        is_odd = np.arange(len(spacing)) % 2
        self.weights = spacing * self.shares * np.exp(self._log_rest) * [1 - is_odd, is_odd]  # the rule's two halves
        self.cells = len(self.x) * len(self.shares)

    def pieces(self, count: int) -> Pieces:
        """Runs of nodes, each with the map from a table to its values at the rest of their times after each share."""
        step, shares = -(-len(self.x) // count), len(self.shares)
        starts = range(0, len(self.x), step)
        return [(slice(i, i + step), self._to_rest[i * shares : (i + step) * shares]) for i in starts]

    @cached_property
    def _to_rest(self) -> sparse.csr_array:
        return self._matrix((self.x[:, None] + self._log_rest).ravel(), _ORDER)

    @cached_property
    def to_error(self) -> sparse.csr_array:
        """The map from a table to the error of a cruder interpolation, midway between the nodes."""
        middles = (self.x[1:] + self.x[:-1]) / 2
        return self._matrix(middles, _ORDER) - self._matrix(middles, _ORDER - 2)

    def interpolate(self, table: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Each of the table's curves at its own row of `x`, which has the shape (rows, points)."""
        first, weights = self._stencil(x, _ORDER)
        flat, places = table.T.ravel(), first + len(self.x) * np.arange(len(x))[:, None]
        return np.sum([weight * flat[places + i] for i, weight in enumerate(weights)], axis=0)

    def _matrix(self, x: np.ndarray, order: int) -> sparse.csr_array:
        first, weights = self._stencil(x, order)
        columns, starts = first[:, None] + np.arange(order), order * np.arange(len(x) + 1)
        return sparse.csr_array((np.transpose(weights).ravel(), columns.ravel(), starts), (len(x), len(self.x)))

    def _stencil(self, x: np.ndarray, order: int) -> tuple[np.ndarray, list[np.ndarray]]:
        """The first node of each point's polynomial, and Lagrange's weights. Beyond the grid the curve is straight."""
        nodes = self.x
        inside = np.clip(x, nodes[0], nodes[-1])
        first = np.clip(np.searchsorted(nodes, inside) - order // 2, 0, len(nodes) - order)
        windows = np.lib.stride_tricks.sliding_window_view(nodes, order)
        divisors = (windows[:, :, None] - windows[:, None, :] + np.eye(order)).prod(axis=2)
        gaps = [inside - nodes[first + i] for i in range(order)]
        before, after = [1.0], [1.0]
        for i in range(order - 1):
            before.append(before[-1] * gaps[i])
            after.append(after[-1] * gaps[-1 - i])
        weights = [before[i] * after[-1 - i] / divisors[:, i][first] for i in range(order)]
        for end, inner in ((0, 1), (-1, -2)):
            beyond = np.maximum((x - nodes[end]) / (nodes[end] - nodes[inner]), 0)
            weights[end], weights[inner] = weights[end] + beyond, weights[inner] - beyond
        return first, weights


@lru_cache(maxsize=64)
def log_grid(step: float, rule_step: float, left: float, right: float, sliver: float) -> LogGrid:
    return LogGrid(step, rule_step, left, right, sliver)


def _stretched(step: float, left: float, right: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes that reach from -left to right, and their spacing."""
    below, above = (
        max(int(np.arcsinh(end / _EVEN_PART) * _EVEN_PART / step) + 1, _ORDER // 2) for end in (left, right)
    )
    even = np.arange(-below, above + 1) * step / _EVEN_PART
    return _EVEN_PART * np.sinh(even), step * np.cosh(even)
