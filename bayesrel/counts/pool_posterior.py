"""The posterior of a population, and that of each member given it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from bayesrel import priors
from bayesrel.answers.blocks import unknown_group
from bayesrel.answers.source_states import Source
from bayesrel.counts.beliefs import on_reliability
from bayesrel.counts.fleet import Fleet
from bayesrel.counts.populations import MEAN, RATE, Population, Rates, Reliabilities
from bayesrel.errors import BayesrelError, fractions, positive, quoted, seed_of, unknown
from bayesrel.inference import direct, sampling
from bayesrel.inference.draws import FEW_FAILURES, Declined, Draws, Posterior, few_failures
from bayesrel.model.defaults import REFERENCE
from bayesrel.model.description import Model
from bayesrel.notes import Kind, Note, distinct
from bayesrel.numerics.arrays import Array, Namespace, Values
from bayesrel.priors import Prior
from bayesrel.runtime.progress import working

_FEW_MEMBERS = 5


class PoolPosterior(Posterior):
    def __init__(self, fleet: Fleet, model: Model, draws: Draws, sampler: str, requested: str, seed: int) -> None:
        super().__init__(model, draws, sampler, requested, seed)
        self.fleet, self.unit = fleet, fleet.unit
        self.population: Population = model.others[0]  # type: ignore[assignment]
        self.values = self.values | self.population.derived(self.values)
        # A default prior is not a belief, so nothing conflicts with it.
        notes = [
            note for note in self.notes if note.kind is not Kind.PRIOR_CONFLICT or not model.defaults >= {*model.free}
        ]
        if fleet.failures.sum() < FEW_FAILURES:
            notes.append(few_failures(fleet.failures.sum()))
        if len(fleet) < _FEW_MEMBERS:
            text = f"With {len(fleet)} members, how much they differ leans on the priors. A sweep shows how much."
            notes.append(Note(Kind.FEW_FAILURES, text))
        self.notes = distinct([*fleet.doubts, *notes])

    def member_posterior(self, values: Values, member: int | None) -> Any:
        """A beta or a gamma, given the population. A new member is None."""
        counts = (0, 0) if member is None else (self.fleet.failures[member], self.fleet.sizes[member])
        return self.population.updated(values, *counts)

    def member_draws(self, member: int | None) -> np.ndarray:
        """One for each draw of the population. They are made when asked for, from a stream of the member's own."""
        rng = np.random.default_rng([self.seed, 1, len(self.fleet) if member is None else member])
        return self.member_posterior(self.values, member).draw(rng, self.size)


class MemberDraws(Source):
    """Those of one member, in the order of the pool's."""

    uncertain = "a posterior"

    def __init__(self, pool: PoolPosterior, member: int | None) -> None:
        self.pool, self.member, self.parameter = pool, member, pool.population.member.parameter
        self.parent, self.on_survivors = pool, (unknown_group("member"),) * (member is None)
        self.size, self.ess, self.notes, self.unit = pool.size, pool.ess, pool.notes, pool.unit
        super().__init__({self.parameter: pool.member_draws(member)})

    def given_parent(self, xp: Namespace, parent: Values, z: Array) -> tuple[Values, Array]:
        """The coordinate is its log rate or its log odds, centred and scaled by its draws."""
        draws, is_rate = self.values[self.parameter], self.parameter == "rate"
        low, middle, high = np.quantile(np.log(draws) if is_rate else special.logit(draws), [0.16, 0.5, 0.84])
        x, (a, b) = middle + (high - low) / 2 * z, self.pool.member_posterior(parent, self.member)
        if is_rate:
            return {self.parameter: xp.exp(x)}, a * (x + xp.log(b)) - b * xp.exp(x) - xp.gammaln(a)
        log_beta = xp.gammaln(a) + xp.gammaln(b) - xp.gammaln(a + b)
        return {self.parameter: xp.exp(-xp.softplus(-x))}, -a * xp.softplus(-x) - b * xp.softplus(x) - log_beta

    def pairs_with(self, other: Source) -> bool:
        return isinstance(other, MemberDraws) and other.pool is self.pool

    def parameters(self) -> list[str]:
        return [self.parameter]

    def declare(self, prefix: str) -> Values:
        """The pool, unless another member has declared it; and this member under its posterior given the pool."""
        import pymc as pm

        declared = vars(pm.modelcontext(None)).setdefault("_bayesrel_pools", {})
        if self.pool not in declared:
            declared[self.pool] = self.pool.declare(prefix)
        distribution = pm.Gamma if self.parameter == "rate" else pm.Beta
        numbers = self.pool.member_posterior(declared[self.pool], self.member)
        return {self.parameter: distribution(prefix + self.parameter, *numbers)}


def population_of(fleet: Fleet, stated: Mapping[str, Any]) -> Population:
    if fleet.kind == "trials":
        return Reliabilities(fleet.failures, fleet.sizes)
    return Rates(fleet.failures, fleet.sizes, by_mean=RATE not in stated)


def pool_posterior(fleet: Fleet, stated: Any, draws: int, seed: int | None) -> PoolPosterior:
    if not isinstance(stated := {} if stated is None else stated, Mapping):
        raise BayesrelError(f"priors is {quoted(stated)}; give a dict such as {{'{MEAN}': 'between(0.9, 0.99)'}}.")
    population = population_of(fleet, stated)
    roles = population.roles
    if fleet.kind == "exposure" and {MEAN, RATE} <= stated.keys():
        raise BayesrelError(f"A prior on {RATE} takes the place of the one on {MEAN}; give only one of the two.")
    for name in stated.keys() - roles.keys():
        raise unknown("parameter", name, population.derived(dict.fromkeys(roles, 1.0)))
    given = {name: _prior(name, roles[name], prior, fleet) for name, prior in stated.items()}
    all_priors = {name: (population.default_priors() | given)[name] for name in roles}
    model = Model((), all_priors, frozenset(roles.keys() - given.keys()), others=(population,))
    if not model.free:
        raise BayesrelError("The population is known, so there is nothing to pool; give it to each member as a prior.")
    with working("Pooling"):
        found = _sampled(model, sampling.check_draws(draws), seed_of(seed))
    return PoolPosterior(fleet, model, found.draws, found.sampler, "auto", found.seed)


def _sampled(model: Model, draws: int, seed: int) -> Posterior:
    """`_prior` has settled propriety. The general test probes around a rate of 1, which may be far from these."""
    if all(model.priors[name]._proper for name in model.free):
        return sampling.sample(model, "auto", draws, seed)
    try:
        return Posterior(model, direct.sample(model, draws, np.random.default_rng(seed)), "direct", "auto", seed)
    except Declined as reason:
        raise BayesrelError(
            f"Under the improper prior the sampler failed its check: {reason}. Give a proper one."
        ) from None


def _prior(name: str, role: str, stated: Any, fleet: Fleet) -> Prior:
    prior = priors.parse(stated)
    if prior._is_known:
        (fractions if role == "fraction" else positive)(name, prior._value)
        return prior
    if role == "fraction":
        return on_reliability(stated, name)
    if prior == priors.power(1) and role != "shape" and np.count_nonzero(fleet.failures) >= 2:
        return prior  # failures of two members bound the level of the rates, whatever their spread
    if not prior._proper or prior == REFERENCE:
        raise BayesrelError(
            f"The prior {prior} on {name} is improper, and these counts may leave the posterior so too. "
            "Leave it out, or give a proper one, such as between(low, high)."
        )
    return prior
