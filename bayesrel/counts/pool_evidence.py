"""A pool's groups for ArviZ, its checks and its other priors."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.checks.diagnostics import Check, judge, posterior_checks, skipped
from bayesrel.counts.beliefs import other_betas, other_priors
from bayesrel.counts.pool_posterior import PoolPosterior, pool_posterior
from bayesrel.counts.populations import MEAN, RATE
from bayesrel.counts.posterior import sampled_groups
from bayesrel.inference.arviz_adapter import Groups
from bayesrel.present.results import Result
from bayesrel.results.one_posterior import PosteriorEvidence

_MOST_IN_IDATA = 1000  # members whose own draws and log-likelihoods are held
_REPLICATES = 200


@dataclass(frozen=True)
class PoolEvidence(PosteriorEvidence):
    posterior: PoolPosterior
    own: Mapping[str, np.ndarray] | None = None  # the draws of the member that this is about
    member: Callable[[Any], Result] | None = None  # that member, in the pool of another

    def groups(self) -> Groups:
        posterior, fleet = self.posterior, self.posterior.fleet
        groups = sampled_groups(posterior.model, posterior.values | dict(self.own or {}), posterior.draws.stats)
        groups["observed_data"] = {"failures": (("member",), fleet.failures)}
        groups["constant_data"] = {fleet.kind: (("member",), fleet.sizes)}
        groups["coords"] = {"member": fleet.names or np.arange(len(fleet))}
        if len(fleet) <= _MOST_IN_IDATA:
            pointwise = posterior.population.predictive(posterior.take()).logpmf(fleet.failures)
            groups["log_likelihood"] = {"failures": (("member",), pointwise)}
            members = np.column_stack([posterior.member_draws(member) for member in range(len(fleet))])
            groups["posterior"].setdefault(posterior.population.member.parameter, (("member",), members))
        return groups

    def checks(self) -> list[Check]:
        return [*posterior_checks(self.posterior), self._outlier()]

    def _outlier(self) -> Check:
        """How often the least likely member of a simulated fleet is less likely than that of the real one."""
        posterior, fleet, name = self.posterior, self.posterior.fleet, "Predictive check"
        if fleet.failures.sum() < 3:
            return skipped(name, "Fewer than 3 failures cannot test whether the members are of one population.")
        rng, chosen = np.random.default_rng(0), np.linspace(0, posterior.size - 1, _REPLICATES).astype(int)
        as_odd, oddest = [], []
        for index in chosen:
            counts = posterior.population.predictive(posterior.take(index))
            observed = counts.logpmf(fleet.failures)
            as_odd.append(counts.logpmf(counts.rvs(random_state=rng)).min() <= observed.min())
            oddest.append(observed.argmin())
        member = fleet.name(int(np.bincount(oddest).argmax()))
        bad = f"The counts of {member} do not fit the rest. Check them, or analyse that member apart."
        share = float(np.mean(as_odd))
        return judge(name, share, share >= 0.05, "No member stands out from the population.", bad)

    def alternatives(self) -> dict[str, list[Any]]:
        model, found = self.posterior.model, {}
        for name in model.free:
            fraction = model.roles[name] == "fraction"
            others = other_betas(model.stated[name]) if fraction else other_priors(model, self.posterior.values, name)
            found[name] = [model.stated[name], *others]
        return found

    def refit(self, changes: Mapping[str, Any], seed: int) -> Result:
        posterior, model = self.posterior, self.posterior.model
        stated = {name: prior for name, prior in model.stated.items() if name not in model.defaults}
        if changes.keys() & {MEAN, RATE}:  # these displace each other
            stated = {name: prior for name, prior in stated.items() if name not in (MEAN, RATE)}
        return self.build(pool_posterior(posterior.fleet, stated | dict(changes), posterior.size, seed))

    def beside(self, refitted: Result) -> Result:
        return self.member(refitted) if self.member else refitted
