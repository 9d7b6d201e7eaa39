"""What an answer means: whether a requirement is met, and whether the units wear out."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from bayesrel.answers.estimate import Estimate, bound, influences_on, interval_kind, is_probability
from bayesrel.answers.family_life import FamilyLife
from bayesrel.answers.posterior_estimate import PosteriorEstimate, draws_of
from bayesrel.answers.prior_influence import LOWER, UPPER, Effect
from bayesrel.answers.quantities import Requirement
from bayesrel.answers.rounding import digits, percent
from bayesrel.answers.units import with_unit
from bayesrel.errors import BayesrelError
from bayesrel.notes import Kind, has, listed

_CLEAR = 0.9  # the probability at which a trend is stated


class Verdict(NamedTuple):
    requirement: Requirement
    estimate: Estimate

    def __str__(self) -> str:
        return f"{self.estimate.name} {self.requirement.sign} {self.requirement.limit:.12g}"

    @property
    def probability(self) -> float:
        """The posterior probability that the requirement is met, or NaN without a posterior."""
        sampled = isinstance(self.estimate, PosteriorEstimate) and interval_kind(self.estimate)
        return self.requirement.chance(self.estimate).probability if sampled else np.nan

    @property
    def side(self) -> int:
        """Which bound of the estimate decides the requirement."""
        return LOWER if ">" in self.requirement.sign else UPPER

    def deciding_priors(self, prob: float) -> list[str]:
        """The parameters whose default priors decide the verdict. The user must state priors for those."""
        if not (found := influences_on(self.estimate, [self.side])):
            return []
        chance = self.requirement.chance(self.estimate).probability
        if chance >= prob:
            found = [each for each in found if each.effect is not Effect.WIDENS]
        else:
            # A prior that widens the bound may be why the requirement is not met, unless it is missed by far.
            found = [each for each in found if each.effect is Effect.WIDENS and chance > 0.5]
        return list(dict.fromkeys(name for each in found for name in each.names))

    def met(self, prob: float) -> bool | None:
        """Whether the requirement is met, or None if undecided. A classical estimate is judged by its bound."""
        if has(self.estimate.notes, Kind.NOT_CONVERGED) or self.deciding_priors(prob):
            return None
        if isinstance(self.estimate, PosteriorEstimate):
            return self.requirement.chance(self.estimate).reaches(prob)
        limit = bound(self.estimate, 1 - prob if ">" in self.requirement.sign else prob)
        return None if np.isnan(limit) else bool(self.requirement.share(np.array([limit])))

    def sentence(self, prob: float) -> str:
        met, chance = self.met(prob), self.probability
        if names := listed(self.deciding_priors(prob)):
            return (
                f"The requirement {self} is undecided, because the bound that decides it rests on the default prior "
                f"of {names}. State a prior for {names} to get a verdict."
            )
        if not interval_kind(self.estimate):
            state = {True: "met", False: "not met", None: "undecided, since there is no bound"}[met]
            return f"The requirement {self} is {state}."
        state = {True: "met", False: "not shown", None: "undecided"}[met]
        if np.isnan(chance):
            return f"The requirement {self} is {state} at {percent(prob)} confidence."
        advice = " Ask for more draws." if met is None else ""
        return (
            f"The requirement {self} is {state}: its probability is {likely(chance)}, and {prob:g} is needed.{advice}"
        )

    def json(self, prob: float) -> dict[str, Any]:
        return {"text": str(self), "probability": self.probability, "met": self.met(prob)}


def verdict_on(requirement: Requirement, estimate: Estimate) -> Verdict:
    """The verdict on a requirement, after checking that its limit suits the quantity."""
    if requirement.is_percentage and not is_probability(estimate) and not estimate.name.endswith(("fraction", "mean")):
        raise BayesrelError(f"{estimate.name} is not a probability, so its limit is no percentage; remove the %.")
    if is_probability(estimate) and not 0 <= requirement.limit <= 1:
        raise BayesrelError(
            f"The requirement's limit is {requirement.limit:g}; give a probability from 0 to 1, such as 0.9."
        )
    return Verdict(requirement, estimate)


def likely(chance: float) -> str:
    """A probability as text, with the digits that a few thousand draws support."""
    if not 0.001 <= chance <= 0.999:
        return "over 0.999" if chance > 0.5 else "under 0.001"
    return f"{chance:.{2 if 0.1 < chance < 0.9 else 3}f}"


def trend(life: FamilyLife, subject: str = "The failure rate") -> list[str]:
    """Whether the hazard rises over the ages at which most of the failures seen would fall."""
    if any(has(source.notes, Kind.NO_FAILURE) for source in life.sources):
        return ["With no failure, the data cannot say whether the units wear out."]
    seen = life.unreliability(max(life.ends)).value if life.ends else 1.0
    ages = life.b_life(np.clip(seen, 1e-9, 1) * np.array([0.1, 0.9])).value
    if not np.isfinite(ages).all():
        return []
    early, late = draws_of(life.hazard(ages)).T
    if np.allclose(early, late, rtol=1e-9, atol=0):
        return [f"{subject} is taken to be constant: random failures, with no wear-out."]
    rises = float(np.mean(late > early))
    first, last = (digits(age, error=abs(age)) for age in ages)
    span = f"between ages {first} and {with_unit(last, life)}"
    if 1 - _CLEAR < rises < _CLEAR:
        return [f"{subject} may be constant, as in random failures: the probability of wear-out is {likely(rises)}."]
    way, cause = ("rises", "wear-out") if rises > 0.5 else ("falls", "early failures")
    sampled = any(source.size for source in life.sources)
    sure = f", with probability {likely(max(rises, 1 - rises))}" if sampled else ""
    return [f"{subject} {way} {span}, which means {cause}{sure}."]
