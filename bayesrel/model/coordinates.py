"""Coordinates z in which a posterior or likelihood is close to a standard normal.

Three maps lead from z to the parameters, in this order:

1. a linear one, u = origin + axes @ z, which is fitted at the mode (newton.py);
2. for a time parameter, its anchor, x = mean + sd * u (anchor.py); for any other, x = u;
3. the map onto the parameter's range (ranges.py).

Group effects skip the linear map. They follow the coordinates as further columns, and are 0 if left out.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from bayesrel.model.anchor import Anchor, ConditionalMap
from bayesrel.model.description import Model
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values, quiet


@dataclass(frozen=True, eq=False)
class Coordinates:
    model: Model
    anchors: dict[str, ConditionalMap]  # in the order in which they are placed
    settings: Values  # the numbers of the three maps

    def moved(self, origin: np.ndarray, axes: np.ndarray) -> Coordinates:
        """The coordinates whose z stands for origin + axes @ z in these."""
        old = self.settings
        return self._with_linear_map(old["origin"] + old["axes"] @ origin, old["axes"] @ axes)

    def unmoved(self) -> Coordinates:
        """The coordinates without their linear map."""
        size = len(self.model.free)
        return self._with_linear_map(np.zeros(size), np.eye(size))

    def _with_linear_map(self, origin: np.ndarray, axes: np.ndarray) -> Coordinates:
        return replace(self, settings=self.settings | {"origin": origin, "axes": axes})

    @cached_property
    def numbers(self) -> Values:
        return self.model.numbers | self.settings

    @property
    def structure(self) -> Hashable:
        """Equal for two sets of coordinates that differ only in their numbers."""
        anchors = [(name, anchor.constants) for name, anchor in self.anchors.items()]
        return self.model.structure, *(each.kind for each in self.model.ranges.values()), *anchors

    def decode(self, xp: Namespace, z: Sequence[Array], numbers: Values, effects: Values) -> tuple[Values, Array]:
        """All parameters at coordinates z, and the log Jacobian up to a constant."""
        free = self.model.free
        u = {
            name: numbers["origin"][i] + sum(numbers["axes"][i, j] * z[j] for j in range(len(free)))
            for i, name in enumerate(free)
        }
        values, log_jacobian = self.model.given(numbers) | effects, 0.0
        for name in (name for name in free if name not in self.anchors):
            values[name], log_derivative = self.model.ranges[name].bounded(xp, u[name], numbers)
            log_jacobian = log_jacobian + log_derivative
        for name, anchor in self.anchors.items():
            values[name], log_derivative = anchor.place(xp, (u | effects)[name], values, numbers)
            log_jacobian = log_jacobian + log_derivative
        return self.model.complete(xp, values, numbers), log_jacobian

    def values(self, z: np.ndarray) -> Values:
        """All parameters at each row of z. z has shape (points, dimension), and each free parameter (points,)."""
        with quiet():
            return self._decode_rows(z)[0]

    def encode(self, values: Values) -> np.ndarray:
        """The inverse of `values`, for a model with no group effects whose anchors are all of the class Anchor."""
        u = np.empty((len(self.model.free), NUMPY.sets(values)))
        with quiet():
            for i, name in enumerate(self.model.free):
                if name in self.anchors:
                    u[i] = cast(Anchor, self.anchors[name]).coordinate(values, self.numbers)
                else:
                    u[i] = self.model.ranges[name].unbounded(values[name])
            return (u.T - self.settings["origin"]) @ self._inverse_axes.T

    @cached_property
    def _inverse_axes(self) -> np.ndarray:
        return np.linalg.inv(self.settings["axes"])

    def at_origin(self) -> Values:
        """All parameters at z = 0, as one parameter set."""
        return self.values(np.zeros((1, len(self.model.free))))

    def log_posterior(self, z: np.ndarray) -> np.ndarray:
        """The log posterior density of z. z has shape (points, dimension), and the result (points,)."""
        with quiet():
            values, log_jacobian = self._decode_rows(z)
            return usable(self.model.log_posterior(NUMPY, values, self.numbers) + log_jacobian)

    def log_likelihood(self, z: np.ndarray) -> np.ndarray:
        with quiet():
            return usable(self.model.log_likelihood(NUMPY, self.values(z), self.numbers))

    def _decode_rows(self, z: np.ndarray) -> tuple[Values, Array]:
        start, effects = len(self.model.free), {}
        for name, size in self.model.effects.items():
            effects[name] = z[:, start : start + size] if z.shape[1] > start else np.zeros((len(z), size))
            start += size
        return self.decode(NUMPY, list(z.T), self.numbers, effects)


def usable(log_density: Array) -> np.ndarray:
    """The log density with NaN and +inf set to -inf. They arise only where parameters overflow."""
    return np.where(log_density < np.inf, log_density, -np.inf)
