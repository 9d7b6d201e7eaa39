"""Checks of a posterior, each with a verdict and the next step."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bayesrel.families.base import POSITIVE_ROLES
from bayesrel.inference.arviz_adapter import CHAINS, mixing, power_scaling
from bayesrel.inference.draws import Posterior
from bayesrel.model.condense import condensed
from bayesrel.model.prior_draws import scalable_log_priors
from bayesrel.notes import listed
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.present.page import Page, Shown
from bayesrel.runtime.chatter import library_chatter_off

if TYPE_CHECKING:
    import pandas as pd

NOT_APPLICABLE = "not applicable"
_SENSITIVE = 0.05  # ArviZ's threshold for power-scaling


class CheckKind(Enum):
    """For the checks that code must tell apart. Code looks at a check's kind, never at its wording."""

    POWER_SCALING = auto()
    SAMPLING = auto()
    JOINT_SAMPLING = auto()  # of the draws of a system's parts given tests of the system
    OTHER = auto()


_TOPICS = {
    CheckKind.SAMPLING: "the numerical accuracy",
    CheckKind.JOINT_SAMPLING: "the numerical accuracy",
    CheckKind.POWER_SCALING: "the influence of the priors",
    CheckKind.OTHER: "the model's fit to the data",
}


class Check(NamedTuple):
    check: str  # its name, as printed
    value: float
    verdict: str  # "ok", "warning" or "not applicable"
    advice: str
    kind: CheckKind = CheckKind.OTHER
    part: str = ""  # the part of a system that it is about, if any


class Diagnosis(Shown):
    """`table` has a row for each check, and `ok` says whether none warns."""

    def __init__(self, checks: list[Check]) -> None:
        self._checks = checks

    @property
    def ok(self) -> bool:
        """Whether no check warns."""
        return all(check.verdict != "warning" for check in self._checks)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each check, with its name, value, verdict and advice."""
        import pandas as pd

        with library_chatter_off():
            return pd.DataFrame(self._checks, columns=Check._fields)[["check", "value", "verdict", "advice"]]

    def summary(self) -> pd.DataFrame:
        """The same as `table`."""
        return self.table

    def _page(self) -> Page:
        return page_of_checks(self._checks)


def page_of_checks(checks: list[Check]) -> Page:
    rows = [[c.check, "" if np.isnan(c.value) else _figure(c.value), c.verdict, c.advice] for c in checks]
    warned = any(check.verdict == "warning" for check in checks)
    title = "Diagnostics: see the warnings" if warned else "Diagnostics: no check warns"
    return Page(title, [], [["Check", "Value", "Verdict", "What it means"], *rows], [])


def tally(checks: list[Check]) -> str:
    """One line on the checks that pass, and on what they looked at."""
    made = [check for check in checks if check.verdict != NOT_APPLICABLE]
    passed = [check for check in made if check.verdict == "ok"]
    topics = listed(_TOPICS[check.kind] for check in passed)
    if not made:
        return "No check applies to this result."
    if len(passed) < len(made):
        line = f"Checks passed: {len(passed)} of {len(made)}. The cautions above describe the rest."
    elif len(made) == 1:
        line = f"The one check passes. It covers {topics}."
    else:
        line = f"All {len(made)} checks pass. They cover {topics}."
    fit_was_checked = any(check.kind is CheckKind.OTHER for check in made)
    return line if fit_was_checked else f"{line} The model's fit to the data was not checked."


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.{4 if value >= 0.99 else 2}g}"


def posterior_checks(posterior: Posterior) -> list[Check]:
    """The checks of the sampling and of the priors' influence, for any model."""
    draws = comparable_draws(posterior)
    return [
        *sampling_checks(draws, posterior.ess, posterior.sampler, posterior.draws.stats),
        *_priors(posterior, draws),
    ]


