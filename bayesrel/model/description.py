"""A model: likelihoods over shared parameters, and a prior for each parameter."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.data.rows import Rows, failures_of, rows_of, span_of
from bayesrel.errors import BayesrelError
from bayesrel.families import Family
from bayesrel.families.base import POSITIVE_ROLES
from bayesrel.model.likelihood import log_likelihood
from bayesrel.model.ranges import Range, natural_range, range_of
from bayesrel.numerics.arrays import LOG_2PI, NUMPY, Array, Namespace, Values
from bayesrel.priors import Prior


class Likelihood(Protocol):
    """One body of evidence. Likelihoods that use the same name share that parameter.

    It computes its own terms, so its parameters may vary from row to row. Under NumPy each parameter is a number or a
    flat array over parameter sets, and a vector of effects has shape (sets, length).
    """

    @property
    def roles(self) -> dict[str, str]:
        """Each parameter that takes a prior, with its role. That of a "fraction" lies between 0 and 1."""

    @property
    def effects(self) -> dict[str, int]:
        """Vectors of group effects and their lengths. They are standard normal; the likelihood scales them."""
        return {}

    @property
    def numbers(self) -> Values:
        """Its data, under names that no other likelihood uses."""

    @property
    def structure(self) -> Hashable:
        """Equal for two likelihoods that differ only in their numbers."""

    def log_likelihood(self, xp: Namespace, values: Values, numbers: Values) -> Array: ...

    def observe(self, values: Values, prefix: str) -> None:
        """Declare it in the current pm.Model as an observed variable. The PyMC adapter does that for a `Sample`."""
        raise BayesrelError("This evidence has no plain form in PyMC; use to_pymc() as it is.")


@dataclass(frozen=True, eq=False)
class Sample(Likelihood):
    """One set of life data under one family. `names` maps the family's parameters to the model's."""

    label: str
    family: Family
    data: LifeData
    rows: Rows
    names: dict[str, str]
    life: tuple[str, float] | None = None  # the name and fraction of a B-life that stands in for the time parameter

    @classmethod
    def of(cls, data: LifeData, family: Family, label: str = "", shared: tuple[str, ...] = ()) -> Sample:
        if family.positive:
            data._refuse_negative(family.name)
        rows = rows_of(data, positive=family.positive)
        if not rows:
            raise BayesrelError("Every unit is still at time 0, so the data say nothing; give units that have run.")
        names = {name: f"{label}_{name}" if label and name not in shared else name for name in family.parameters}
        return cls(label, family, data, rows, names)

    @property
    def time(self) -> str | None:
        """The model's parameter that stretches or shifts this sample's time."""
        return self.life[0] if self.life else self.names.get(self.family._time or "")

    @property
    def roles(self) -> dict[str, str]:
        """The role of each parameter that takes a prior."""
        roles = {self.names[name]: role for name, role in self.family.parameters.items()}
        if self.life:
            del roles[self.names[str(self.family._time)]]
            roles[self.life[0]] = "scale" if self.family.positive else "location"
        return roles

    @property
    def numbers(self) -> Values:
        return {self._key(kind): rows for kind, rows in self.rows.items()}

    @property
    def structure(self) -> Hashable:
        # Instances of a family's class are one structure, unless they carry state of their own.
        family: Any = self.family if vars(self.family) else type(self.family)
        return family, *self.names.items(), self.life, *sorted(self.rows)

    def log_likelihood(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        return log_likelihood(xp, self.family, self.rows_in(numbers), self.own(values))

    def rows_in(self, numbers: Values) -> Rows:
        return {kind: numbers[self._key(kind)] for kind in self.rows}

    def _key(self, kind: str) -> str:
        return f"{self.label or 'units'}_{kind}"

    def own(self, values: Values) -> Values:
        """The model's values under the family's names."""
        return {name: values[key] for name, key in self.names.items() if key in values}

    def position(self, xp: Namespace, fraction: float, p: Values) -> Array:
        """The (log) time by which this fraction has failed when the time parameter is neutral."""
        time = str(self.family._time)
        neutral = 1.0 if self.family.parameters[time] in POSITIVE_ROLES else 0.0
        age = self.family.age_at(xp, -np.log1p(-fraction), p | {time: neutral})
        return xp.log(age) if self.family.positive else age

    def from_position(self, xp: Namespace, shift: Array) -> Array:
        """The time parameter that moves (log) life by this much."""
        role = self.family.parameters[str(self.family._time)]
        return xp.exp(shift) if role == "scale" else xp.exp(-shift) if role == "rate" else shift


@dataclass(frozen=True, eq=False)
class Model:
    """The densities take `numbers`, the data and hyperparameters, as an argument: under PyMC they are pm.Data."""

    samples: tuple[Sample, ...]
    stated: dict[str, Prior]  # as the user wrote them, with defaults filled in
    defaults: frozenset[str] = frozenset()
    others: tuple[Likelihood, ...] = ()  # evidence that is not a plain sample of lives
    fixed_ceilings: Values | None = None  # in place of those that the rows would set

    @property
    def likelihoods(self) -> tuple[Likelihood, ...]:
        return (*self.samples, *self.others)

    @cached_property
    def roles(self) -> dict[str, str]:
        return {name: role for each in self.likelihoods for name, role in each.roles.items()}

    @property
    def data(self) -> list[LifeData]:
        return [sample.data for sample in self.samples]

    @cached_property
    def effects(self) -> dict[str, int]:
        return {name: size for each in self.likelihoods for name, size in each.effects.items()}

    @cached_property
    def priors(self) -> dict[str, Prior]:
        return {
            name: self.stated[name]._resolved(name, positive=natural_range(role)[0] == 0)
            for name, role in self.roles.items()
        }

    @cached_property
    def known(self) -> Values:
        return {name: prior._numbers[0] for name, prior in self.priors.items() if prior._kind == "known"}

    @cached_property
    def free(self) -> list[str]:
        return [name for name in self.roles if name not in self.known]

    @property
    def dimension(self) -> int:
        return len(self.free) + sum(self.effects.values())

    @cached_property
    def ceilings(self) -> Values:
        """Upper limits set by the data, for the families whose support moves."""
        if self.fixed_ceilings is not None:
            return {name: ceiling for name, ceiling in self.fixed_ceilings.items() if name in self.roles}
        ceilings: Values = {}
        for sample in self.samples:
            first, last = span_of(sample.rows)
            if sample.time and self.priors[sample.time]._kind == "flat_hazard":
                first = min(first, last)
            for name, ceiling in sample.family._ceilings(first, sample.own(self.known)).items():
                key = sample.names[name]
                if sample.life and name == sample.family._time:
                    key = sample.life[0]
                    ceiling *= np.exp(sample.position(NUMPY, sample.life[1], sample.own(self.known)))
                ceilings[key] = min(ceiling, ceilings.get(key, np.inf))
        return ceilings

    @cached_property
    def bounds(self) -> dict[str, tuple[float, float]]:
        bounds = {}
        for name in self.free:
            floor, ceiling = natural_range(self.roles[name])
            ceiling = self.ceilings.get(name, ceiling)
            low, high = self.priors[name]._support
            if max(low, floor) >= min(high, ceiling) or -np.inf < low < floor:
                raise BayesrelError(
                    f"The prior {self.stated[name]} does not fit {name}, which lies between {floor:g} and "
                    f"{ceiling:g} for these data; give a prior inside that range."
                )
            bounds[name] = max(low, floor), min(high, ceiling)
        return bounds

    @cached_property
    def ranges(self) -> dict[str, Range]:
        return {name: range_of(name, *bounds) for name, bounds in self.bounds.items()}

    @cached_property
    def numbers(self) -> Values:
        numbers = {name: value for each in self.likelihoods for name, value in each.numbers.items()}
        for name, prior in self.priors.items():
            numbers |= {f"{name}_prior_{i}": number for i, number in enumerate(prior._numbers)}
        return numbers

    @property
    def structure(self) -> Hashable:
        """Equal for two models that differ only in their numbers."""
        priors = [(name, prior._kind) for name, prior in self.priors.items()]
        return (*(each.structure for each in self.likelihoods), *priors)

    @property
    def failures(self) -> float:
        return sum(failures_of(sample.rows) for sample in self.samples)

    @property
    def plain_samples(self) -> list[Sample]:
        """The samples under their families' own parameters, with no B-life in place of one."""
        return [replace(sample, life=None) for sample in self.samples]

    def blocks(self) -> list[Model]:
        """The parts that share no unknown parameter, and so can be fitted apart."""
        names = [name for sample in self.samples for name in sample.roles if name in self.free]
        if self.others or len(self.samples) == 1 or len(names) > len(set(names)):
            return [self]
        return [replace(self, samples=(sample,)) for sample in self.samples]

    def with_rows(self, rows: list[Rows]) -> Model:
        """The same model on stand-in rows, keeping the limits that the real ones set."""
        samples = tuple(replace(sample, rows=own) for sample, own in zip(self.samples, rows, strict=True))
        return replace(self, samples=samples, fixed_ceilings=self.ceilings)

    def given(self, numbers: Values) -> Values:
        return {name: numbers[f"{name}_prior_0"] for name in self.known}

    def complete(self, xp: Namespace, free: Values, numbers: Values) -> Values:
        """The free parameters with the known ones, and any time parameter that follows from a B-life."""
        values = self.given(numbers) | free
        for sample in self.samples:
            if sample.life:
                life = xp.log(values[sample.life[0]]) if sample.family.positive else values[sample.life[0]]
                shift = life - sample.position(xp, sample.life[1], sample.own(values))
                values[sample.names[str(sample.family._time)]] = sample.from_position(xp, shift)
        return values

    def log_likelihood(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        return sum(each.log_likelihood(xp, values, numbers) for each in self.likelihoods)

    def log_priors(self, xp: Namespace, values: Values, numbers: Values) -> Values:
        """For each free parameter, as a density in the parameter itself."""
        terms = {}
        for name in self.free:
            prior = self.priors[name]
            if prior._kind == "flat_hazard":
                terms[name] = self._flat_hazard(xp, name, values, numbers)
            else:
                hyper = [numbers[f"{name}_prior_{i}"] for i in range(len(prior._numbers))]
                terms[name] = prior._log_density(xp, values[name], hyper)
        for name in self.effects:
            terms[name] = -(values[name] ** 2 + LOG_2PI).sum(axis=-1) / 2
        return terms

    def log_posterior(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        return self.log_likelihood(xp, values, numbers) + sum(self.log_priors(xp, values, numbers).values())

    def _flat_hazard(self, xp: Namespace, name: str, values: Values, numbers: Values) -> Array:
        """log |dΛ/d parameter|, for Λ the hazard accumulated by all units.

        With no failure Λ is then a unit exponential whatever the shape, which is the classical zero-failure bound.
        """
        size, slope = max(map(np.size, values.values())) if xp is NUMPY else 1, 0.0
        for sample in (sample for sample in self.samples if sample.time == name):
            for kind, rows in sample.rows_in(numbers).items():
                part = xp.sum_rows(
                    lambda t, *_, s=sample: xp.exp(s.family._log_stretch(xp, t, s.own(values))), rows, size
                )
                slope = slope - part if kind == "entry" else slope + part
        return xp.log(slope) - (xp.log(values[name]) if self.roles[name] in POSITIVE_ROLES else 0)
