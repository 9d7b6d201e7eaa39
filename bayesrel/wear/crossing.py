"""The chance that a path has reached the threshold by some time on the clock.

Given the rate, the crossing time is inverse Gaussian, and a normal distance to the threshold can be integrated out in
closed form. That leaves one quadrature over the rate. Its panels have edges around the rate that just reaches the
threshold, so the chance keeps its digits however small it is.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesrel.numerics.arrays import LOG_2PI, NUMPY, Array, Namespace
from bayesrel.wear.rates import LEAST_SPREAD, Rates, normalised

_ACROSS_THE_STEP = (-7.0, -3.0, 0.0, 3.0, 7.0)  # edges of panels, in standard deviations of the level
_INTO_THE_TAIL = (4.0, 14.0)  # edges beyond the step, in lengths over which the density of z falls by a factor of e
_LEAST_SD = 1e-7  # of the level, as a share of the distance; a step so steep counts as a jump
_STARTS_SHORT = 7  # standard deviations from the threshold, beyond which no path starts past it


@cache
def _on_unit_interval(order: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (1 + nodes) / 2, weights / 2


class Approach(NamedTuple):
    """Paths on their way to the threshold. Every number broadcasts to shape (draws, 1).

    Given the rate, the distance left is normal, with the mean `gap - lag * rate` and this `variance`.
    """

    rates: Rates
    gap: Array
    lag: Array
    variance: Array
    diffusion: Array  # the variance that wander adds in one unit of the clock
    off: frozenset[str]  # the spreads that are known to be 0

    def chances(self, xp: Namespace, clock: Array) -> tuple[Array, Array]:
        """The chances of not having crossed and of having crossed, after this much more time on the clock."""
        clock = xp.minimum(clock, 1e100)
        if self.is_lognormal:
            z = self.rates.effect_at(xp, self.gap / xp.maximum(clock, 1e-300))
            return xp.ndtr(z), xp.ndtr(-z)
        sd = self._sd(xp, clock)
        rate, weights = self._nodes(xp, clock, sd)
        distance, rise = self.gap - self.lag * rate, rate * clock
        past = (rise - distance) / sd
        smaller = xp.ndtr(-xp.abs(past))
        works, fails = xp.where(past > 0, smaller, 1 - smaller), xp.where(past > 0, 1 - smaller, smaller)
        if "wander" not in self.off:
            returned = self._returned(xp, rate, distance, clock, sd)
            works, fails = works - returned, fails + returned
        return xp.clip((weights * works).sum(axis=0), 0, 1), xp.clip((weights * fails).sum(axis=0), 0, 1)

    def scores(self, clock: np.ndarray) -> np.ndarray:
        """The normal score of the chance of having crossed."""
        works, fails = self.chances(NUMPY, clock)
        return np.clip(np.where(fails < 0.5, special.ndtri(fails), -special.ndtri(works)), -40, 40)

    def rough_log_clock(self) -> tuple[np.ndarray, np.ndarray]:
        """About the median and the standard deviation of the log of the crossing time."""
        centre, width = self.rates.peak(NUMPY)
        rate = self.rates.at(NUMPY, centre)
        distance = np.maximum(self.gap - self.lag * rate, np.sqrt(self.variance) + 1e-100)
        from_level = np.log1p((self.variance + self.diffusion * distance / rate) / distance**2)
        from_rate = self.rates.spread * width * (1 + self.lag * rate / distance)
        return np.log(distance / rate), np.sqrt(from_rate**2 + from_level + 1e-12)

    def density(self, xp: Namespace, clock: Array) -> Array:
        """The density of the crossing time, on the clock."""
        clock = xp.clip(clock, 1e-100, 1e100)
        sd = self._sd(xp, clock)
        rate, weights = self._nodes(xp, clock, sd)
        distance, rise = self.gap - self.lag * rate, rate * clock
        # The distance that a path had, given that it stands at the threshold now, is normal too.
        wandered = self.diffusion * clock / sd**2
        mean = wandered * distance + (1 - wandered) * rise
        speed = _positive_part(xp, mean, xp.sqrt(self.variance * wandered)) / clock
        return (weights * speed * _normal_density(xp, (rise - distance) / sd)).sum(axis=0) / sd

    def mean_clock(self) -> np.ndarray:
        """The mean crossing time on the clock. By Wald's identity, wander does not change it."""
        rate, weights = self.weighed_rates(NUMPY, tilt=1.0)
        distance = _positive_part(NUMPY, self.gap - self.lag * rate, np.sqrt(self.variance))
        return (weights * distance / rate).sum(axis=0)

    def crossing_nodes(self, tilt: Array) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Crossing times on the clock and their weights, in batches, for the mean of their power `tilt`."""
        rate, weights = self.weighed_rates(NUMPY, tilt)
        normals, shares = np.polynomial.hermite_e.hermegauss(1 if "wander" in self.off else 12)
        for distance, share_of_distance in self._distance_nodes(self.gap - self.lag * rate):
            for normal, share in zip(normals, shares / shares.sum(), strict=True):
                ratio = self._passage_ratio(rate, distance, normal)
                yield ratio * distance / rate, weights * share_of_distance * share * 2 / (1 + ratio)

    def _distance_nodes(self, mean: np.ndarray) -> Iterator[tuple[np.ndarray, Array]]:
        """Positive distances to the threshold, and their weights."""
        if not np.any(self.variance > 0):
            yield np.maximum(mean, 0), 1.0
            return
        sd = self._sd(NUMPY, 0.0)
        low, high = np.maximum(mean - 5.5 * sd, 0), np.maximum(mean + 6.5 * sd, 0)
        for place, share in zip(*_on_unit_interval(20), strict=True):
            distance = low + (high - low) * place
            yield distance, share * (high - low) / sd * _normal_density(NUMPY, (distance - mean) / sd)

    def drawn_clock(self, rate: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One crossing time on the clock for each of these rates."""
        distance = self.gap - self.lag * rate + np.sqrt(self.variance) * rng.standard_normal(rate.shape)
        ratio = self._passage_ratio(rate, distance, rng.standard_normal(rate.shape))
        ratio = np.where(rng.random(rate.shape) * (1 + ratio) < 1, ratio, 1 / ratio)
        return ratio * np.maximum(distance, 0) / rate

    def _passage_ratio(self, rate: np.ndarray, distance: np.ndarray, normal: Array) -> np.ndarray:
        """A crossing time over its mean. A standard `normal`, weighed by 2 / (1 + ratio), makes it inverse Gaussian."""
        variation = np.sqrt(self.diffusion / np.maximum(rate * distance, 1e-12 * self.diffusion + 1e-300))
        return np.exp(2 * np.arcsinh(variation * normal / 2))

    def weighed_rates(self, xp: Namespace, tilt: Array = 0.0) -> tuple[Array, Array]:
        """Rates along a new first axis, with weights for the mean of a function that is like rate ** -tilt."""
        centre, width = self.rates.peak(xp)
        moved = centre - tilt * self.rates.spread * width**2
        return self._weighed(xp, [moved + width * edge for edge in (-7.0, -3.5, -1.0)], self.gap)

    @property
    def is_lognormal(self) -> bool:
        """Whether only the rate varies, and no reading has narrowed it down."""
        return {"start_spread", "wander"} <= self.off and isinstance(self.rates.precision, float)

    def _sd(self, xp: Namespace, clock: Array) -> Array:
        return xp.sqrt(self.variance + self.diffusion * clock + (_LEAST_SD * self.gap) ** 2 + 1e-300)

    def _nodes(self, xp: Namespace, clock: Array, sd: Array) -> tuple[Array, Array]:
        reach = xp.maximum(clock + self.lag, 1e-200)
        edges = [self.rates.effect_at(xp, (self.gap + sd * x) / reach) for x in _ACROSS_THE_STEP]
        centre, width = self.rates.peak(xp)
        step = edges[len(edges) // 2]
        outward = xp.where(step > centre, width, -width) / xp.maximum(xp.abs(step - centre) / width, 2.0)
        return self._weighed(xp, [*edges, *(step + outward * lengths for lengths in _INTO_THE_TAIL)], sd)

    def _weighed(self, xp: Namespace, edges: list[Array], like: Array) -> tuple[Array, Array]:
        if "rate_spread" in self.off:
            return (self.rates.median + xp.zeros_like(like))[None], 1.0
        rates = self.rates._replace(spread=xp.maximum(self.rates.spread, LEAST_SPREAD))
        rate, log_weights = rates.nodes(xp, [edge + xp.zeros_like(like) for edge in edges])
        return rate, normalised(xp, log_weights)[0]

    def _returned(self, xp: Namespace, rate: Array, distance: Array, clock: Array, sd: Array) -> Array:
        """The chance that a path has touched the threshold but stands short of it now, by the reflection principle."""
        diffusion = xp.maximum(self.diffusion, (_LEAST_SD * self.gap) ** 2 + 1e-200)
        steepness, rise = 2 * rate / diffusion, rate * clock
        tilted = distance + steepness * self.variance
        returned = _reflected(xp, (rise - distance) / sd, (rise + tilted) / sd)
        if xp is NUMPY and not np.any(distance < _STARTS_SHORT * np.sqrt(self.variance)):
            return returned
        # That formula counts a path which starts past the threshold more than once, so take the excess back.
        start_sd = xp.sqrt(self.variance + (_LEAST_SD * self.gap) ** 2 + 1e-300)
        tail, wandered = tilted / start_sd, xp.sqrt(diffusion * clock + 1e-300)
        near, excess = xp.minimum(tail, 6.0), 0.0
        for place, share in zip(*_on_unit_interval(4), strict=True):
            beyond = -xp.ndtri_exp(math.log(place) + xp.log_ndtr(-near)) - near
            beyond = start_sd * beyond * 6 / xp.maximum(tail, 6.0)
            past = (rise - beyond) / wandered
            excess = excess + share * (xp.ndtr(-past) - _reflected(xp, past, (rise + beyond) / wandered))
        return returned - excess * _reflected(xp, distance / start_sd, tail)


def _reflected(xp: Namespace, x: Array, y: Array) -> Array:
    """exp((y² - x²) / 2) Φ(-y), without the overflow of its first factor."""
    return xp.erfcx(xp.maximum(y, -6.0) / math.sqrt(2)) / 2 * xp.exp((xp.minimum(y, -6.0) ** 2 - 36 - x * x) / 2)


def _normal_density(xp: Namespace, x: Array) -> Array:
    return xp.exp(-(x * x + LOG_2PI) / 2)


def _positive_part(xp: Namespace, mean: Array, sd: Array) -> Array:
    """The mean of max(x, 0) for a normal x."""
    z = xp.clip(mean / xp.maximum(sd, 1e-300), -40, 40)
    return mean * xp.ndtr(z) + sd * _normal_density(xp, z)