def comparable_draws(posterior: Posterior) -> Values:
    """The draws of each free parameter. Positive ones are in logs, so that a heavy tail cannot dominate a check."""
    draws = {name: posterior.values[name] for name in posterior.model.free}
    with quiet():
        for name in (name for name in draws if posterior.model.roles[name] in POSITIVE_ROLES):
            draws[name] = np.clip(np.log(draws[name]), -700, 700)
    return draws


def judge(check: str, value: float, fine: bool, good: str, bad: str, kind: CheckKind = CheckKind.OTHER) -> Check:
    """A check with the advice `good` if it is `fine`, and otherwise a warning with the advice `bad`."""
    return Check(check, float(value), "ok" if fine else "warning", good if fine else bad, kind)


def skipped(check: str, why: str) -> Check:
    return Check(check, np.nan, NOT_APPLICABLE, why)


def sampling_checks(draws: Values, ess: float, sampler: str, stats: Values, chains: int = CHAINS) -> Iterator[Check]:
    """R-hat, ESS, MCSE and divergences. Each array in `draws` has shape (draws,), one chain after another."""
    found, more = [mixing(x, chains) for x in draws.values()], "Ask for more draws, or try another sampler."
    sampling = partial(judge, kind=CheckKind.SAMPLING)
    if sampler == "direct":
        yield skipped("R-hat", "The draws are independent, so agreement between chains would prove nothing.")
    else:
        rhat = max(each.rhat for each in found)
        yield sampling("R-hat", rhat, rhat <= 1.01, "The chains agree.", f"The chains disagree. {more}")
    bulk, tail = min(ess, *(each.bulk for each in found)), min(ess, *(each.tail for each in found))
    for name, size, purpose in (("Bulk ESS", bulk, "estimates"), ("Tail ESS", tail, "intervals")):
        good, bad = (f"The effective sample size is {word} for steady {purpose}." for word in ("enough", "too small"))
        yield sampling(name, round(size), size >= 400, good, f"{bad} {more}")
    good = "Sampling noise is small beside the uncertainty."
    yield sampling("MCSE / sd", bulk**-0.5, bulk >= 400, good, f"Sampling noise shows in the figures. {more}")
    if sampler == "nuts":
        count = np.sum(stats["diverging"])
        bad = "Part of the posterior may be missed. State tighter priors, or compare with the sampler gibbs."
        yield sampling("Divergences", count, not count, "The NUTS sampler had no divergences.", bad)
    else:
        yield skipped("Divergences", "Only the NUTS sampler can have divergences.")


def _priors(posterior: Posterior, draws: Values) -> Iterator[Check]:
    """The power-scaling check of each parameter: how far it moves when the prior is raised to a power near 1."""
    model = condensed(posterior.model, posterior.values)
    with quiet():
        log_likelihood = model.log_likelihood(NUMPY, posterior.values, model.numbers)
    log_prior = np.sum(list(scalable_log_priors(model, posterior.values).values()), axis=0)
    usable = np.isfinite(log_prior + log_likelihood)
    if not np.ptp(log_prior[usable]):
        yield skipped(
            "Power-scaling", "This check needs a prior that is neither flat nor improper. Use a prior sweep instead."
        )
        return
    to_prior, to_likelihood = (
        power_scaling(draws, np.where(usable, x, np.median(x[usable]))) for x in (log_prior, log_likelihood)
    )
    for name in draws:
        prior, likelihood = to_prior[name], to_likelihood[name]
        cause = (
            "Both the prior and the data influence this parameter, and they may conflict."
            if likelihood >= _SENSITIVE
            else ("The prior decides this parameter, and the data say little about it.")
        )
        good, bad = (
            "Stronger or weaker priors hardly change this parameter.",
            (f"{cause} Check that the prior is justified, and run a prior sweep."),
        )
        yield judge(f"Power-scaling of {name}", prior, prior < _SENSITIVE, good, bad, CheckKind.POWER_SCALING)
