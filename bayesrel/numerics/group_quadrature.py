"""Adaptive quadrature over a standard normal effect z, for many groups and parameter sets at once.

Each group's integrand is its likelihood times the normal density of z. Newton's method finds its peak and its width.
The trapezoid rule then runs over nodes that are evenly spaced near the peak and spread out in the tails. Its error
falls exponentially with the spacing, and every other node gives a coarser rule that shows whether the spacing was
enough. Gauss-Hermite nodes give no such check, and do badly on a group with no failure, whose integrand has a cliff.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from bayesrel.numerics.arrays import LOG_2PI, quiet

_NEWTON_ROUNDS = 40
_DIFFERENCE = 0.3  # the span of the finite differences, in widths of the peak
_SPACING, _REACH, _STRETCH = 0.75, 6.0, 2.5  # of the first rule, whose nodes lie 2.5 sinh(u / 2.5) widths from the peak
_BEST_OF_FIRST_RULE = 1e-4  # a tolerance that the first rule seldom meets
_FINEST_LEVEL = 5


class GroupTerms(NamedTuple):
    """Each group's log-likelihood as a function of its effect z, at some parameter sets."""

    # It takes z and the indices of the sets that are wanted. z and the result have shape (nodes, those sets, groups).
    log_likelihood: Callable[[np.ndarray, np.ndarray], np.ndarray]
    centre: np.ndarray  # a guess at the mean of z given the group's data, with shape (sets, groups)
    width: np.ndarray  # a guess at its standard deviation, which is 1 for a group with no data


class GroupIntegrals(NamedTuple):
    """Each has shape (sets, groups)."""

    log_likelihood: np.ndarray  # of each group, with its effect integrated out
    effects: np.ndarray  # the mean of z given the group's data, or one draw of it


def integrate_groups(
    terms: GroupTerms, *, tolerance: float, rng: np.random.Generator | None = None, finest_level: int = _FINEST_LEVEL
) -> GroupIntegrals:
    """Integrate each group's effect out, at each parameter set.

    A rule is accepted when it differs from the coarser one by at most the share `tolerance`. Its own error is then
    about the square of that. With `rng` the effects are draws, and the first rule is twice as fine.
    The spacing is halved at most `finest_level` times.
    """
    pending = np.arange(len(terms.centre))
    level = 0 if rng is None and tolerance > _BEST_OF_FIRST_RULE else 1
    with quiet():
        centre, width = _peaks(terms)
        found = GroupIntegrals(np.empty(centre.shape), np.empty(centre.shape))
        while True:
            nodes = _nodes(level)
            effects, log_lengths = _placed(nodes, centre[pending], width[pending])
            log_weights = _log_integrand(terms, effects, pending) + log_lengths
            top = log_weights.max(axis=0)
            weights = np.exp(log_weights - top)
            total = weights.sum(axis=0)
            found.log_likelihood[pending] = np.where(np.isfinite(top), top + np.log(total), -np.inf)
            if rng is None:
                found.effects[pending] = np.einsum("nsg,nsg->sg", weights, effects) / total
            else:
                found.effects[pending] = centre[pending] + width[pending] * _drawn(nodes, weights, rng)
            coarser_differs = np.abs(2 * weights[::2].sum(axis=0) - total) > tolerance * total
            ends_matter = weights[0] + weights[-1] > tolerance**1.5 * total
            pending, level = pending[(coarser_differs | ends_matter).any(axis=1)], level + 1
            if not len(pending) or level > finest_level:
                return found


def _log_integrand(terms: GroupTerms, z: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """The log of the integrand, without the normal's constant. Overflow far from the peak counts as 0."""
    log_likelihood = terms.log_likelihood(z, sets)
    return np.where(log_likelihood < np.inf, log_likelihood - z * z / 2, -np.inf)


def _peaks(terms: GroupTerms) -> tuple[np.ndarray, np.ndarray]:
    """The place and the width of each peak. Bisection takes over where Newton's steps leave the known bracket."""
    centre = np.where(np.isfinite(terms.centre), terms.centre, 0.0)
    width = np.where(terms.width > 0, np.minimum(terms.width, 1.0), 1.0)
    low, high = np.full(centre.shape, -np.inf), np.full(centre.shape, np.inf)
    pending, offsets = np.arange(len(centre)), np.array([-1.0, 0.0, 1.0])[:, None, None]
    for round_ in range(_NEWTON_ROUNDS):
        z, span = centre[pending], _DIFFERENCE * width[pending]
        below, here, above = _log_integrand(terms, z + span * offsets, pending)
        low[pending] = np.where(above > below, np.maximum(low[pending], z - span), low[pending])
        high[pending] = np.where(above < below, np.minimum(high[pending], z + span), high[pending])
        curvature = np.fmax((2 * here - below - above) / span**2, 1)
        step = np.nan_to_num((above - below) / (2 * span) / curvature)
        new_width = np.maximum(curvature**-0.5, width[pending] / 4)
        settled = (np.abs(step) < new_width) & (np.abs(new_width - width[pending]) < new_width / 2)
        centre[pending] = np.where(settled, z + step, _guarded(z, step, low[pending], high[pending], round_))
        width[pending] = new_width
        pending = pending[~settled.all(axis=1)]
        if not len(pending):
            break
    return centre, width


def _guarded(z: np.ndarray, step: np.ndarray, low: np.ndarray, high: np.ndarray, round_: int) -> np.ndarray:
    """The next point. Newton's method creeps down a cliff, so later steps grow until they have bracketed the peak."""
    newton = z + step * 2.0 ** max(round_ - 2, 0)
    bisect = np.isfinite(high - low) & ((round_ > 2) | (newton < low) | (newton > high))
    return np.where(bisect, (low + high) / 2, newton)


@cache
def _nodes(level: int) -> np.ndarray:
    """Evenly spaced nodes u. Each level halves their spacing, and reaches further."""
    spacing = _SPACING / 2**level
    each_side = round((_REACH + 1.5 * level) / spacing)
    return spacing * np.arange(-each_side, each_side + 1)


def _stretched(u: np.ndarray) -> np.ndarray:
    return _STRETCH * np.sinh(u / _STRETCH)


def _placed(nodes: np.ndarray, centre: np.ndarray, width: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """z at each node, and the log of its length times the normal's constant. Both are (nodes, sets, groups)."""
    u = nodes[:, None, None]
    z = centre + width * _stretched(u)
    log_lengths = np.log((nodes[1] - nodes[0]) * np.cosh(u / _STRETCH)) + (np.log(width) - LOG_2PI / 2)
    return z, log_lengths


def _drawn(nodes: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One draw for each set and group, in widths from the peak. The log density is linear between the nodes."""
    weights = np.maximum(weights, 1e-100)
    slopes = np.log(weights[1:] / weights[:-1])
    slopes = np.where(np.abs(slopes) < 1e-9, 1e-9, slopes)
    cumulative = np.cumsum(weights[:-1] * np.expm1(slopes) / slopes, axis=0)
    cell = (cumulative < rng.random(weights.shape[1:]) * cumulative[-1]).sum(axis=0)
    slope = np.take_along_axis(slopes, cell[None], axis=0)[0]
    within = np.log1p(rng.random(cell.shape) * np.expm1(slope)) / slope
    return _stretched(nodes[cell] + within * (nodes[1] - nodes[0]))
