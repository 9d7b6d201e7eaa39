"""A fleet's counts, with each member's own rate or reliability integrated out. Two parameters remain."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel import priors
from bayesrel.counts.beliefs import JEFFREYS, rounded
from bayesrel.counts.likelihoods import Beta, Exposure, Gamma, Trials
from bayesrel.model.sample import Likelihood
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values
from bayesrel.priors import Prior

MEAN, SHAPE, RATE, CONCENTRATION = (f"population_{name}" for name in ("mean", "shape", "rate", "concentration"))
_STIRLING = 1e4  # above this, a difference of log gammas would lose its digits
_WIDTH = 1.5  # of the default prior on how alike the members are, in logs


@dataclass(frozen=True, eq=False)
class Rates(Likelihood):
    """Poisson counts whose rates come from one gamma. `by_mean` puts the prior on its mean, in place of its rate."""

    failures: np.ndarray
    sizes: np.ndarray
    by_mean: bool = True

    member = Exposure

    @property
    def roles(self) -> dict[str, str]:
        return {SHAPE: "shape"} | ({MEAN: "rate"} if self.by_mean else {RATE: "scale"})

    @cached_property
    def numbers(self) -> Values:
        return {"fleet_failed": _tally(self.failures), "fleet_members": _tally(self.failures, self.sizes)}

    @property
    def structure(self) -> Hashable:
        return "rates", self.by_mean

    def population(self, values: Values) -> Gamma:
        return Gamma(values[SHAPE], values[SHAPE] / values[MEAN] if self.by_mean else values[RATE])

    def derived(self, values: Values) -> Values:
        shape, rate = self.population(values)
        return {SHAPE: shape, RATE: rate, MEAN: values[MEAN] if self.by_mean else shape / rate}

    def updated(self, values: Values, failures: Array, size: Array) -> Gamma:
        """The posterior of a member with these counts, given the population."""
        shape, rate = self.population(values)
        return Gamma(shape + failures, rate + size)

    def log_likelihood(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        shape, rate = self.population(values)
        sets = _sets(xp, values)

        def of_exposure(failures: Array, exposure: Array) -> Array:
            return -failures * xp.log(rate) - (shape + failures) * xp.log1p(exposure / rate)

        of_failures = _sum_rising(xp, shape, numbers["fleet_failed"], sets)
        return of_failures + xp.sum_rows(of_exposure, numbers["fleet_members"], sets)

    def observe(self, values: Values, prefix: str) -> None:
        import pymc as pm

        shape, rate = self.population(values)
        pm.NegativeBinomial(f"{prefix}failures", mu=shape / rate * self.sizes, alpha=shape, observed=self.failures)

    def predictive(self, values: Values) -> Any:
        """SciPy's distribution of every member's count, for columns of parameters."""
        from scipy import stats

        shape, rate = self.population(values)
        return stats.nbinom(shape, rate / (rate + self.sizes))

    def default_priors(self) -> dict[str, Prior]:
        """On the mean, Jeffreys' prior for a count, which is made proper far above the rates that were seen."""
        typical = max((self.failures.sum() + 1) / self.sizes.sum(), np.mean(self.failures / self.sizes))
        return {SHAPE: priors.lognormal(0.5, _WIDTH), MEAN: priors.gamma(0.5, *rounded([0.05 / typical]))}


@dataclass(frozen=True, eq=False)
class Reliabilities(Likelihood):
    """Binomial counts whose reliabilities come from one beta."""

    failures: np.ndarray
    sizes: np.ndarray

    member = Trials

    @property
    def roles(self) -> dict[str, str]:
        return {MEAN: "fraction", CONCENTRATION: "shape"}

    @cached_property
    def numbers(self) -> Values:
        counts = {"fleet_failed": self.failures, "fleet_worked": self.sizes - self.failures, "fleet_tried": self.sizes}
        return {name: _tally(each) for name, each in counts.items()}

    @property
    def structure(self) -> Hashable:
        return "reliabilities"

    def population(self, values: Values) -> Beta:
        return Beta((1 - values[MEAN]) * values[CONCENTRATION], values[MEAN] * values[CONCENTRATION])

    def derived(self, values: Values) -> Values:
        return {name: values[name] for name in self.roles}

    def updated(self, values: Values, failures: Array, size: Array) -> Beta:
        """The posterior of a member with these counts, given the population."""
        failed, worked = self.population(values)
        return Beta(failed + failures, worked + (size - failures))

    def log_likelihood(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        failed, worked = self.population(values)
        sets = _sets(xp, values)
        return (
            _sum_rising(xp, failed, numbers["fleet_failed"], sets)
            + _sum_rising(xp, worked, numbers["fleet_worked"], sets)
            - _sum_rising(xp, values[CONCENTRATION], numbers["fleet_tried"], sets)
        )

    def observe(self, values: Values, prefix: str) -> None:
        import pymc as pm

        failed, worked = self.population(values)
        pm.BetaBinomial(
            f"{prefix}failures", n=self.sizes.astype(int), alpha=failed, beta=worked, observed=self.failures
        )

    def predictive(self, values: Values) -> Any:
        """SciPy's distribution of every member's count, for columns of parameters."""
        from scipy import stats

        return stats.betabinom(self.sizes.astype(np.int64), *self.population(values))

    def default_priors(self) -> dict[str, Prior]:
        """The concentration times the rarer outcome's share is like a gamma's shape, and gets that one's prior."""
        share = (self.failures.sum() + 0.5) / (self.sizes.sum() + 1)
        centre = 0.5 - np.log(min(share, 1 - share))
        return {MEAN: JEFFREYS, CONCENTRATION: priors.lognormal(round(centre, 2), _WIDTH)}


Population = Rates | Reliabilities


def _tally(*columns: np.ndarray) -> np.ndarray:
    """Rows of (count, *values), one for each distinct set of values."""
    values, count = np.unique(np.column_stack(columns), axis=0, return_counts=True)
    return np.column_stack([count, values]).astype(float)


def _sets(xp: Namespace, values: Values) -> int:
    return max(map(np.size, values.values())) if xp is NUMPY else 1


def _sum_rising(xp: Namespace, start: Array, rows: Array, sets: int) -> Array:
    """The sum over rows of log Γ(start + steps) - log Γ(start)."""
    small, large = xp.minimum(start, _STIRLING), xp.maximum(start, _STIRLING)
    log_gamma, log_large = xp.gammaln(small), xp.log(large)

    def term(steps: Array) -> Array:
        end = large + steps
        stirling = (end - 0.5) * xp.log1p(steps / large) + steps * (log_large - 1) + (1 / end - 1 / large) / 12
        return xp.where(start < _STIRLING, xp.gammaln(small + steps) - log_gamma, stirling)

    return xp.sum_rows(term, rows, sets)
