"""Nearly independent draws by sequential Monte Carlo, for more parameters than importance sampling can take.

A population of points is led from a start distribution to the posterior through the densities
start^(1 - power) * posterior^power. At each power it is reweighted, resampled, and spread out by Metropolis steps.
At the power 1 each point is then a Markov chain of its own, which runs until it has forgotten where it began.

The checks see only where the chains go. The start must therefore cover every peak and arm of the posterior, as the
posteriors of a system's parts do before its test. It is no method for a mixture, whose thin arms it can miss.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import special

from bayesrel.inference.draws import Declined
from bayesrel.inference.importance import Distribution, effective_size, systematic, weighed
from bayesrel.model.newton import LogDensity
from bayesrel.numerics.warped import fit_places, from_scores, to_scores

_CHAINS = 4000
_KEPT = 0.5  # the effective share of the points that each rise of the power leaves
_MOST_POWERS = 60
_STEPS_AT_A_POWER = 24  # at most
_CORRELATION_AT_A_POWER = 0.5
_MOST_STEPS = 150  # in which the chains must forget their start
_STEPS_AT_ONCE = 3  # between two looks at the correlation
_MOST_CORRELATION = 0.12  # between where the chains began and where they end
_FALSE_ALARM = 0.01  # the chance that settled chains seem to drift
_TRIES = 4
_TAIL = 0.025
_LENGTHS = np.array([1.0, 0.7, 0.45, 0.25, 0.12, 0.05])  # of a step, where 1 is a fresh draw
_FREEDOM = 7  # of the Student t that the steps follow


def draw(log_density: LogDensity, size: int, rng: np.random.Generator, start: Distribution) -> tuple[np.ndarray, float]:
    """Draws, with shape (size, dimension), and their effective number."""
    chains, steps = _settled(log_density, led_to_posterior(log_density, _CHAINS, rng, start), rng)
    batches = [chains.points]
    while len(batches) * _CHAINS < size:
        chains.run(steps)
        batches.append(chains.points)
    # The effective size of a chain that has this correlation from each draw to the next.
    ess = size * (1 - _MOST_CORRELATION) / (1 + _MOST_CORRELATION)
    return rng.permutation(np.vstack(batches))[:size], ess


def led_to_posterior(log_density: LogDensity, size: int, rng: np.random.Generator, start: Distribution) -> np.ndarray:
    """Points that roughly follow the posterior, on all its peaks, with shape (size, dimension). They are unchecked."""

    def between(power: float, x: np.ndarray) -> np.ndarray:
        return power * log_density(x) + (1 - power) * start.log_density(x)

    points, log_ratios = weighed(log_density, start, size, rng)
    remaining = 1.0  # of the power
    for _ in range(_MOST_POWERS):
        rise = _next_rise(log_ratios, remaining)
        remaining -= rise
        chains = _Chains(partial(between, 1 - remaining), points, special.softmax(rise * log_ratios), rng)
        chains.forget(_STEPS_AT_A_POWER, _CORRELATION_AT_A_POWER)
        points = chains.points
        if not remaining:
            return points
        log_ratios = log_density(points) - start.log_density(points)
    raise Declined(f"tempering did not reach the posterior in {_MOST_POWERS} stages")


def _next_rise(log_ratios: np.ndarray, most: float) -> float:
    """The largest rise of the power that leaves enough effective points, of those that are possible at all."""
    rise, least = most, _KEPT * np.isfinite(log_ratios).sum()
    while effective_size(rise * log_ratios) < least and rise > 1e-300:
        rise *= 0.85
    return rise


def _settled(log_density: LogDensity, points: np.ndarray, rng: np.random.Generator) -> tuple[_Chains, int]:
    """Chains whose distribution has stopped changing, and the number of steps in which they forget a point."""
    for _ in range(_TRIES):
        chains = _Chains(log_density, points, np.full(_CHAINS, 1 / _CHAINS), rng)
        # The steps were fitted to the first points, so the chains are judged only after they have left those.
        steps = chains.forget(_MOST_STEPS, _MOST_CORRELATION) and chains.forget(_MOST_STEPS, _MOST_CORRELATION)
        if not steps:
            raise Declined(f"its chains have not forgotten their start after {_MOST_STEPS} steps")
        if not chains.have_drifted():
            return chains, steps
        points = chains.points
    raise Declined("its chains still drift")


class _Chains:
    """One Metropolis chain from each resampled point.

    They move in coordinates that make the points roughly standard normal: each axis is warped to its margin, and a
    linear map then takes out the correlations.
    """

    def __init__(
        self, log_density: LogDensity, points: np.ndarray, weights: np.ndarray, rng: np.random.Generator
    ) -> None:
        self.log_density, self.rng = log_density, rng
        self.places = fit_places(points, weights)
        scores = to_scores(points, self.places)
        self.centre, self.axes = weights @ scores, _principal_axes(scores, weights)
        self.standard = (scores[systematic(weights, len(points), rng)] - self.centre) @ np.linalg.inv(self.axes).T
        self.points, self.log_densities, self.log_ratios = self._at(self.standard)
        self.chances = np.full(len(_LENGTHS), 1 / len(_LENGTHS))  # of each length of step
        self._mark()

    def run(self, steps: int) -> None:
        for _ in range(steps):
            self._step()

    def forget(self, most_steps: int, correlation: float) -> int:
        """Run until no feature has a higher correlation with its present value. The steps taken, or 0 if too many."""
        self._mark()
        for steps in range(_STEPS_AT_ONCE, most_steps + 1, _STEPS_AT_ONCE):
            self.run(_STEPS_AT_ONCE)
            if _largest_correlation(self.marked, self._features()) <= correlation:
                return steps
        return 0

    def have_drifted(self) -> bool:
        """Whether the mean of any feature has changed by more than chance, since `forget` last began."""
        change = self._features() - self.marked
        errors = change.std(axis=0) / np.sqrt(len(change))
        limit = -special.ndtri(_FALSE_ALARM / 2 / change.shape[1])
        return bool(np.any(np.abs(change.mean(axis=0)) > limit * errors))

    def _mark(self) -> None:
        self.tails = np.quantile(np.column_stack([self.points, self.log_densities]), [_TAIL, 1 - _TAIL], axis=0)
        self.marked = self._features()

    def _features(self) -> np.ndarray:
        """For each coordinate and the log density: its value, kept out of the tails, and whether it is in each tail."""
        low, high = self.tails
        place = (np.column_stack([self.points, self.log_densities]) - low) / np.maximum(high - low, 1e-300)
        return np.hstack([np.clip(place, 0, 1), place < 0, place > 1], dtype=np.float32)

    def _at(self, standard: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The points, their log densities, and the logs of those densities over the Student t's."""
        points, log_jacobian = from_scores(self.centre + standard @ self.axes.T, self.places)
        log_densities = self.log_density(points)
        log_t = -(_FREEDOM + standard.shape[1]) / 2 * np.log1p(np.sum(standard**2, axis=1) / _FREEDOM)
        return points, log_densities, log_densities + log_jacobian - log_t

    def _step(self) -> None:
        kinds = self.rng.choice(len(_LENGTHS), len(self.points), p=self.chances)
        standard = _crank_nicolson(self.standard, _LENGTHS[kinds], self.rng)
        points, log_densities, log_ratios = self._at(standard)
        accepted = log_ratios > self.log_ratios - self.rng.standard_exponential(len(points))
        self.standard[accepted] = standard[accepted]
        self.points = np.where(accepted[:, None], points, self.points)
        self.log_densities[accepted] = log_densities[accepted]
        self.log_ratios[accepted] = log_ratios[accepted]
        self.chances = _chances_of_lengths(kinds, accepted)


