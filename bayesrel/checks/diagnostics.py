"""Checks of a posterior, each with a verdict and the next step."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayesrel.data.rows import failures_of
from bayesrel.errors import BayesrelError
from bayesrel.families.base import POSITIVE_ROLES
from bayesrel.inference.arviz_adapter import mixing, power_scaling
from bayesrel.inference.draws import Posterior
from bayesrel.model.condense import condensed
from bayesrel.model.description import Sample
from bayesrel.nonparametric.dirichlet import DirichletProcess
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.present.summary import Page, Shown
from bayesrel.results.from_parts import Composite

if TYPE_CHECKING:
    import pandas as pd

_SENSITIVE = 0.05  # ArviZ's threshold for power-scaling
_REPLICATES = 200
_MOST_FAILURES = 3000


class Check(NamedTuple):
    check: str
    value: float
    verdict: str  # "ok", "warning" or "not applicable"
    advice: str


class Diagnosis(Shown):
    """`table` has a row for each check, and `ok` says whether none warns."""

    def __init__(self, checks: list[Check]) -> None:
        self._checks = checks

    @property
    def ok(self) -> bool:
        return all(check.verdict != "warning" for check in self._checks)

    @property
    def table(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self._checks)

    def _page(self) -> Page:
        rows = [[c.check, "" if np.isnan(c.value) else f"{c.value:.4g}", c.verdict, c.advice] for c in self._checks]
        title = "Diagnostics: no check warns" if self.ok else "Diagnostics: see the warnings"
        return Page(title, [], [["Check", "Value", "Verdict", "What it means"], *rows], [])


def diagnose(result: Any) -> Diagnosis:
    if isinstance(result, Composite):
        parts = result._sampled().items()
        if not parts:
            raise BayesrelError(
                "No part has a posterior, so there is nothing to diagnose; build one with bayesrel.fit()."
            )
        return Diagnosis([c._replace(check=f"{name}: {c.check}") for name, p in parts for c in diagnose(p)._checks])
    if isinstance(result, DirichletProcess):
        return Diagnosis(list(_process_checks(result)))
    posterior = result._posterior
    draws = comparable_draws(posterior)
    checks = [*_sampling(draws, posterior.ess, posterior.sampler, posterior.draws.stats), *_priors(posterior, draws)]
    return Diagnosis(checks + [_predictive(posterior, sample) for sample in posterior.model.samples])


def comparable_draws(posterior: Posterior) -> Values:
    """The free parameters, with positive ones as logs so that a heavy tail does not rule a statistic."""
    roles = posterior.model.roles
    with quiet():
        logs = {name: np.clip(np.log(x), -700, 700) for name, x in posterior.draws.values.items()}
    return {name: logs[name] if roles[name] in POSITIVE_ROLES else x for name, x in posterior.draws.values.items()}


def _judge(check: str, value: float, fine: bool, good: str, bad: str) -> Check:
    return Check(check, float(value), "ok" if fine else "warning", good if fine else bad)


def _skipped(check: str, why: str) -> Check:
    return Check(check, np.nan, "not applicable", why)


def _sampling(draws: Values, ess: float, sampler: str, stats: Values) -> Iterator[Check]:
    found, more = [mixing(x) for x in draws.values()], "Ask for more draws, or try another sampler."
    if sampler == "direct":
        yield _skipped("R-hat", "The draws are independent, so agreement between chains would prove nothing.")
    else:
        rhat = max(each.rhat for each in found)
        yield _judge("R-hat", rhat, rhat <= 1.01, "The chains agree.", f"The chains disagree. {more}")
    bulk, tail = min(ess, *(each.bulk for each in found)), min(ess, *(each.tail for each in found))
    yield _judge(
        "Bulk ESS", round(bulk), bulk >= 400, "Enough draws for the estimates.", f"Too few draws count. {more}"
    )
    yield _judge(
        "Tail ESS", round(tail), tail >= 400, "Enough draws for the intervals.", f"The limits are unsteady. {more}"
    )
    good = "Sampling noise is small beside the uncertainty."
    yield _judge("MCSE / sd", bulk**-0.5, bulk >= 400, good, f"Sampling noise shows in the figures. {more}")
    if sampler == "nuts":
        count = np.sum(stats["diverging"])
        bad = "Part of the posterior may be missed. State tighter priors, or compare with the sampler gibbs."
        yield _judge("Divergences", count, not count, "NUTS met no region that it could not follow.", bad)
    else:
        yield _skipped("Divergences", "Only NUTS can diverge.")


def _priors(posterior: Posterior, draws: Values) -> Iterator[Check]:
    model = condensed(posterior.model, posterior.values)
    with quiet():
        terms = model.log_priors(NUMPY, posterior.values, model.numbers)
        log_likelihood = model.log_likelihood(NUMPY, posterior.values, model.numbers)
    # A flat or improper prior has no strength to scale. The others are scaled as densities of what is compared, the
    # log of a positive parameter: otherwise even the widest lognormal would seem strong through its factor 1/x.
    shaped = [name for name in terms if model.priors[name]._proper and model.priors[name]._kind != "uniform"]
    scaled = (terms[name] + draws[name] * (model.roles[name] in POSITIVE_ROLES) for name in shaped)
    log_prior = sum(scaled, np.zeros(posterior.size))
    usable = np.isfinite(log_prior + log_likelihood)
    if not np.ptp(log_prior[usable]):
        yield _skipped(
            "Power-scaling", "Every prior is flat or improper, and so has no strength to scale. Use a sweep."
        )
        return
    table = power_scaling(draws, *(np.where(usable, x, np.median(x[usable])) for x in (log_prior, log_likelihood)))
    for name in draws:
        prior, likelihood = table.loc[name, ["prior", "likelihood"]]
        cause = "Prior and data both move it, and may conflict." if likelihood >= _SENSITIVE else "The prior sets it."
        good, bad = "The priors' strength hardly moves it.", f"{cause} Justify the prior, and sweep it."
        yield _judge(f"Power-scaling of {name}", prior, prior < _SENSITIVE, good, bad)


def _predictive(posterior: Posterior, sample: Sample) -> Check:
    """Under the model, failures are a unit Poisson process in the hazard that the units at risk have accumulated.

    That holds under any censoring and late entry. The check compares how far the observed failures stray from that
    with how far a simulated process does, draw by draw. Failures between inspections are placed by the draw itself.
    """
    name, rng = "Predictive check" + f" of {sample.label}" * bool(sample.label), np.random.default_rng(0)
    if failures_of(sample.rows) < 3:
        return _skipped(name, "Fewer than 3 failures cannot test the family; rely on what is known of such parts.")
    data, family = sample.data, sample.family
    share = min(1, _MOST_FAILURES / data.failures, 10 * _MOST_FAILURES / len(data))
    count = rng.binomial(data.count, share)
    failed, running = (
        np.repeat(np.arange(len(data)), count * (data.upper < np.inf)),
        (data.upper == np.inf) & (count > 0),
    )
    rows, weight = np.r_[failed, np.flatnonzero(running)], np.r_[np.ones(len(failed)), count[running]]
    entry, worse = np.where(data.entry[rows] > 0, data.entry[rows], -np.inf), 0
    for draw in np.linspace(0, posterior.size - 1, _REPLICATES).astype(int):
        p = {key: x[0] for key, x in sample.own(posterior.take(draw)).items()}
        with quiet():
            start, lower, upper = (
                family._hazard_to(NUMPY, t, p) for t in (entry, data.lower[rows], data.upper[failed])
            )
            end = np.maximum(lower, start)
            end[: len(failed)] -= np.log1p(
                rng.random(len(failed)) * np.expm1(np.minimum(end[: len(failed)] - upper, 0))
            )
        at = np.sort(end[: len(failed)])
        observed = _accumulated(end, weight, at) - _accumulated(start, weight, at)
        simulated = np.cumsum(rng.standard_exponential(len(failed)))
        worse += _straying(simulated) >= _straying(observed)
    bad = "The failures do not follow the fitted curve. Compare other families or priors before relying on it."
    return _judge(name, worse / _REPLICATES, worse >= 0.05 * _REPLICATES, "The model could have given these data.", bad)


def _accumulated(ends: np.ndarray, weight: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The sum of weight * min(end, at), for each value of `at`."""
    order = np.argsort(ends)
    passed = np.searchsorted(ends[order], at)
    weights, totals = (np.r_[0, np.cumsum(x[order])][passed] for x in (weight, weight * ends))
    return totals + at * (weight.sum() - weights)


