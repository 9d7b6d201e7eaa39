"""A model: likelihoods over shared parameters, and a prior for each parameter."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.data.rows import Rows, span_of
from bayesrel.errors import BayesrelError
from bayesrel.families.base import POSITIVE_ROLES
from bayesrel.model.protocols import ExactPosterior, JointPrior, Likelihood
from bayesrel.model.ranges import Range, natural_range, range_of
from bayesrel.model.sample import Sample
from bayesrel.numerics.arrays import LOG_2PI, NUMPY, Array, Namespace, Values
from bayesrel.priors import Prior

JOINT = "(joint prior)"  # the key of a joint prior's density among those of the single parameters
LIKELIHOOD = "(likelihood)"  # the key of the log-likelihood among the sums over rows


class ModelRules(Protocol):
    """Replacements for the usual first guesses and checks of a proper posterior, as a regression needs."""

    def first_coordinates(self, model: Model, anchored: bool) -> Any:
        """The `Coordinates` from which the search for the model's mode starts."""

    def has_several_peaks(self, model: Model) -> bool:
        return False

    def starts(self, model: Model) -> list[Any]:
        """With several peaks: `Coordinates` to search from, which differ only in their linear map."""
        return []

    def require_proper(self, model: Model) -> None: ...

    def joint_prior(self, model: Model) -> JointPrior | None: ...


