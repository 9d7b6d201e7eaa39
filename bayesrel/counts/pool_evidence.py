"""A pool's groups for ArviZ, and the priors that a sweep of a pool tries."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.counts.beliefs import other_betas, other_priors
from bayesrel.counts.pool_posterior import PoolPosterior, pool_posterior
from bayesrel.counts.populations import MEAN, MOST_IN_IDATA, RATE
from bayesrel.inference.arviz_adapter import Groups
from bayesrel.present.results import Result
from bayesrel.results.one_posterior import PosteriorEvidence


@dataclass(frozen=True)
class PoolEvidence(PosteriorEvidence):
    posterior: PoolPosterior
    own: Mapping[str, np.ndarray] | None = None  # the draws of the member that this is about
    member: Callable[[Any], Result] | None = None  # that member, in the pool of another

    def groups(self) -> Groups:
        groups, posterior, members = super().groups(), self.posterior, len(self.posterior.fleet)
        groups["posterior"] |= {name: ((), x) for name, x in (self.own or {}).items()}
        if members <= MOST_IN_IDATA:
            draws = np.column_stack([posterior.member_draws(member) for member in range(members)])
            groups["posterior"].setdefault(posterior.population.member.parameter, (("member",), draws))
        return groups

    def alternatives(self) -> dict[str, list[Any]]:
        model, found = self.posterior.model, {}
        for name in model.free:
            fraction = model.roles[name] == "fraction"
            others = other_betas(model.stated[name]) if fraction else other_priors(model, self.posterior.values, name)
            found[name] = [model.stated[name], *others]
        return found

    def refit(self, changes: Mapping[str, Any], seed: int) -> Result:
        posterior = self.posterior
        stated = posterior.model.user_priors
        if changes.keys() & {MEAN, RATE}:  # these displace each other
            stated = {name: prior for name, prior in stated.items() if name not in (MEAN, RATE)}
        return self.build(pool_posterior(posterior.fleet, stated | dict(changes), posterior.size, seed))

    def beside(self, refitted: Result) -> Result:
        return self.member(refitted) if self.member else refitted
