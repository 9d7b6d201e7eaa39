"""Failures in trials and failures in an exposure: their likelihoods, exact limits and conjugate posteriors."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayesrel.errors import whole
from bayesrel.model.sample import Likelihood
from bayesrel.numerics.arrays import TINY, Array, Namespace, Values
from bayesrel.priors import Prior

MOST_COUNTED = 10**15  # a float holds every whole number up to here


class Beta(NamedTuple):
    """Of a chance of failing. Both numbers may be arrays."""

    failed: Any
    worked: Any

    @property
    def weight(self) -> float:
        """The number of outcomes of the rarer kind that it stands for."""
        return min(self)

    def quantile(self, q: Any) -> Any:
        return special.betaincinv(self.failed, self.worked, q)

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return np.clip(rng.beta(self.failed, self.worked, size), TINY, np.nextafter(1, 0))


class Gamma(NamedTuple):
    """Of a failure rate. Both numbers may be arrays."""

    failed: Any
    exposure: Any

    @property
    def weight(self) -> float:
        """The number of failures that it stands for."""
        return self.failed

    def quantile(self, q: Any) -> Any:
        return special.gammaincinv(self.failed, q) / self.exposure

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return np.maximum(rng.standard_gamma(self.failed, size) / self.exposure, TINY)


def count_of(name: str, value: Any, low: int = 0) -> int:
    """A whole number, which may be written as 1e9."""
    return whole(name, int(value) if isinstance(value, float) and value.is_integer() else value, low, MOST_COUNTED)


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


@dataclass(frozen=True)
class Trials(Likelihood):
    """A binomial count. Its parameter is the chance of failing, since 1 - R would lose the digits of 1e-9."""

    failures: int
    size: int

    unit = None
    parameter = "unreliability"
    size_name = "trials"
    limits_name = "Clopper-Pearson"

    def __str__(self) -> str:
        return f"{counted(self.failures, 'failure')} in {counted(self.size, 'trial')}"

    @property
    def roles(self) -> dict[str, str]:
        return {self.parameter: "fraction"}

    @property
    def numbers(self) -> Values:
        return {"trials_failed": float(self.failures), "trials_worked": float(self.size - self.failures)}

    @property
    def structure(self) -> Hashable:
        return "trials"

    def log_likelihood(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        chance = values[self.parameter]
        return numbers["trials_failed"] * xp.log(chance) + numbers["trials_worked"] * xp.log1p(-chance)

    def observe(self, values: Values, prefix: str) -> None:
        import pymc as pm

        pm.Binomial(f"{prefix}failures", self.size, values[self.parameter], observed=self.failures)

    def log_constant(self) -> float:
        """What `log_likelihood` lacks of the log probability."""
        return -np.log1p(self.size) - special.betaln(self.failures + 1, self.size - self.failures + 1)

    def limit(self, q: float) -> float:
        """The exact confidence limit that stands for the q quantile."""
        failed, worked = self.failures, self.size - self.failures
        if q > 0.5:
            return Beta(failed + 1, worked).quantile(q) if worked else 1.0
        return Beta(failed, worked + 1).quantile(q) if failed else 0.0

    def conjugate(self, prior: Prior) -> Beta | None:
        before = prior._numbers_of("beta")
        return Beta(before[0] + self.failures, before[1] + self.size - self.failures) if before else None


@dataclass(frozen=True)
class Exposure(Likelihood):
    """A Poisson count, in an exposure that was set beforehand."""

    failures: int
    size: float
    unit: str | None = None

    parameter = "rate"
    size_name = "exposure"
    limits_name = "chi-square"

    def __str__(self) -> str:
        return f"{counted(self.failures, 'failure')} in an exposure of {self.size:,.12g} {self.unit or ''}".strip()

    @property
    def roles(self) -> dict[str, str]:
        return {self.parameter: "rate"}

    @property
    def numbers(self) -> Values:
        return {"exposure_failed": float(self.failures), "exposure_total": self.size}

    @property
    def structure(self) -> Hashable:
        return "exposure"

    def log_likelihood(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        expected = values[self.parameter] * numbers["exposure_total"]
        return numbers["exposure_failed"] * xp.log(expected) - expected

    def observe(self, values: Values, prefix: str) -> None:
        import pymc as pm

        pm.Poisson(f"{prefix}failures", values[self.parameter] * self.size, observed=self.failures)

    def log_constant(self) -> float:
        """What `log_likelihood` lacks of the log probability."""
        return -special.gammaln(self.failures + 1)

    def limit(self, q: float) -> float:
        """The exact confidence limit that stands for the q quantile."""
        failed = self.failures + (q > 0.5)
        return Gamma(failed, self.size).quantile(q) if failed else 0.0

    def conjugate(self, prior: Prior) -> Gamma | None:
        before = prior._as_gamma(1)
        return Gamma(before[0] + self.failures, before[1] + self.size) if before else None


Counts = Trials | Exposure


def counts_of(kind: str, failures: float, size: float, unit: str | None = None) -> Counts:
    """`kind` is a `size_name`."""
    return Trials(int(failures), int(size)) if kind == "trials" else Exposure(int(failures), float(size), unit)


def counts_node(counts: Counts) -> list[Any]:
    """For a saved file: the arguments of `counts_of`."""
    return [counts.size_name, counts.failures, counts.size, counts.unit]
