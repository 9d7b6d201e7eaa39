"""A fleet's counts, with each member's own rate or reliability integrated out. Two parameters remain."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel import priors
from bayesrel.counts.beliefs import JEFFREYS, rounded
from bayesrel.counts.fleet import Fleet
from bayesrel.counts.likelihoods import BetaPosterior, Exposure, GammaPosterior, Trials
from bayesrel.model.cautions import FEW_FAILURES, conflicts, few_failures
from bayesrel.model.protocols import Agreement, Likelihood, Observations
from bayesrel.notes import Kind, Note
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values
from bayesrel.priors import Prior

MEAN, SHAPE, RATE, CONCENTRATION = (f"population_{name}" for name in ("mean", "shape", "rate", "concentration"))
MOST_IN_IDATA = 1000  # members whose own draws and log-likelihoods are held
_FEW_MEMBERS = 5
_STIRLING = 1e4  # above this, a difference of log gammas would lose its digits
_WIDTH = 1.5  # of the default prior on how alike the members are, in logs


@dataclass(frozen=True, eq=False)
class Population(Likelihood):
    """The counts of a fleet whose members come from one distribution."""

    fleet: Fleet

    @property
    def failures(self) -> float:
        return self.fleet.failures.sum()

    @property
    def unit(self) -> str | None:  # type: ignore[override]
        return self.fleet.unit

    def __str__(self) -> str:
        return str(self.fleet)

    def predictive(self, columns: Values) -> Any:
        """SciPy's distribution of every member's count, with shape (sets, members)."""
        raise NotImplementedError

    def observations(self) -> Observations:
        fleet = self.fleet
        return Observations("failures", "member", fleet.failures, {fleet.kind: fleet.sizes}, fleet.names)

    def pointwise(self, columns: Values) -> np.ndarray | None:
        return self.predictive(columns).logpmf(self.fleet.failures) if len(self.fleet) <= MOST_IN_IDATA else None

    def simulate(self, columns: Values, rng: np.random.Generator) -> Values:
        return {"failures": self.predictive(columns).rvs(random_state=rng)}

    def agreement(self, columns: Values, rng: np.random.Generator) -> Agreement:
        """How often the least likely member of a simulated fleet is less likely than that of the real one."""
        if self.failures < 3:
            return Agreement(
                np.nan, "With fewer than 3 failures there is no way to test whether the members are of one population."
            )
        as_odd, oddest = [], []
        for index in range(NUMPY.sets(columns)):
            counts = self.predictive({name: x[[index % len(x)]] for name, x in columns.items()})
            observed = counts.logpmf(self.fleet.failures)
            as_odd.append(counts.logpmf(counts.rvs(random_state=rng)).min() <= observed.min())
            oddest.append(observed.argmin())
        member = self.fleet.name(int(np.bincount(oddest).argmax()))
        advice = f"The counts of {member} do not fit the rest. Check them, or analyse that member separately."
        return Agreement(float(np.mean(as_odd)), advice, "No member stands out from the population.")

    def cautions(self, priors: Mapping[str, Prior], values: Values) -> Iterator[Note]:
        yield from self.fleet.doubts
        defaults = self.default_priors()
        # A default prior is not a belief, so nothing conflicts with it.
        yield from conflicts({name: priors[name] for name in self.roles if priors[name] != defaults.get(name)}, values)
        if self.failures < FEW_FAILURES:
            yield few_failures(self.failures)
        if len(self.fleet) < _FEW_MEMBERS:
            text = (
                f"With only {len(self.fleet)} members, the estimate of how much members differ depends on the priors."
            )
            yield Note(Kind.FEW_FAILURES, text)


@dataclass(frozen=True, eq=False)
class Rates(Population):
    """Poisson counts whose rates come from one gamma. `by_mean` puts the prior on its mean, in place of its rate."""

    by_mean: bool = True

    member = Exposure

    @property
    def roles(self) -> dict[str, str]:
        return {SHAPE: "shape"} | ({MEAN: "rate"} if self.by_mean else {RATE: "scale"})

    @cached_property
    def numbers(self) -> Values:
        return {
            "fleet_failed": _tally(self.fleet.failures),
            "fleet_members": _tally(self.fleet.failures, self.fleet.sizes),
        }

    @property
    def structure(self) -> Hashable:
        return "rates", self.by_mean

    def population(self, values: Values) -> GammaPosterior:
        return GammaPosterior(values[SHAPE], values[SHAPE] / values[MEAN] if self.by_mean else values[RATE])

    def derived(self, values: Values) -> Values:
        shape, rate = self.population(values)
        return {SHAPE: shape, RATE: rate, MEAN: values[MEAN] if self.by_mean else shape / rate}

    def updated(self, values: Values, failures: Array, size: Array) -> GammaPosterior:
        """The posterior of a member with these counts, given the population."""
        shape, rate = self.population(values)
        return GammaPosterior(shape + failures, rate + size)

    def log_likelihood(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        shape, rate = self.population(values)
        sets = xp.sets(values)

        def of_exposure(failures: Array, exposure: Array) -> Array:
            return -failures * xp.log(rate) - (shape + failures) * xp.log1p(exposure / rate)

        of_failures = _sum_rising(xp, shape, numbers["fleet_failed"], sets)
        return of_failures + xp.sum_rows(of_exposure, numbers["fleet_members"], sets)

    def observe(self, values: Values, prefix: str) -> None:
        import pymc as pm

        shape, rate = self.population(values)
        pm.NegativeBinomial(
            f"{prefix}failures", mu=shape / rate * self.fleet.sizes, alpha=shape, observed=self.fleet.failures
        )

    def predictive(self, columns: Values) -> Any:
        from scipy import stats

        shape, rate = self.population(columns)
        return stats.nbinom(shape, rate / (rate + self.fleet.sizes))

    def first_guess(self) -> Values:
        mean = (self.failures + 1) / self.fleet.sizes.sum()
        return {SHAPE: 1.0, MEAN: mean, RATE: 1 / mean}

    def default_priors(self) -> dict[str, Prior]:
        """On the mean, Jeffreys' prior for a count, which is made proper far above the rates that were seen."""
        typical = max((self.failures + 1) / self.fleet.sizes.sum(), np.mean(self.fleet.failures / self.fleet.sizes))
        return {SHAPE: priors.lognormal(0.5, _WIDTH), MEAN: priors.gamma(0.5, *rounded([0.05 / typical]))}


