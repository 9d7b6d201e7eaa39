"""Independent draws by importance sampling, from a proposal that is adapted until it covers the posterior.

This is the quick method for the shapes and sizes that a grid cannot take. While the proposal is still far off, the
weights are tempered, so that each round moves it only part of the way. The draws come from one final, fixed proposal.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.special import softmax

from bayesrel.inference.draws import Declined
from bayesrel.model.newton import LogDensity
from bayesrel.numerics.t_mixture import TMixture, fit_mixture
from bayesrel.numerics.warped import Warped

Proposal = TMixture | Warped

LEAST_ESS = 0.75  # of the draws asked for
_PILOT = 2000
_ROUNDS = 10
MOST_COMPONENTS = 16
_LEAST_EFFICIENCY = 0.08  # of a proposal that is worth drawing from
_LARGEST_SHARE = 0.002  # of the total weight, in any one point


class Distribution(Protocol):
    """Points have the shape (points, dimension). Log densities, of shape (points,), are up to a constant."""

    def draw(self, size: int, rng: np.random.Generator) -> np.ndarray: ...

    def log_density(self, x: np.ndarray) -> np.ndarray: ...


def draw(
    log_density: LogDensity,
    dimension: int,
    size: int,
    rng: np.random.Generator,
    start: TMixture | None = None,
    fit: Callable[..., Proposal] = fit_mixture,
) -> tuple[np.ndarray, float]:
    """Draws and their effective number. With no `start`, the density should be roughly standard normal at its mode."""
    first = start or TMixture.standard(dimension)
    fitted: Proposal = first
    components, before = len(first.shares), 0.0
    for round_ in range(_ROUNDS):
        # The first proposal reaches far out, to find what the curvature at the mode does not tell.
        proposal = fitted.guarded(0.1, 2) if round_ else fitted.guarded(0.3, 3)
        points, log_weights = weighed(log_density, proposal, _PILOT + 100 * dimension * components // 2, rng)
        efficiency = effective_size(log_weights) / len(points)
        stalled = efficiency < 1.2 * before
        if round_ and (efficiency > 0.5 or (efficiency > _LEAST_EFFICIENCY and stalled and components > 4)):
            points, log_weights = _enough(log_density, proposal, points, log_weights, size, rng)
            if found := accepted(points, log_weights, size, rng):
                return found
        if round_ and (stalled or efficiency > 0.02):
            components = min(2 * components, MOST_COMPONENTS)
        fitted, before = refitted(points, log_weights, components, 2 * _PILOT, rng, fit), efficiency
    raise declined(efficiency)


def accepted(
    points: np.ndarray, log_weights: np.ndarray, size: int, rng: np.random.Generator
) -> tuple[np.ndarray, float] | None:
    """Resampled draws and their effective number, or None if a few points hold too much of the weight."""
    kept, ess = resample(log_weights, size, rng)
    if ess >= LEAST_ESS * size and softmax(log_weights).max() <= _LARGEST_SHARE:
        return points[kept], ess
    return None


def declined(efficiency: float) -> Declined:
    return Declined(f"its last proposal has an efficiency of {efficiency:.1%}, or misses part of the posterior")


def refitted(
    points: np.ndarray, log_weights: np.ndarray, components: int, size: int, rng: np.random.Generator,
    fit: Callable[..., Proposal],
) -> Proposal:  # fmt: skip
    """A proposal fitted to `size` resampled points. The weights are tempered if only a few points hold them."""
    weights = tempered(log_weights, least=min(size / 20, np.isfinite(log_weights).sum() / 2))
    chosen, copies = np.unique(systematic(weights, size, rng), return_counts=True)
    return fit(points[chosen], copies / copies.sum(), components, rng)


def weighed(
    log_density: LogDensity, proposal: Distribution, size: int, rng: np.random.Generator
) -> tuple[np.ndarray, ...]:
    """Points from the proposal, and their log importance weights."""
    points = proposal.draw(size, rng)
    log_weights = log_density(points) - proposal.log_density(points)
    if np.isfinite(log_weights).sum() < 10:
        raise Declined("its proposal missed the posterior")
    return points, log_weights


def _enough(
    log_density: LogDensity, proposal: Proposal, points: np.ndarray, log_weights: np.ndarray, size: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
    """The pilot's points, and as many more as the draws will need. Few draws are checked as strictly as many."""
    wanted = 1.4 * max(size, _PILOT)
    for _ in range(3):
        effective = effective_size(log_weights)
        if effective >= wanted / 1.1 or effective < _LEAST_EFFICIENCY * len(points):
            break
        more, more_weights = weighed(log_density, proposal, int(len(points) * (wanted / effective - 1)), rng)
        points, log_weights = np.r_[points, more], np.r_[log_weights, more_weights]
    return points, log_weights


def effective_size(log_weights: np.ndarray) -> float:
    return float(1 / np.sum(softmax(log_weights) ** 2))


def tempered(log_weights: np.ndarray, least: float) -> np.ndarray:
    """The weights to the highest power, up to 1, that leaves this many effective points."""
    power = 1.0
    while effective_size(power * log_weights) < least and power > 1e-12:
        power *= 0.7
    return softmax(power * log_weights)


def systematic(weights: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    total = np.cumsum(weights)
    return np.searchsorted(total[:-1], (np.arange(size) + rng.random()) * total[-1] / size)


def resample(log_weights: np.ndarray, size: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Systematic resampling in random order. The effective size counts the repeats that it makes."""
    kept = systematic(np.exp(log_weights - log_weights.max()), size, rng)
    return rng.permutation(kept), size**2 / float(np.sum(np.bincount(kept) ** 2))
