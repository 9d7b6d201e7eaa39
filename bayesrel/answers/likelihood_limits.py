"""Likelihood-ratio limits of any quantity: its extremes over the parameters whose deviance is at most radius².

That gives the same limits as the profile likelihood of the quantity. Each source maps a ball onto its confidence
region, so the search runs over a ball. Independent sources share one ball, since their deviances add up.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from bayesrel.notes import Status
from bayesrel.numerics.arrays import Values, quiet
from bayesrel.numerics.sphere import Extremes, extremes

_RUNNING_OFF = 1.6  # a quantity that changes by this factor along the far part of an open ridge has no limit there


class Points(NamedTuple):
    state: Values  # each parameter, with shape (points, 1)
    status: np.ndarray  # (points,)


class Region(Protocol):
    """A map from a ball onto the confidence region of one source."""

    def at(self, z: np.ndarray, *, near: bool = False) -> Points:
        """The parameters for each row of `z`, of shape (points, dimension), at which the deviance is |z|².

        A ridge of the likelihood is *open* if the deviance never gets that high along it. The point then lies far out
        on the ridge, or less far with `near`.
        """


class Limits(NamedTuple):
    values: np.ndarray  # (2, outputs): the lower limits, then the upper
    status: np.ndarray  # (2, outputs)


@runtime_checkable
class SearchedRegion(Protocol):
    """A region of a costly likelihood, with a quicker search of its own for a quantity that needs no other source."""

    def limits(self, quantity: Callable[[Values], np.ndarray], radius: float) -> Limits: ...


def likelihood_limits(
    quantity: Callable[[list[Values]], np.ndarray],
    regions: Sequence[Sequence[Region]],
    dimensions: Sequence[int],
    radius: float,
) -> Limits:
    """The lower and upper limit of each output of `quantity`.

    `quantity` takes a state for each source, and gives shape (points, outputs). `regions` has a list for each source,
    with one map for each ridge that its likelihood may have. The widest limit over those maps is kept.
    """
    if len(regions) == 1 and isinstance(only := regions[0][0], SearchedRegion):
        return only.limits(lambda state: quantity([state]), radius)
    found = [
        _limits_under(quantity, [own[min(i, len(own) - 1)] for own in regions], dimensions, radius)
        for i in range(max(map(len, regions)))
    ]
    values, status = (np.array(each) for each in zip(*found, strict=True))
    outward = np.where(np.isnan(values), -np.inf, values * np.array([[-1], [1]]))
    limits = np.take_along_axis(values, outward.argmax(axis=0)[None], axis=0)[0]
    # Where several maps reach the same limit, it gets the best status among them.
    reached = np.isclose(values, limits, rtol=1e-6, atol=0, equal_nan=True)
    return Limits(limits, np.where(reached, status, Status.LOST).min(axis=0))


def _limits_under(
    quantity: Callable[[list[Values]], np.ndarray], regions: list[Region], dimensions: Sequence[int], radius: float
) -> Limits:
    """The limits under one map for each source."""

    def points(z: np.ndarray, near: bool = False) -> list[Points]:
        shares = np.split(z, np.cumsum(dimensions)[:-1], axis=1)
        return [region.at(own, near=near) for region, own in zip(regions, shares, strict=True)]

    def outputs(z: np.ndarray, near: bool = False) -> np.ndarray:
        values = quantity([each.state for each in points(z, near)])
        return np.broadcast_to(values, (len(z), values.shape[1]))

    found = extremes(outputs, sum(dimensions), radius)
    z = found.points.reshape(-1, sum(dimensions))
    status = np.max([each.status for each in points(z)], axis=0).reshape(found.values.shape)
    if not (status == Status.OPEN).any():
        return Limits(found.values, status)
    return Limits(extrapolated(found, outputs(z, near=True), status == Status.OPEN), status)


def extrapolated(found: Extremes, at_near_points: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """The limits, set to infinity or 0 where the quantity still grows or shrinks at the far end of an open ridge."""
    far, width = found.values, found.values.shape[1]
    near = np.diagonal(at_near_points.reshape(2, width, width), axis1=1, axis2=2)
    outward = np.array([[-1], [1]]) * np.sign(far) > 0
    with quiet():
        growing = is_open & outward & (np.abs(far) > _RUNNING_OFF * np.abs(near))
        vanishing = is_open & ~outward & (np.abs(near) > _RUNNING_OFF * np.abs(far))
        return np.where(growing, np.copysign(np.inf, far), np.where(vanishing, 0.0, far))