def _straying(arrivals: np.ndarray) -> float:
    """Anderson and Darling's distance of the arrivals from even spacing, plus that of their total from its mean."""
    n = len(arrivals) - 1
    u = np.clip(arrivals[:-1] / max(arrivals[-1], 1e-300), 1e-3 / max(n, 1), 1 - 1e-3 / max(n, 1))
    spacing = -n - (2 * np.arange(n) + 1) @ (np.log(u) + np.log1p(-u[::-1])) / max(n, 1)
    return float(spacing + (arrivals[-1] - n - 1) ** 2 / (n + 1) / 2)


def _process_checks(process: DirichletProcess) -> Iterator[Check]:
    failed = process._rows.get("failed", np.empty((0, 2)))[:, 1]
    times = failed[:: 1 + len(failed) // 30] if len(failed) else np.array([process.data._last])
    estimate = process.reliability(times)
    draws, sd = estimate.draws, estimate.draws.std(axis=0) + 1e-12  # type: ignore[attr-defined]
    yield from _sampling({"R": draws[:, len(times) // 2]}, len(draws), "direct", {})
    # Raising a Dirichlet prior to a power multiplies its mass.
    others = (process._refit({"concentration": process.concentration * factor}, process.seed) for factor in (0.5, 2))
    shift = max((np.abs(other.reliability(times).value - estimate.value) / sd).max() for other in others)
    good = "Halving or doubling the mass moves R(t) by under half a standard deviation."
    yield _judge(
        "Power-scaling of the mass", shift, shift < 0.5, good, "The base pulls the curve. Sweep it and the mass."
    )
    if len(failed) < 3:
        yield _skipped("Predictive check", "Fewer than 3 failures cannot test the base.")
        return
    empirical = process.mle().reliability(times).value
    distance = np.abs(draws - estimate.value).max(axis=1)
    p = np.mean(distance >= np.abs(empirical - estimate.value).max())
    bad = "The curve lies far from Kaplan-Meier's. Lower the concentration, or change the base."
    yield _judge("Predictive check", p, p >= 0.05, "Kaplan-Meier's curve is as near as the drawn ones.", bad)
