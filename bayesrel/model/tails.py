"""Probing the far tails of a posterior.

A parameter is moved to a near and a far probe towards each end of its range. The mass of a probe is the density there
times the width of one factor of e. In a proper posterior that mass falls from the near probe to the far one.
"""

from typing import NamedTuple

import numpy as np

from bayesrel.model.coordinates import Coordinates, usable
from bayesrel.numerics.arrays import NUMPY, Values

_PLACES = np.array([-1, -2, 1, 2])  # near and far at the low end, then at the high end
_LOG_DISTANCE = 6.0  # of the near probe of a parameter on the whole line, in widths of the distribution


class Probes(NamedTuple):
    values: Values  # the free parameters, each a number or an array over the four probes
    log_width: np.ndarray


def probes_along(coordinates: Coordinates, name: str, start: Values, distance: float) -> Probes:
    """`name` moved by `distance` and by twice that in its log or logit, with the others at `start`."""
    model, limits = coordinates.model, coordinates.model.ranges[name]
    x = limits.unbounded(start[name])
    if limits.kind != "real":
        value, log_width = limits.bounded(NUMPY, x + distance * _PLACES, coordinates.numbers)
        return Probes(start | {name: value}, log_width)
    values = model.complete(NUMPY, start, coordinates.numbers)
    widths = (s.family._standard(NUMPY, s.own(values))[1] for s in model.samples if s.time == name)
    step = 1.0 if model.samples else np.linalg.norm(coordinates.settings["axes"][model.free.index(name)])
    log_width = _LOG_DISTANCE * np.abs(_PLACES)
    return Probes(start | {name: x + next(widths, step) * np.sign(_PLACES) * np.exp(log_width)}, log_width)


def fall(coordinates: Coordinates, probes: Probes) -> np.ndarray:
    """How far the log mass falls from the near probe to the far one, at the low end and at the high end."""
    model = coordinates.model
    values = model.complete(NUMPY, probes.values, model.numbers)
    log_mass = usable(model.log_posterior(NUMPY, values, model.numbers) + probes.log_width)
    near, far = log_mass.reshape(2, 2).T
    # Rounding hides a fall that is tiny beside the level, and such a level holds no mass.
    measurable = np.abs(far) < 1e11
    # A rise steeper than any power of the parameter is the flank of a distant peak, not a tail.
    gentle = far - near < 1000 * (model.failures + 1)
    return np.where(measurable & gentle, near - far, np.inf)
