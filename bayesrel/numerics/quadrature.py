"""Adaptive quadrature of many integrals at once, one for each posterior draw."""

from collections.abc import Callable

import numpy as np

from bayesrel.errors import warn

Integrand = Callable[[np.ndarray, np.ndarray], np.ndarray]

_TOLERANCE = 3e-7  # for the highest terms that a panel resolves; the rule is exact to twice their degree
_PANELS_AT_ONCE = 2000


def _rule(order: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes on (0, 1), with rows that give the integral and the two highest Legendre coefficients."""
    x, w = np.polynomial.legendre.leggauss(order)
    highest = np.polynomial.legendre.legvander(x, order - 1)[:, -2:].T
    return (x + 1) / 2, np.vstack([w, w * highest]) / 2


_NODES, _RULE = _rule(15)


def integrate(integrand: Integrand, breaks: np.ndarray) -> np.ndarray:
    """The integrals of non-negative functions, each to its own relative accuracy.

    Row i of `breaks` holds the range of integral i and every point at which its integrand changes character.
    `integrand(rows, x)` gets x of shape (panels, nodes) with each panel's row, and returns (outputs, panels, nodes).
    The result has shape (rows, outputs).
    """
    breaks = np.sort(breaks, axis=1)
    rows, column = np.nonzero(np.diff(breaks, axis=1) > 0)
    left, width = breaks[rows, column], np.diff(breaks, axis=1)[rows, column]
    total = np.zeros((len(breaks), len(integrand(np.zeros(1, int), breaks[:1, :1]))))
    step = max(10, _PANELS_AT_ONCE // total.shape[1])

    def by_row(values: np.ndarray) -> np.ndarray:
        return np.column_stack([np.bincount(rows, output, len(breaks)) for output in values])

    for _ in range(40):
        if not len(rows):
            return total
        if len(rows) > 2000 * len(breaks) + 20 * breaks.size:
            break
        parts = [slice(start, start + step) for start in range(0, len(rows), step)]
        sums = np.hstack([integrand(rows[s], left[s, None] + width[s, None] * _NODES) @ _RULE.T for s in parts])
        area, error = sums[..., 0] * width, np.abs(sums[..., 1:]).sum(axis=-1) * width
        rough = (error > _TOLERANCE * (total + by_row(area))[rows].T + 1e-300).any(axis=0)
        total += by_row(np.where(rough, 0, area))
        unfinished = by_row(np.where(rough, area, 0))
        left, width = np.r_[left[rough], left[rough] + width[rough] / 2], np.tile(width[rough] / 2, 2)
        rows = np.tile(rows[rough], 2)
    warn("An integral did not reach its accuracy, so the last digits are unsure. Check for extreme parameters.")
    return total + unfinished


def mean_life(reliability: Integrand, middle: np.ndarray) -> np.ndarray:
    """The integral of reliability(rows, t) over t > 0, given a column of typical lives; inf if it diverges."""
    steps = np.array([1e-3, 0.01, 0.1, 0.5, 2, 6, 40])
    centre = np.log(np.clip(middle, 1e-280, 1e280))
    breaks = np.hstack([centre - steps, centre, centre + steps, np.full_like(centre, 690)])

    def integrand(rows: np.ndarray, x: np.ndarray) -> np.ndarray:
        t = np.exp(x)
        return (reliability(rows, t) * t)[None]

    area = integrate(integrand, np.minimum(breaks, 690))
    beyond = integrand(np.arange(len(area)), breaks[:, -1:])[0]
    return np.where(beyond > 1e-6 * area, np.inf, area)
