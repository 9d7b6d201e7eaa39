"""Polynomial stand-ins for the log-likelihood of large data whose rows cannot be merged, as in a regression.

With many rows the log-likelihood is nearly quadratic wherever the posterior has mass. So it is evaluated at about a
hundred points around the mode, and a polynomial through those serves for every draw. A prior that is a sum over the
rows gets a polynomial too. Callers check the stand-in against the real rows, with `condense.agrees`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from bayesrel.errors import BayesrelError
from bayesrel.model.anchor import Anchor
from bayesrel.model.coordinates import Coordinates
from bayesrel.model.description import Model
from bayesrel.model.first_guess import first_coordinates
from bayesrel.model.multistart import has_several_peaks
from bayesrel.model.newton import newton_maximize
from bayesrel.numerics.arrays import Values, quiet
from bayesrel.numerics.polynomial import BallPolynomial, points_in_ball, term_count
from bayesrel.runtime.progress import working

_LEAST_ROWS = 1000
_MANY_ROWS = 50_000  # for which the work is long enough to show
_ERROR_RANGE = 10  # from the lowest error of a polynomial to the highest, in standard deviations
_DEGREES = range(3, 9)
_POINTS_PER_TERM = 1.4
_MOST_POINTS = 1500  # sampling without a stand-in takes about 10,000
_MASS_OUTSIDE = 1e-6  # of the ball in which the polynomial is fitted, for a normal posterior
_LEAST_FALL = 15.0  # of the log posterior, from its mode to three times the radius of that ball
_THINNED_ROWS = 500  # of each table at least, in the search for the mode
_MOST_THINNING = 50


@dataclass(frozen=True, eq=False)
class Expansion:
    """One term of the log posterior, as a polynomial in coordinates whose unit ball holds the posterior."""

    coordinates: Coordinates
    polynomial: BallPolynomial

    def __call__(self, values: Values) -> np.ndarray:
        return self.polynomial(self.coordinates.encode(values))


def expansions(model: Model, tolerance: float) -> Iterator[dict[str, Expansion]]:
    """Polynomials of ever higher degree for each of the model's sums over rows, if they fit within this tolerance."""
    if not _is_suitable(model):
        return
    fits = model.memo.setdefault(_Fits, _Fits(model))
    last_error = np.inf
    for degree in _DEGREES:
        with working("Approximating the likelihood", shown=_unmerged_rows(model) > _MANY_ROWS):
            found = fits.of_degree(degree)
        error = sum(each.polynomial.error for each in found.values())
        if not found or error > last_error / 2:  # higher degrees will not get there either
            return
        if _ERROR_RANGE * error < tolerance:
            yield found
        last_error = error


def _unmerged_rows(model: Model) -> int:
    """The size of the data, without the plain samples, which have merged rows to stand in for them."""
    unmerged = [*(sample for sample in model.samples if sample.varies), *model.others]
    return sum(len(table) for each in unmerged for table in each.numbers.values() if np.ndim(table))


def _is_suitable(model: Model) -> bool:
    """Whether the likelihood is slow, and also smooth with one peak."""
    if _unmerged_rows(model) < _LEAST_ROWS or not model.free or model.exact_posterior or len(model.blocks()) > 1:
        return False
    if any(each.effects for each in model.likelihoods) or has_several_peaks(model) or model.support_moves:
        return False
    return all(sample.family._smooth for sample in model.samples)


class _Fits:
    """The polynomials of one model. Those of a higher degree reuse the points of the lower."""

    def __init__(self, model: Model) -> None:
        self.model, self.dimension = model, len(model.free)
        self._evaluated: list[Values] = []
        self._points = 0
        self._by_degree: dict[int, dict[str, Expansion]] = {}

    def of_degree(self, degree: int) -> dict[str, Expansion]:
        """Nothing, if the degree needs too many points, or the posterior is far from normal."""
        size = math.ceil(_POINTS_PER_TERM * term_count(self.dimension, degree)) + 4
        if size > _MOST_POINTS or not self._ball:
            return {}
        if degree not in self._by_degree:
            self._by_degree[degree] = self._fitted(self._ball, points_in_ball(size, self.dimension), degree)
        return self._by_degree[degree]

    def _fitted(self, ball: Coordinates, points: np.ndarray, degree: int) -> dict[str, Expansion]:
        with quiet():
            self._evaluated.append(self.model.sums_over_rows(ball.values(points[self._points :])))
        self._points = len(points)
        sums = {name: np.concatenate([each[name] for each in self._evaluated]) for name in self._evaluated[0]}
        if not all(np.isfinite(values).all() for values in sums.values()):
            return {}
        return {name: Expansion(ball, BallPolynomial.fitted(points, values, degree)) for name, values in sums.items()}

    @cached_property
    def _ball(self) -> Coordinates | None:
        """Coordinates whose unit ball holds the posterior; None if there is no clear mode."""
        start = first_coordinates(self.model)
        if not all(isinstance(anchor, Anchor) for anchor in start.anchors.values()):
            return None
        try:
            start = _near_the_mode(start)
            peak = newton_maximize(start.log_posterior, self.dimension, step=0.5, tolerance=2, rounds=25)
        except BayesrelError:
            return None
        radius = math.sqrt(special.chdtri(self.dimension, _MASS_OUTSIDE))
        ball = start.moved(peak.point, radius * peak.axes)
        return ball if peak.converged and _falls_outside(ball) else None


def _near_the_mode(start: Coordinates) -> Coordinates:
    """Coordinates at the mode of a small share of the rows, moved by one Newton step with the gradient of all rows."""
    model, eye = start.model, np.eye(len(start.model.free))
    tables = {name: _thinned(model.numbers[name]) for each in model.likelihoods for name in each.row_tables}
    thinned = replace(start, settings=start.settings | tables)  # settings take the place of the model's own numbers
    peak = newton_maximize(thinned.log_posterior, len(eye), step=0.5, tolerance=0.3, rounds=60)
    if not peak.converged:
        return start
    rough = start.moved(peak.point, peak.axes)
    ahead, behind = rough.log_posterior(np.vstack([eye, -eye])).reshape(2, -1)
    with quiet():
        tries = np.outer([0, 1], np.nan_to_num(ahead - behind, posinf=0, neginf=0) / 2)
    return rough.moved(tries[rough.log_posterior(tries).argmax()], eye)


def _thinned(rows: np.ndarray) -> np.ndarray:
    """Rows at even steps through the total count, which they share equally."""
    size = max(_THINNED_ROWS, len(rows) // _MOST_THINNING)
    if len(rows) < 2 * size:
        return rows
    total = np.cumsum(rows[:, 0])
    kept = rows[np.searchsorted(total, (np.arange(size) + 0.5) * total[-1] / size)]
    kept[:, 0] = total[-1] / size
    return kept


def _falls_outside(ball: Coordinates) -> bool:
    """Whether the posterior is negligible far outside the ball, where a polynomial would miss a plateau."""
    axes = ball.settings["axes"]
    furthest = axes / np.linalg.norm(axes, axis=1, keepdims=True)  # the direction that moves each parameter most
    at_mode, *outside = ball.log_posterior(np.vstack([np.zeros(len(axes)), 3 * furthest, -3 * furthest]))
    return bool(max(outside) < at_mode - _LEAST_FALL)