@dataclass(frozen=True, eq=False)
class Reliabilities(Population):
    """Binomial counts whose reliabilities come from one beta."""

    member = Trials

    @property
    def roles(self) -> dict[str, str]:
        return {MEAN: "fraction", CONCENTRATION: "shape"}

    @cached_property
    def numbers(self) -> Values:
        counts = {
            "fleet_failed": self.fleet.failures,
            "fleet_worked": self.fleet.sizes - self.fleet.failures,
            "fleet_tried": self.fleet.sizes,
        }
        return {name: _tally(each) for name, each in counts.items()}

    @property
    def structure(self) -> Hashable:
        return "reliabilities"

    def population(self, values: Values) -> BetaPosterior:
        return BetaPosterior((1 - values[MEAN]) * values[CONCENTRATION], values[MEAN] * values[CONCENTRATION])

    def derived(self, values: Values) -> Values:
        return {name: values[name] for name in self.roles}

    def updated(self, values: Values, failures: Array, size: Array) -> BetaPosterior:
        """The posterior of a member with these counts, given the population."""
        failed, worked = self.population(values)
        return BetaPosterior(failed + failures, worked + (size - failures))

    def log_likelihood(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        failed, worked = self.population(values)
        sets = xp.sets(values)
        return (
            _sum_rising(xp, failed, numbers["fleet_failed"], sets)
            + _sum_rising(xp, worked, numbers["fleet_worked"], sets)
            - _sum_rising(xp, values[CONCENTRATION], numbers["fleet_tried"], sets)
        )

    def observe(self, values: Values, prefix: str) -> None:
        import pymc as pm

        failed, worked = self.population(values)
        pm.BetaBinomial(
            f"{prefix}failures", n=self.fleet.sizes.astype(int), alpha=failed, beta=worked, observed=self.fleet.failures
        )

    def predictive(self, columns: Values) -> Any:
        from scipy import stats

        return stats.betabinom(self.fleet.sizes.astype(np.int64), *self.population(columns))

    def default_priors(self) -> dict[str, Prior]:
        """The concentration times the rarer outcome's share is like a gamma's shape, and gets that one's prior."""
        share = (self.failures + 0.5) / (self.fleet.sizes.sum() + 1)
        centre = 0.5 - np.log(min(share, 1 - share))
        return {MEAN: JEFFREYS, CONCENTRATION: priors.lognormal(round(centre, 2), _WIDTH)}


def _tally(*columns: np.ndarray) -> np.ndarray:
    """Rows of (count, *values), one for each distinct set of values."""
    values, count = np.unique(np.column_stack(columns), axis=0, return_counts=True)
    return np.column_stack([count, values]).astype(float)


def _sum_rising(xp: Namespace, start: Array, rows: Array, sets: int) -> Array:
    """The sum over rows of log Γ(start + steps) - log Γ(start)."""
    small, large = xp.minimum(start, _STIRLING), xp.maximum(start, _STIRLING)
    log_gamma, log_large = xp.gammaln(small), xp.log(large)

    def term(steps: Array) -> Array:
        end = large + steps
        stirling = (end - 0.5) * xp.log1p(steps / large) + steps * (log_large - 1) + (1 / end - 1 / large) / 12
        return xp.where(start < _STIRLING, xp.gammaln(small + steps) - log_gamma, stirling)

    return xp.sum_rows(term, rows, sets)
