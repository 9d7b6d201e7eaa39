"""What a sampler returns, and the posterior that results are built on."""

from typing import NamedTuple

import numpy as np

from bayesrel.answers.uncertainty import Source
from bayesrel.data.rows import failures_of
from bayesrel.families.base import POSITIVE_ROLES
from bayesrel.model.description import Model
from bayesrel.numerics.arrays import NUMPY, Values, quiet

CHAINS = 4
_FEW_FAILURES = 5


class Declined(Exception):
    """The direct sampler cannot vouch for its draws."""


class Draws(NamedTuple):
    values: Values  # of the free parameters, chain after chain
    ess: float
    stats: Values
    problems: tuple[str, ...] = ()


class Posterior(Source):
    uncertain = "a posterior"

    def __init__(self, model: Model, draws: Draws, sampler: str, requested: str, seed: int) -> None:
        with quiet():
            super().__init__(model.complete(NUMPY, draws.values, model.numbers))
        self.model, self.draws, self.sampler, self.requested, self.seed = model, draws, sampler, requested, seed
        self.size, self.ess, self.known = len(draws.values[model.free[0]]), draws.ess, model.known
        self.alarms, cautions = [*draws.problems, *self._overflow()], []
        for sample in model.samples:
            failures, whose = int(failures_of(sample.rows)), f" in the {sample.label} sample" * bool(sample.label)
            if not failures and sample.time and model.priors[sample.time]._kind == "flat_hazard":
                known, other = ("upper", "lower") if sample.label == "stress" else ("lower", "upper")
                self.alarms.append(
                    f"No unit has failed{whose}, so only the {known} bound on reliability means anything; "
                    f"the estimate and the {other} bound come from the prior."
                )
            elif failures < _FEW_FAILURES:
                count = f"Only {failures} failure{'s' * (failures > 1)}" if failures else "No failure"
                cautions.append(f"{count}{whose}: the answer leans on the priors. Sweep them to see how much.")
        self.notes = (*self.alarms, *cautions, *self._conflicts())

    def _conflicts(self) -> list[str]:
        priors = {name: self.model.priors[name] for name in self.model.free}
        ranges = {
            k: p._quantile(np.array([0.001, 0.999])) for k, p in priors.items() if p._proper and p._kind != "uniform"
        }
        return [
            f"The data pull {name} far outside its prior {self.model.stated[name]}; check both, and sweep the prior."
            for name, (low, high) in ranges.items()
            if not low <= np.median(self.values[name][:200]) <= high
        ]

    def _overflow(self) -> list[str]:
        """Mass close to the end of the floating-point range means that some beyond it was lost."""
        with quiet():
            names = [name for name in self.model.free if self.model.roles[name] in POSITIVE_ROLES]
            return [
                f"The posterior of {name} reaches past what a computer can hold, so its far tail is cut off. "
                "Give the shape a prior with less weight near 0."
                for name in names
                if np.mean(np.abs(np.log(self.values[name])) > 350) > 0.003
            ]


def from_chains(values: Values, stats: Values) -> Draws:
    """Markov chains, with what ArviZ finds wrong in them."""
    from bayesrel.inference.arviz_adapter import mixing

    checks = [mixing(column) for draws in values.values() for column in draws.reshape(len(draws), -1).T]
    ess, rhat = min(check.bulk for check in checks), max(check.rhat for check in checks)
    problems, advice = [], "Ask for more draws, state tighter priors, or try another sampler."
    if divergences := int(np.sum(stats.get("diverging", 0))):
        problems.append(f"NUTS had {divergences} divergences, so part of the posterior may be missed. {advice}")
    if not (rhat <= 1.01 and ess >= 100 * CHAINS):
        problems.append(f"The chains have not converged: R-hat {rhat:.3f}, effective sample size {ess:.0f}. {advice}")
    return Draws(values, ess, stats, tuple(problems))