def _crank_nicolson(x: np.ndarray, lengths: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A random step from each row of x, which is reversible with respect to a standard Student t.

    A Student t is a normal distribution with a random spread. This draws the spread given the point, and then takes the
    preconditioned Crank-Nicolson step within that normal distribution.
    """
    spreads = np.sqrt((_FREEDOM + np.sum(x**2, axis=1)) / rng.chisquare(_FREEDOM + x.shape[1], len(x)))
    return np.sqrt(1 - lengths**2)[:, None] * x + (lengths * spreads)[:, None] * rng.standard_normal(x.shape)


def _chances_of_lengths(kinds: np.ndarray, accepted: np.ndarray) -> np.ndarray:
    """Favour the lengths of step that have moved the chains furthest, but keep trying all."""
    count = len(_LENGTHS)
    rates = (np.bincount(kinds, accepted, count) + 0.01) / (np.bincount(kinds, minlength=count) + 1)
    gains = (rates * (1 - np.sqrt(1 - _LENGTHS**2))) ** 2
    return 0.8 * gains / gains.sum() + 0.2 / count


def _principal_axes(x: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A square root of the covariance of x. Variances that differ from 1 only by chance are replaced by their mean."""
    variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(x.T, aweights=weights)))
    # Marchenko and Pastur's range, for half the effective points, since earlier resampling has made them alike.
    noise = np.sqrt(2 * x.shape[1] * np.sum(weights**2))
    by_chance = ((1 - noise) ** 2 < variances) & (variances < (1 + noise) ** 2)
    if by_chance.any():
        variances[by_chance] = variances[by_chance].mean()
    return directions * np.sqrt(np.maximum(variances, 1e-10))


def _largest_correlation(before: np.ndarray, after: np.ndarray) -> float:
    before, after = before - before.mean(axis=0), after - after.mean(axis=0)
    spreads = np.sqrt(np.sum(before**2, axis=0) * np.sum(after**2, axis=0))
    return float(np.max(np.sum(before * after, axis=0) / (spreads + 1e-12)))
