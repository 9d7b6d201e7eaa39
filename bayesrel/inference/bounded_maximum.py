"""The maximum of a likelihood in which standard deviations may be 0, and the likelihood-ratio limits around it.

In the log of such a parameter a maximum at 0 lies at infinity. But the likelihood depends only on the square, so the
search lets the parameter take either sign, and 0 is then an ordinary peak. The limits are searched in the variance.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cached_property, partial

import numpy as np

from bayesrel.answers.likelihood_limits import Limits, Points, Region, extrapolated
from bayesrel.inference.maximum_likelihood import Estimated, no_maximum
from bayesrel.inference.profile import along_rays
from bayesrel.model.coordinates import usable
from bayesrel.model.description import Model
from bayesrel.model.newton import newton_maximize, refine_maximum
from bayesrel.notes import Status
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.numerics.sphere import Extremes

Map = Callable[[np.ndarray], np.ndarray]

_AT_ZERO = 1e-3  # standard errors, within which an estimate is taken to be 0
_FURTHEST = 40.0  # standard errors, at which a limit counts as open
_NEAR = 0.3  # of that way
_NUDGE = 1e-4  # standard errors, for a gradient
_DEVIANCE_TOLERANCE = 5e-3
_SEARCHED_OUTPUTS = 8


class BoundedMaximum(Estimated):
    """`spreads` names the standard deviations. The search starts from `draws` of the free parameters."""

    def __init__(self, model: Model, spreads: Collection[str], draws: Values) -> None:
        self.model = model
        self.is_spread = np.array([name in spreads for name in model.free])
        self.is_log = np.array([model.ranges[name].kind == "log" for name in model.free]) & ~self.is_spread
        x = np.column_stack([draws[name] for name in model.free])
        x[:, self.is_log] = np.log(x[:, self.is_log])
        peak, axes = self._peak(np.median(x, axis=0), np.linalg.cholesky(np.atleast_2d(np.cov(x.T))))
        errors = np.linalg.norm(axes, axis=1)
        axes = np.where((self.is_spread & (peak < 0))[:, None], -axes, axes)
        peak = np.where(self.is_spread, np.abs(peak) * (np.abs(peak) > _AT_ZERO * errors), peak)
        super().__init__(model, self.parameters_at(peak[None]), "a maximum-likelihood fit")
        self.dimension, self._region = len(model.free), BoundedRegion(self, peak, axes)

    def parameters_at(self, x: np.ndarray) -> Values:
        """The free parameters at each row of x, which holds the log of a positive parameter that is not a spread."""
        with quiet():
            x = np.where(self.is_log, np.exp(x), np.where(self.is_spread, np.abs(x), x))
        return dict(zip(self.model.free, x.T, strict=True))

    def log_likelihood_at(self, x: np.ndarray) -> np.ndarray:
        model = self.model
        with quiet():
            return usable(model.log_likelihood(NUMPY, model.known | self.parameters_at(x), model.numbers))

    def _peak(self, start: np.ndarray, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        size = len(start)
        found = newton_maximize(
            lambda z: self.log_likelihood_at(start + z @ axes.T), size, step=0.02, tolerance=1e-3, rounds=50
        )
        if not found.converged or np.abs(found.axes).max() > 100:
            no_maximum("the likelihood keeps rising, or stays level, as a parameter runs off")
        peak, axes = start + axes @ found.point, axes @ found.axes
        last_move = refine_maximum(lambda z: self.log_likelihood_at(peak + z @ axes.T), size, 1e-6)
        return peak + axes @ last_move, axes

    def regions(self, radius: float) -> list[tuple[int, list[Region]]]:
        return [(self.dimension, [self._region])]


class BoundedRegion(Region):
    """Its coordinates u are those of the maximum, but for a spread log(1 + (spread / its standard error)²).

    So u is like the variance near 0, where it ends, and like the log far from 0. Around the maximum,
    u = peak + axes @ w makes the deviance about |w|².
    """

    def __init__(self, maximum: BoundedMaximum, peak: np.ndarray, axes: np.ndarray) -> None:
        self.maximum, self.is_spread, self.errors = maximum, maximum.is_spread, np.linalg.norm(axes, axis=1)
        self.peak = self._to_u(peak)
        self.steps = self._to_u(peak + self.errors) - self.peak  # one standard error of each u
        self.axes = axes * (self.steps / self.errors)[:, None]
        self._outlines: dict[float, np.ndarray] = {}

    def _to_u(self, x: np.ndarray) -> np.ndarray:
        return np.where(self.is_spread, np.log1p((x / self.errors) ** 2), x)

    def _to_x(self, u: np.ndarray) -> np.ndarray:
        with quiet():
            return np.where(self.is_spread, self.errors * np.sqrt(np.expm1(np.maximum(u, 0))), u)

    def _u_at(self, w: np.ndarray) -> np.ndarray:
        u = self.peak + np.clip(w, -_FURTHEST, _FURTHEST) @ self.axes.T
        return np.where(self.is_spread & (u < _AT_ZERO**2), 0.0, u)

    @cached_property
    def _inverse(self) -> np.ndarray:
        return np.linalg.inv(self.axes / self.steps[:, None]) / self.steps

    def _state(self, u: np.ndarray) -> Values:
        return {name: x[:, None] for name, x in self.maximum.parameters_at(self._to_x(u)).items()}

    def _deviance(self, u: np.ndarray) -> np.ndarray:
        return np.clip(2 * (self.maximum.loglik - self.maximum.log_likelihood_at(self._to_x(u))), 0, 1e12)

    def _on_rays(self, z: np.ndarray) -> np.ndarray:
        """The w on each ray at which the deviance is |z|², or at which the ray ends."""
        radius = np.linalg.norm(z, axis=1)
        stretch = along_rays(lambda w: np.sqrt(self._deviance(self._u_at(w))), z, radius)[0]
        return (self._u_at(z * stretch[:, None]) - self.peak) @ self._inverse.T

    def at(self, z: np.ndarray, *, near: bool = False) -> Points:
        w = self._on_rays(z)
        is_open = np.abs(w).max(axis=1) > 0.99 * _FURTHEST
        w[is_open & near] *= _NEAR
        return Points(self._state(self._u_at(w)), np.where(is_open, Status.OPEN, Status.FOUND))

    def limits(self, quantity: Callable[[Values], np.ndarray], radius: float) -> Limits:
        """Each limit by SciPy's constrained search, from the best of a few points on the region's edge."""

        def outputs(u: np.ndarray) -> np.ndarray:
            values = quantity(self._state(u))
            return np.broadcast_to(values, (len(u), values.shape[1]))

        if radius not in self._outlines:
            towards = self.axes / np.linalg.norm(self.axes, axis=1, keepdims=True)  # each parameter's own limits
            self._outlines[radius] = self._on_rays(radius * np.vstack([towards, -towards]))
        points = list(self._outlines[radius])
        first, lost = outputs(self._u_at(np.array(points))), np.zeros(2, bool)
        # Neighbouring times have nearly the same extreme point, so a long curve is searched at some of them.
        for column in np.unique(np.linspace(0, first.shape[1] - 1, _SEARCHED_OUTPUTS).astype(int)):
            for side, sign in enumerate((1, -1)):
                point = points[int(np.nan_to_num(sign * first[:, column], nan=np.inf).argmin())]
                for to_line in _straightenings(first[:, column]):
                    objective = partial(_objective, outputs, column, to_line, sign, first[:, column])
                    point, found = self._least(objective, point, radius)
                    if found:
                        break
                points.append(point)
                lost[side] |= not found
        w = np.array([np.zeros(len(self.peak)), *points])
        values = outputs(self._u_at(w))
        rows = np.array([np.nan_to_num(sign * values, nan=np.inf).argmin(axis=0) for sign in (1, -1)])
        best = Extremes(np.take_along_axis(values, rows, axis=0), w[rows])
        is_open = np.abs(best.points).max(axis=-1) > 0.99 * _FURTHEST
        status = np.where(is_open, Status.OPEN, np.where(lost[:, None], Status.LOST, Status.FOUND))
        if not is_open.any():
            return Limits(best.values, status)
        near = outputs(self._u_at(_NEAR * best.points.reshape(-1, len(self.peak))))
        return Limits(extrapolated(best, near, is_open), status)

    def _least(self, objective: Map, start: np.ndarray, radius: float) -> tuple[np.ndarray, bool]:
        """The w within the region at which the `objective` of u is least, and whether the search found it."""
        from scipy.optimize import minimize

        # The differences step up in u, so they never cross a variance of 0.
        nudges = np.vstack([np.zeros(len(start)), np.diag(_NUDGE * self.steps)])
        seen: dict[bytes, np.ndarray] = {}

        def both(w: np.ndarray) -> np.ndarray:
            """Rows for the objective and for the room left in the deviance. Each has the value, then the gradient."""
            if w.tobytes() not in seen:
                u = self._u_at(w) + nudges
                found = np.nan_to_num(
                    [objective(u), (radius**2 - self._deviance(u)) / (2 * radius)], posinf=1e9, neginf=-1e9
                )
                gradients = (found[:, 1:] - found[:, :1]) / (_NUDGE * self.steps) @ self.axes
                seen[w.tobytes()] = np.hstack([found[:, :1], gradients])
            return seen[w.tobytes()]

        floors = (self.peak / self.steps)[self.is_spread], (self.axes / self.steps[:, None])[self.is_spread]
        inside = {
            "type": "ineq",
            "fun": lambda w: np.r_[both(w)[1, 0], floors[0] + floors[1] @ w],
            "jac": lambda w: np.vstack([both(w)[1, 1:], floors[1]]),
        }
        with quiet():
            found = minimize(
                lambda w: both(w)[0, 0], start, jac=lambda w: both(w)[0, 1:].copy(), method="SLSQP", constraints=inside,
                bounds=[(-_FURTHEST, _FURTHEST)] * len(start), options={"ftol": 1e-4, "maxiter": 60},
            )  # fmt: skip
        allowed = [key for key, (_, room) in seen.items() if room[0] * 2 * radius > -_DEVIANCE_TOLERANCE]
        best = min(allowed, key=lambda key: seen[key][0, 0], default=start.tobytes())
        return np.frombuffer(best), bool(found.success)


def _straightenings(values: np.ndarray) -> list[Map]:
    """Rising maps to try, under which a quantity may be nearly linear in w. `values` lie on the region's edge."""
    if values.min() < 0:
        return [np.asarray]
    # The square suits a spread, whose own slope is infinite at 0.
    if values.min() == 0:
        return [np.square, np.arcsinh]
    return [np.log if values.max() > 3 * values.min() else np.asarray, np.square]


def _objective(outputs: Map, column: int, to_line: Map, sign: int, on_edge: np.ndarray, u: np.ndarray) -> np.ndarray:
    """One output, straightened, and scaled to a slope near 1."""
    size = np.ptp(to_line(on_edge)) / 4
    return sign * (to_line(outputs(u)[:, column]) - to_line(on_edge[0])) / (size if 0 < size < np.inf else 1.0)
