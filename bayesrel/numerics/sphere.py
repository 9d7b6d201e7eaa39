"""The least and the greatest value of a function over a ball."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesrel.numerics.arrays import quiet

Outputs = Callable[[np.ndarray], np.ndarray]  # (points, dimension) -> (points, outputs)

_SEARCHED_OUTPUTS = 40
_STARTS = 3
_TURNS = np.array([1, 0.5, 0.2, 0.05])[:, None, None]


class Extremes(NamedTuple):
    values: np.ndarray  # the lowest and the highest of each output: (2, outputs)
    points: np.ndarray  # where they lie: (2, outputs, dimension)


def extremes(outputs: Outputs, dimension: int, radius: float) -> Extremes:
    """The least and the greatest value of each output over the ball of this radius.

    In one or two dimensions a fixed spread of points nearly finds them. In more, the best few of those points each
    start a search, since a part that hardly matters at its estimate may decide the limit.
    """
    points = radius * _spread(dimension)
    values = outputs(points)
    if dimension == 1:
        return _best(points, values)
    # Neighbouring times have nearly the same extreme point, so a long curve is refined at some of them.
    searched = np.unique(np.linspace(0, values.shape[1] - 1, _SEARCHED_OUTPUTS).astype(int))
    if dimension == 2:
        more = _turned(np.unique(_best(points, values).points[:, searched].reshape(-1, 2), axis=0))
    else:
        order = np.argsort(values[:, searched], axis=0)
        starts = np.r_[order[:_STARTS], order[-_STARTS:]].ravel()
        signs, columns = np.repeat([-1, 1], len(starts) // 2), np.tile(searched, 2 * _STARTS)
        with quiet():
            more = _search(outputs, points[starts], signs, columns, radius)
    return _best(np.r_[points, more], np.r_[values, outputs(more)])


def _best(points: np.ndarray, values: np.ndarray) -> Extremes:
    lowest = np.where(np.isnan(values), np.inf, values).argmin(axis=0)
    highest = np.where(np.isnan(values), -np.inf, values).argmax(axis=0)
    rows = np.array([lowest, highest])
    return Extremes(np.take_along_axis(values, rows, axis=0), points[rows])


def _turned(points: np.ndarray) -> np.ndarray:
    """Points of the plane, each turned by up to a degree either way."""
    turned = (points @ [1, 1j])[:, None] * np.exp(1j * np.radians(np.linspace(-0.95, 0.95, 20)))
    return np.column_stack([turned.real.ravel(), turned.imag.ravel()])


def _circle(count: int) -> np.ndarray:
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(angle), np.sin(angle)])


def _spread(dimension: int) -> np.ndarray:
    """Points on the unit sphere, and some inside it for a quantity that peaks there, as an importance can."""
    if dimension == 1:
        return np.linspace(-1, 1, 101)[:, None]
    if dimension == 2:
        return np.vstack([np.zeros(2), _circle(360), *(r * _circle(24) for r in (0.2, 0.4, 0.6, 0.8))])
    eye, scattered = np.eye(dimension), _unit(np.random.default_rng(0).normal(size=(200, dimension)))
    planes = [_circle(8) @ eye[[i, j]] for i, j in itertools.pairwise(range(dimension))]
    return np.vstack([np.zeros(dimension), *planes, scattered, 0.6 * scattered[:50], 0.3 * scattered[50:80]])


def _unit(x: np.ndarray) -> np.ndarray:
    x = x / np.maximum(np.abs(x).max(axis=-1, keepdims=True), 1e-300)
    return x / np.maximum(np.linalg.norm(x, axis=-1, keepdims=True), 1e-300)


def _search(outputs: Outputs, z: np.ndarray, signs: np.ndarray, columns: np.ndarray, radius: float) -> np.ndarray:
    """At an extreme the gradient is normal to the sphere, so turn each point towards its own output's gradient."""
    dimension, moving = z.shape[1], np.arange(len(z))
    nudges = 0.01 * np.vstack([np.eye(dimension), -np.eye(dimension)])[:, None]

    def outputs_at(points: np.ndarray) -> np.ndarray:
        found = outputs(points.reshape(-1, dimension)).reshape(len(points), len(moving), -1)
        return signs[moving] * found[:, np.arange(len(moving)), columns[moving]]

    best = outputs_at(z[None])[0]
    for _ in range(40):
        here = z[moving]
        ahead, behind = np.split(outputs_at(here + nudges), 2)
        tries = radius * _unit(here + _TURNS * (radius * _unit(np.nan_to_num(ahead - behind).T) - here))
        found = np.nan_to_num(outputs_at(tries), nan=-np.inf, posinf=np.inf)
        better = found.max(axis=0) > best[moving]
        step = np.where(better[:, None], tries[found.argmax(axis=0), np.arange(len(moving))] - here, 0)
        z[moving], best[moving] = here + step, np.fmax(found.max(axis=0), best[moving])
        if not len(moving := moving[np.abs(step).max(axis=1) > 2e-3]):
            break
    return z