@dataclass(frozen=True, eq=False)
class Model:
    """Likelihoods and priors. Densities take the data and hyperparameters as `numbers`, which PyMC holds as pm.Data."""

    samples: tuple[Sample, ...]
    stated: dict[str, Prior]  # as the user wrote them, with defaults filled in
    defaults: frozenset[str] = frozenset()
    others: tuple[Likelihood, ...] = ()  # evidence that is not a plain sample of lives
    fixed_ceilings: Values | None = None  # in place of those that the rows would set
    rules: ModelRules | None = None
    expansions: Mapping[str, Callable[[Values], Array]] = field(default_factory=dict)  # in place of `sums_over_rows`

    @classmethod
    def of(cls, likelihoods: Sequence[Likelihood], stated: dict[str, Prior], defaults: Iterable[str] = ()) -> Model:
        samples = tuple(each for each in likelihoods if isinstance(each, Sample))
        others = tuple(each for each in likelihoods if not isinstance(each, Sample))
        rules = next((each.rules for each in others if each.rules), None)
        return cls(samples, stated, frozenset(defaults), others, rules=rules)

    @property
    def likelihoods(self) -> tuple[Likelihood, ...]:
        return (*self.samples, *self.others)

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """What other modules have worked out for this model, and would be slow to work out again."""
        return {}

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
            name: self.stated[name]._resolved(name, positive=natural_range(role)[0] == 0, fraction=role == "fraction")
            for name, role in self.roles.items()
        }

    @property
    def user_priors(self) -> dict[str, Prior]:
        """The stated priors without the defaults."""
        return {name: prior for name, prior in self.stated.items() if name not in self.defaults}

    @cached_property
    def joint_prior(self) -> JointPrior | None:
        return self.rules.joint_prior(self) if self.rules else None

    @cached_property
    def known(self) -> Values:
        return {name: prior._value for name, prior in self.priors.items() if prior._is_known}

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
        for sample in (sample for sample in self.samples if not sample.varies):
            first, last = span_of(sample.rows)
            if sample.time and self.priors[sample.time]._is_flat_hazard:
                first = min(first, last)
            for name, ceiling in sample.family._ceilings(first, sample.own(self.known)).items():
                key = sample.names[name]
                if sample.life and name == sample.family._time:
                    key = sample.life[0]
                    ceiling *= np.exp(sample.position(NUMPY, sample.life[1], sample.own(self.known)))
                ceilings[key] = min(ceiling, ceilings.get(key, np.inf))
        return ceilings

    @property
    def support_moves(self) -> bool:
        """Whether a free parameter moves the edge of a support."""
        edges = [s.names[name] for s in self.samples for name in s.family._ceilings(1.0, s.own(self.known))]
        return any(name in self.free for name in (*edges, *self.ceilings))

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
        return numbers | (self.joint_prior.numbers if self.joint_prior else {})

    @property
    def structure(self) -> Hashable:
        """Equal for two models that differ only in their numbers."""
        priors = [(name, prior._kind) for name, prior in self.priors.items()]
        joint = self.joint_prior.structure if self.joint_prior else None
        return (*(each.structure for each in self.likelihoods), *priors, joint)

    @property
    def failures(self) -> float:
        return sum(each.failures or 0 for each in self.likelihoods)

    @property
    def plain_samples(self) -> list[Sample]:
        """The samples under their families' own parameters, with no B-life in place of one."""
        return [replace(sample, life=None) for sample in self.samples]

    @cached_property
    def exact_posterior(self) -> ExactPosterior | None:
        return self.likelihoods[0].exact_posterior(self.priors) if len(self.likelihoods) == 1 else None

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

    def with_expansions(self, expansions: Mapping[str, Callable[[Values], Array]]) -> Model:
        """The same model with stand-ins for its sums over rows. It then works under NumPy only."""
        twin = copy.copy(self)  # unlike `replace`, this keeps the cached properties
        object.__setattr__(twin, "expansions", expansions)
        return twin

    @property
    def priors_from_the_rows(self) -> list[str]:
        """The keys of the `log_priors` that are sums over the rows of the data."""
        names = [name for name in self.free if self.priors[name]._weighs_the_rows]
        return [*names, JOINT] if self.joint_prior and self.joint_prior.unpinned else names

    def sums_over_rows(self, values: Values) -> Values:
        """The terms of the log posterior whose cost grows with the data: the log-likelihood, and some priors."""
        names = self.priors_from_the_rows
        priors = self.log_priors(NUMPY, values, self.numbers) if names else {}
        return {LIKELIHOOD: self.log_likelihood(NUMPY, values, self.numbers)} | {name: priors[name] for name in names}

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
        if LIKELIHOOD in self.expansions:
            return self.expansions[LIKELIHOOD](values)
        return sum(each.log_likelihood(xp, values, numbers) for each in self.likelihoods)

    def log_priors(self, xp: Namespace, values: Values, numbers: Values) -> Values:
        """Each free parameter's log prior density, with shape (sets,). A joint prior has the key JOINT."""
        terms = {}
        for name in self.free:
            prior = self.priors[name]
            if name in self.expansions:
                terms[name] = self.expansions[name](values)
            elif prior._weighs_the_rows:
                terms[name] = self._prior_from_the_rows(xp, name, values, numbers)
            else:
                hyper = [numbers[f"{name}_prior_{i}"] for i in range(len(prior._numbers))]
                terms[name] = prior._log_density(xp, values[name], hyper)
        if JOINT in self.expansions:
            terms[JOINT] = self.expansions[JOINT](values)
        elif self.joint_prior:
            terms[JOINT] = self.joint_prior.log_density(xp, values, numbers)
        for name in self.effects:
            terms[name] = -(values[name] ** 2 + LOG_2PI).sum(axis=-1) / 2
        return terms

    def log_posterior(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        return self.log_likelihood(xp, values, numbers) + sum(self.log_priors(xp, values, numbers).values())

    def _prior_from_the_rows(self, xp: Namespace, name: str, values: Values, numbers: Values) -> Array:
        """The log density of `flat_hazard` or `go_no_go` on a time parameter.

        `flat_hazard` is flat in the hazard that all units have accumulated. With no failure that total is then a unit
        exponential whatever the shape, which is the classical zero-failure bound. `go_no_go` adds the mirror image for
        the units that were found failed. A flat prior would favour wide lives, since more time parameters fit those.
        """
        users = [sample for sample in self.samples if sample.time == name]
        if self.priors[name]._is_flat_hazard:
            derivative = sum(sample.total_stretch(xp, values, numbers) for sample in users)
        else:
            derivative = sum(sample.total_score(xp, values, numbers) for sample in users)
        return xp.log(derivative) - (xp.log(values[name]) if self.roles[name] in POSITIVE_ROLES else 0)
