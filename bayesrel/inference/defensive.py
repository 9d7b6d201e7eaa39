"""Importance sampling for a posterior with long thin arms, which the quick method keeps losing and finding again.

Such arms arise where the data leave some parameters to their priors: a population of a mixture that may explain no
failure, or a level of a factor that has none. They run along the parameters' own axes, so the proposal is warped axis
by axis. A fixed, wide distribution keeps a share of every proposal (Hesterberg's defensive mixture), so that an arm
which the fit has missed still shows as a heavy point. The draws come from one final, fixed proposal.
"""

import math
from dataclasses import dataclass

import numpy as np

from bayesrel.inference.importance import (
    MOST_COMPONENTS,
    Proposal,
    accepted,
    declined,
    effective_size,
    refitted,
    weighed,
)
from bayesrel.model.newton import LogDensity
from bayesrel.numerics.t_mixture import TMixture
from bayesrel.numerics.warped import fit_warped

_BATCH = 20_000  # points
_WIDE_SHARE = 0.15
_MOST_PILOTS = 10  # batches that only adapt the proposal
_TRIES = 3  # final proposals
_LEAST_BATCHES = 4  # from a final proposal, so that a missed arm has a chance to show
_MOST_BATCHES = 12  # for every _USUAL_SIZE draws
_USUAL_SIZE = 4000
_LEAST_EFFICIENCY = 0.005  # of a proposal that is worth drawing more from
_FITTED_POINTS = 8000


@dataclass(frozen=True)
class _Defended:
    """A fitted proposal that leaves a share of its points to a wide one. Their log densities lack the same constant."""

    fitted: Proposal
    wide: TMixture

    def draw(self, size: int, rng: np.random.Generator) -> np.ndarray:
        from_wide = rng.binomial(size, _WIDE_SHARE)
        return np.vstack([self.wide.draw(from_wide, rng), self.fitted.draw(size - from_wide, rng)])

    def log_density(self, x: np.ndarray) -> np.ndarray:
        log_wide = np.log(_WIDE_SHARE) + self.wide.log_density(x)
        return np.logaddexp(log_wide, np.log1p(-_WIDE_SHARE) + self.fitted.log_density(x))

    def refitted(self, points: np.ndarray, log_weights: np.ndarray, rng: np.random.Generator) -> "_Defended":
        # A component has about dimension² / 2 numbers, and each needs several effective points.
        affordable = max(effective_size(log_weights), 500) // (3 * points.shape[1] ** 2)
        components = int(np.clip(affordable, 1, MOST_COMPONENTS))
        fitted = refitted(points, log_weights, components, _FITTED_POINTS, rng, fit_warped)
        return _Defended(fitted.guarded(0.25, 2), self.wide)


def draw(
    log_density: LogDensity, dimension: int, size: int, rng: np.random.Generator, start: TMixture
) -> tuple[np.ndarray, float]:
    """Draws and their effective number. Each axis should be one parameter's, centred and scaled at the mode."""
    wide = start.beside(TMixture.standard(dimension)).guarded(0.7, 2.5)
    proposal = _adapted(log_density, _Defended(wide, wide), rng)
    for _ in range(_TRIES):
        points, log_weights = _batches(log_density, proposal, _LEAST_BATCHES, rng)
        most = _MOST_BATCHES * _BATCH * max(size / _USUAL_SIZE, 1)
        while True:
            effective = effective_size(log_weights)
            if effective > 1.4 * max(size, _USUAL_SIZE) and (found := accepted(points, log_weights, size, rng)):
                return found
            if len(points) >= most or effective < _LEAST_EFFICIENCY * len(points):
                break
            more, more_weights = _batches(log_density, proposal, math.ceil(len(points) / _BATCH / 3), rng)
            points, log_weights = np.r_[points, more], np.r_[log_weights, more_weights]
        proposal = proposal.refitted(points, log_weights, rng)
    raise declined(effective / len(points))


def _adapted(log_density: LogDensity, proposal: _Defended, rng: np.random.Generator) -> _Defended:
    """The proposal, refitted until it is efficient and has stopped improving."""
    efficiencies: list[float] = []
    for pilot in range(_MOST_PILOTS):
        points, log_weights = weighed(log_density, proposal, _BATCH, rng)
        proposal = proposal.refitted(points, log_weights, rng)
        efficiencies.append(effective_size(log_weights) / _BATCH)
        if pilot >= 2 and 0.05 < efficiencies[-1] < 1.5 * efficiencies[-2]:
            break
    if max(efficiencies) < _LEAST_EFFICIENCY:
        raise declined(max(efficiencies))
    return proposal


def _batches(
    log_density: LogDensity, proposal: _Defended, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Points and their log weights, which are made a batch at a time to bound the memory."""
    points, log_weights = zip(*(weighed(log_density, proposal, _BATCH, rng) for _ in range(count)), strict=True)
    return np.vstack(points), np.concatenate(log_weights)
