"""The likelihood of degradation paths.

Given an asset's rate its readings are Gaussian, and the step from one to the next is correlated only with the
neighbouring steps, through the noise that they share. So a Kalman filter leaves a likelihood that is normal in the
rate, and one quadrature for each asset integrates the rate out.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesrel.answers.source_states import Source
from bayesrel.model.integrated import FOR_SAMPLING, tolerance_for
from bayesrel.model.protocols import Likelihood, Observations
from bayesrel.numerics.arrays import LOG_2PI, NUMPY, Array, Namespace, Values
from bayesrel.numerics.group_quadrature import GroupIntegrals, integrate_groups
from bayesrel.priors import Prior
from bayesrel.wear.paths import CENTRAL_RATE, SPREADS, Paths
from bayesrel.wear.rates import Rates, normalised

FLAT_RISE = Prior("flat_rise")
_CELLS_AT_ONCE = 2**15  # parameter sets times measurements
_NODES_OF_AN_ASSET = 8  # the measurements that take about as much memory as an asset's quadrature
_FINEST_LEVEL = 3  # only a sampler's wildest proposals, with rates that span dozens of powers of ten, need more


class Filtered(NamedTuple):
    """What the Kalman filter gives. The last axis is that of the measurements, or in `rates` that of the assets."""

    variance: Array  # of each measurement, given the asset's rate and its earlier measurements
    level_errors: Array  # of that prediction, if the rate were 0
    clock_errors: Array  # what they fall by for each unit of the rate
    rates: Rates


@dataclass(frozen=True, eq=False)
class PathLikelihood(Likelihood):
    paths: Paths
    rate_name: str  # "rate", or the central rate that stands in for it
    off: frozenset[str] = frozenset()  # the spreads that are known to be 0
    tolerance: float = FOR_SAMPLING  # of the quadrature

    def __str__(self) -> str:
        return str(self.paths.data)

    @property
    def unit(self) -> str | None:  # type: ignore[override]
        return self.paths.data.unit

    @property
    def roles(self) -> dict[str, str]:
        # The role "shape" is that of any positive parameter which is not a time or its inverse.
        per_age = self.rate_name == CENTRAL_RATE or self.paths.shape == "linear"
        roles = dict.fromkeys(self.paths.design.names, "real") | {"start": "real", "start_spread": "shape"}
        roles |= {self.rate_name: "rate" if per_age else "shape"} | dict.fromkeys(SPREADS, "shape")
        return roles | ({"power": "shape"} if self.paths.shape == "power" else {})

    def default_priors(self) -> Mapping[str, Prior | str]:
        return dict.fromkeys([self.rate_name, *self.paths.design.names], FLAT_RISE)

    def diffusion(self, xp: Namespace, p: Values) -> Array:
        """The variance that wander adds in one unit of the clock."""
        return 0.0 if "wander" in self.off else p["wander"] ** 2 * xp.exp(self.paths.log_clock_unit(p))

    def population(self, xp: Namespace, p: Values) -> Rates:
        return Rates(self.paths.rise(xp, p), p["rate_spread"])

    def filtered(self, xp: Namespace, p: Values, level: Array = None) -> Filtered:
        """`p` holds columns or tensors. `level` replaces the measured levels, with one row for each parameter set."""
        paths = self.paths
        clock_steps = paths.steps(paths.measured_clock(xp, p))
        is_first = 1 - paths.follows
        level_steps = paths.steps(paths.level if level is None else level) - paths.sign * p["start"] * is_first
        variance, level_errors, clock_errors = self.whitened(xp, p, clock_steps, level_steps, clock_steps)
        weights = clock_errors / variance
        precision = xp.maximum(self.by_asset(xp, weights * clock_errors), 1e-300)
        estimate = self.by_asset(xp, weights * level_errors) / precision
        rates = self.population(xp, p)._replace(estimate=estimate, precision=precision)
        return Filtered(variance, level_errors, clock_errors, rates)

    def whitened(self, xp: Namespace, p: Values, clock_steps: Array, *steps: Array) -> list[Array]:
        """Each measurement's variance given the earlier ones, then the errors of prediction of each of the `steps`."""
        follows, noise = self.paths.follows, p["noise"] ** 2
        variance = noise * (1 + follows) + p["start_spread"] ** 2 * (1 - follows)
        if "wander" not in self.off:
            variance = variance + self.diffusion(xp, p) * clock_steps
        if "noise" in self.off or self.paths.is_read_once:
            return [variance, *steps]
        return xp.innovations(variance, -noise * follows, *steps)

    def by_asset(self, xp: Namespace, x: Array) -> Array:
        return xp.sum_runs(x, self.paths.first, len(self.paths.age))

    def integrals(self, rates: Rates, rng: np.random.Generator | None = None) -> GroupIntegrals:
        """Each asset's rate integrated out, with the mean of its effect z, or with `rng` a draw of it."""
        if "rate_spread" in self.off:
            log_likelihood = rates.log_likelihood(rates.median)
            return GroupIntegrals(log_likelihood, np.zeros(log_likelihood.shape))
        tolerance = tolerance_for(self.tolerance, self.paths.assets)
        return integrate_groups(rates.group_terms(), tolerance=tolerance, rng=rng, finest_level=_FINEST_LEVEL)

    def of_each_asset(self, xp: Namespace, p: Values, level: Array = None) -> Array:
        """The log-likelihood of each asset's transformed readings."""
        variance, level_errors, clock_errors, rates = self.filtered(xp, p, level)
        residuals = level_errors - rates.estimate[..., self.paths.asset] * clock_errors
        at_own_rate = -self.by_asset(xp, residuals**2 / variance + xp.log(variance) + LOG_2PI) / 2
        if xp is NUMPY:
            return at_own_rate + self.integrals(rates).log_likelihood
        if "rate_spread" in self.off:
            return at_own_rate + rates.log_likelihood(rates.median)
        return at_own_rate + normalised(xp, rates.nodes(xp)[1])[1]

    def in_pieces(self, columns: Values) -> Iterator[Values]:
        """So few parameter sets at a time that an array over their measurements stays in the processor's cache."""
        step = max(1, _CELLS_AT_ONCE // max(len(self.paths.age), _NODES_OF_AN_ASSET * self.paths.assets))
        for start in range(0, NUMPY.sets(columns), step):
            yield {name: x if len(x) == 1 else x[start : start + step] for name, x in columns.items()}

    def log_likelihood(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        paths = self.paths
        log_jacobian = -paths.sign * paths.level.sum() if paths.transform else 0.0
        if xp is not NUMPY:
            return self.of_each_asset(xp, values).sum() + log_jacobian
        pieces = self.in_pieces(Source(values).take())
        return np.concatenate([self.of_each_asset(xp, p).sum(axis=1) for p in pieces]) + log_jacobian

    def observations(self) -> Observations:
        paths = self.paths
        constants = {"age": paths.age, "asset_number": paths.places[paths.asset]}
        return Observations("reading", "measurement", paths.reading_at(paths.level), constants)

    def simulated_levels(self, p: Values, sets: int, rng: np.random.Generator) -> np.ndarray:
        """The levels of new assets at the same ages and conditions, with shape (sets, measurements)."""
        paths = self.paths
        clock = paths.measured_clock(NUMPY, p)
        starts = paths.sign * p["start"] + p["start_spread"] * rng.standard_normal((sets, paths.assets))
        rates = self.population(NUMPY, p).at(NUMPY, rng.standard_normal((sets, paths.assets)))
        level = starts[:, paths.asset] + rates[:, paths.asset] * clock
        if "wander" not in self.off:
            steps = np.sqrt(self.diffusion(NUMPY, p) * paths.steps(clock)) * rng.standard_normal(level.shape)
            walk = steps.cumsum(axis=1)
            level += walk - (walk - steps)[:, paths.first[paths.asset]]
        return level + p["noise"] * rng.standard_normal(level.shape)

    def simulate(self, columns: Values, rng: np.random.Generator) -> Values:
        return {"reading": self.paths.reading_at(self.simulated_levels(columns, NUMPY.sets(columns), rng))}
