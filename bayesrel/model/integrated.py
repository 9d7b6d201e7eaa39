"""A model with its group effects integrated out, so that a sampler or a search sees only the few other parameters."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from bayesrel.model.description import Model
from bayesrel.model.protocols import Likelihood
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values, quiet
from bayesrel.numerics.group_quadrature import GroupIntegrals, integrate_groups

FOR_SAMPLING = 5e-3  # tolerances of the quadrature, whose errors are about their squares
FOR_MAXIMISING = 1e-5  # finite differences need a likelihood that is smooth to many digits
_GROUPS_AT_ONCE = 2**12  # times parameter sets


def tolerance_for(tolerance: float, groups: int) -> float:
    """The tolerance of each group's integral. It is tighter for many groups, since their errors add up."""
    return tolerance * min(1.0, np.sqrt(100 / groups))


def can_integrate(model: Model) -> bool:
    """Whether the model has one vector of effects, and its likelihood is a product over those groups."""
    # Where a life has a threshold, the integrand has an edge, and the threshold's range depends on the effects.
    if any(sample.family._ceilings(1.0, sample.own(model.known)) for sample in model.samples):
        return False
    return len(model.effects) == 1 and any(each.splits_by_group for each in model.likelihoods)


@dataclass(frozen=True, eq=False)
class IntegratedModel(Model):
    """It works under NumPy only. A prior that depends on the effects is taken at their means given the data."""

    tolerance: float = FOR_SAMPLING

    @classmethod
    def over(cls, model: Model, tolerance: float = FOR_SAMPLING) -> Self:
        return cls(**{field.name: getattr(model, field.name) for field in fields(Model)}, tolerance=tolerance)

    @cached_property
    def effects(self) -> dict[str, int]:
        return {}

    @cached_property
    def grouped(self) -> Likelihood:
        """The likelihood that has the effects."""
        return next(each for each in self.likelihoods if each.splits_by_group)

    @property
    def effects_name(self) -> str:
        return next(iter(self.grouped.effects))

    def integrals(self, values: Values, rng: np.random.Generator | None = None) -> GroupIntegrals:
        """Each group's log-likelihood, and its mean effect; or with `rng`, a draw of its effect."""
        pieces = [found for _, found in self._pieces(values, rng)]
        return GroupIntegrals(*map(np.concatenate, zip(*pieces, strict=True)))

    def log_likelihood(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        return np.concatenate([self._total(found, some, numbers) for some, found in self._pieces(values)])

    def log_posterior(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        return np.concatenate(
            [
                self._total(found, some, numbers) + self.log_prior_given(some, found.effects)
                for some, found in self._pieces(values)
            ]
        )

    def _pieces(
        self, values: Values, rng: np.random.Generator | None = None
    ) -> Iterator[tuple[Values, GroupIntegrals]]:
        """A few parameter sets at a time with their integrals, so that many groups take little memory."""
        sets, groups = NUMPY.sets(values), self.grouped.effects[self.effects_name]
        varying = {name: np.broadcast_to(x, (sets,)) for name, x in values.items() if np.ndim(x) < 2}
        tolerance = tolerance_for(self.tolerance, groups)
        step = max(1, _GROUPS_AT_ONCE // groups)
        for start in range(0, sets, step):
            some = {name: x[start : start + step] for name, x in varying.items()}
            with quiet():
                terms = self.grouped.by_group(some)
            yield some, integrate_groups(terms, tolerance=tolerance, rng=rng)

    def log_prior_given(self, values: Values, effects: np.ndarray) -> Array:
        """The log prior density of the free parameters, for these effects of shape (sets, groups)."""
        return sum(self.log_priors(NUMPY, values | {self.effects_name: effects}, self.numbers).values())

    def _total(self, found: GroupIntegrals, values: Values, numbers: Values) -> Array:
        others = [each for each in self.likelihoods if each is not self.grouped]
        return found.log_likelihood.sum(axis=1) + sum(each.log_likelihood(NUMPY, values, numbers) for each in others)
