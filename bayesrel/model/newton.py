"""Newton's method on finite differences, which evaluates many points in each call."""

import itertools
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from bayesrel.errors import BayesrelError
from bayesrel.model.coordinates import Coordinates

LogDensity = Callable[[np.ndarray], np.ndarray]  # from shape (points, dimension) to (points,)

_LENGTHS = 2.0 ** np.array([4, 2, 1, 0, -1, -2, -3, -5, -8, -12, -16])
# Differences that span far too much can give any curvature. Axes shrunk to match it would never grow back.
_MOST_CURVATURE = 1e10


class Peak(NamedTuple):
    point: np.ndarray
    axes: np.ndarray  # a square root of the inverse curvature
    converged: bool


@cache
def _stencil(dimension: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points around the origin, and the weights that turn their log densities into a gradient and a Hessian."""
    eye = np.eye(dimension)
    pairs = list(itertools.combinations(range(dimension), 2))
    corners = [a * eye[i] + b * eye[j] for i, j in pairs for a in (1, -1) for b in (1, -1)]
    points = np.array([np.zeros(dimension), *eye, *-eye, *corners])
    on_axis = np.abs(points).sum(axis=1) == 1
    hessian = np.einsum("ki,kj->ijk", points, points) * ~on_axis / 4
    for i in range(dimension):
        hessian[i, i] = np.abs(points[:, i]) * on_axis
        hessian[i, i, 0] = -2
    return points, (points * on_axis[:, None]).T / 2, hessian


def newton_maximize(
    log_density: LogDensity, dimension: int, *, step: float, tolerance: float, rounds: int = 200
) -> Peak:
    """The maximum near the origin. Differences span `step` standard deviations; `tolerance` is in the same unit."""
    points, to_gradient, to_hessian = _stencil(dimension)
    x, axes = np.zeros(dimension), np.eye(dimension)
    if not np.isfinite(log_density(x[None]))[0]:
        x = _finite_start(log_density, dimension)
    for _ in range(rounds):
        log_densities = log_density(x + step * points @ axes.T)
        if not np.isfinite(log_densities).all():
            axes = axes / 4
            continue
        rise = log_densities - log_densities[0]
        curvature, directions = np.linalg.eigh(-to_hessian @ rise / step**2)
        scaling = directions / np.sqrt(np.clip(np.abs(curvature), 0.04, _MOST_CURVATURE))
        gradient, axes = scaling.T @ to_gradient @ rise / step, axes @ scaling
        settled = curvature.min() > 0.4 and curvature.max() < 2.5
        if settled and np.linalg.norm(gradient) < tolerance:
            return Peak(x + axes @ gradient, axes, True)
        if np.abs(axes).max() > 1e8:
            break
        tries = x + np.outer(_LENGTHS, axes @ gradient)
        found = log_density(tries)
        if found.max() > log_densities[0]:
            x = tries[found.argmax()]
        elif settled:
            return Peak(x, axes, bool(np.linalg.norm(gradient) < 0.01))
    return Peak(x, axes, False)


def refine_maximum(log_density: LogDensity, dimension: int, last_step: float) -> np.ndarray:
    """The maximum to many digits, from near it in coordinates of unit curvature. The gradient is of fourth order.

    The search ends with a step shorter than `last_step`, and the error that is left is far less than that.
    """
    step, x = 0.01, np.zeros(dimension)
    offsets = step * np.array([1, -1, 2, -2])[:, None, None] * np.eye(dimension)
    for _ in range(20):
        log_densities = log_density((x + offsets).reshape(-1, dimension)).reshape(4, dimension)
        with np.errstate(invalid="ignore"):
            gradient = (8 * (log_densities[0] - log_densities[1]) - (log_densities[2] - log_densities[3])) / (12 * step)
        if not np.abs(gradient).max() < 1:
            break
        x = x + gradient
        if np.abs(gradient).max() < last_step:
            break
    return x


def _finite_start(log_density: LogDensity, dimension: int) -> np.ndarray:
    tries = np.sinh(np.random.default_rng(0).uniform(-6, 6, (2000, dimension)))
    log_densities = log_density(tries)
    if not np.isfinite(log_densities.max()):
        raise BayesrelError(
            "These data are impossible under the model as given. Check the known parameters and the range of "
            "the priors against the earliest and latest times."
        )
    return tries[log_densities.argmax()]


def centred(coordinates: Coordinates) -> Coordinates:
    """The coordinates moved to the posterior mode and scaled by the curvature there."""
    # Wide differences see through the kinks of a likelihood such as Laplace's.
    peak = newton_maximize(coordinates.log_posterior, len(coordinates.model.free), step=0.5, tolerance=0.3, rounds=60)
    moved = coordinates.moved(peak.point, peak.axes)
    # Triangular axes, with the time parameters last: their coordinates then move nothing else.
    times = [sample.time for sample in coordinates.model.samples]
    order = np.argsort([name in times for name in coordinates.model.free], kind="stable")
    rotation = np.linalg.qr(moved.settings["axes"][order].T)[0]
    return moved.moved(np.zeros(len(order)), rotation[:, np.argsort(order)])
