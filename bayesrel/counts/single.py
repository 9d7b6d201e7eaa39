"""The analyses of one count: `pass_fail` and `failure_rate`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel import priors
from bayesrel.checks.diagnostics import Check, posterior_checks, skipped
from bayesrel.checks.evidence import Evidence, Traces
from bayesrel.counts.beliefs import JEFFREYS, on_reliability, other_betas, other_priors
from bayesrel.counts.classical import ClassicalChance, ClassicalRate, twin_of
from bayesrel.counts.likelihoods import Counts, Exposure, Trials, count_of, counts_node, counts_of
from bayesrel.counts.lives import ChanceBlock, ChanceLife, CountLife, RateBlock, RateLife
from bayesrel.counts.posterior import (
    PILED_UP,
    CountPosterior,
    count_posterior,
    restored,
    sampled_groups,
)
from bayesrel.counts.presenter import CountPresenter, priors_in_range
from bayesrel.data.life import checked_unit
from bayesrel.errors import BayesrelError, positive, unknown
from bayesrel.inference.arviz_adapter import Groups
from bayesrel.numerics.arrays import NUMPY
from bayesrel.present.plots import Plot
from bayesrel.present.results import Result
from bayesrel.present.summary import Summary
from bayesrel.priors import Prior
from bayesrel.results.analysis import Analysis
from bayesrel.results.one_posterior import PosteriorEvidence, Sampled
from bayesrel.results.pymc_form import life_in_pymc
from bayesrel.storage.forms import Add, Archive, Arrays, Node, SavedForm, restores
from bayesrel.storage.posteriors import draws_form, prior_from, prior_node

if TYPE_CHECKING:
    import pymc as pm

_RATE_DEFAULT = priors.power(0.5)  # Jeffreys' prior for a Poisson count, which is proper after no failure


class Counted(Sampled, Analysis):
    """The posterior of one count."""

    _posterior: CountPosterior
    _life: CountLife

    def __init__(self, posterior: CountPosterior, stated: Prior) -> None:
        trials = isinstance(posterior.counts, Trials)
        self._posterior, self._stated = posterior, {"reliability" if trials else "rate": stated}
        self._life = (ChanceLife if trials else RateLife)(posterior, posterior.exact)  # type: ignore[arg-type]
        self._presenter = CountedPresenter(self._life, posterior, self._stated, self.mle)
        self._evidence = CountedEvidence(posterior, self._stated)

    @property
    def priors(self) -> dict[str, Prior]:
        """The prior, under the name that a sweep uses."""
        return dict(self._stated)

    def mle(self) -> ClassicalChance | ClassicalRate:
        """The classical twin: the observed share or rate, with Clopper-Pearson or chi-square limits."""
        return twin_of(self._posterior.counts)

    def to_pymc(self, *, plain: bool = False, times: Any = None) -> pm.Model:
        """This posterior as a pm.Model, to sample or extend.

        Args:
            plain: Give it as one would write it: `unreliability` or `rate` under its prior, and `failures` observed.
                Otherwise the parameter is a Deterministic of a nearly standard normal `<name>_z`.
            times: Those of the plain model's Deterministic `R`; three typical ones if not given.
        """
        from bayesrel.inference.pymc_model import in_coordinates

        if times is not None and not plain:
            raise BayesrelError("times is for the plain model; add plain=True.")
        return life_in_pymc(self._life, "R", times) if plain else in_coordinates(self._posterior.model)


class PassFail(Counted, ChanceBlock):
    """The posterior of a reliability, from trials. Make one with `bayesrel.pass_fail`."""

    _life: ChanceLife


class FailureRate(Counted, RateBlock):
    """The posterior of a constant failure rate. Make one with `bayesrel.failure_rate`."""

    _life: RateLife


class CountedPresenter(CountPresenter):
    def __init__(self, life: CountLife, posterior: CountPosterior, stated: dict[str, Prior], twin: Any) -> None:
        super().__init__(life, twin)
        self.posterior = posterior
        [(self.name, self.stated)] = stated.items()

    def _prior(self) -> str:
        text = f"{self.name} ~ {self.stated}{' (default)' * bool(self.posterior.model.defaults)}"
        if self.timeless and self.stated._kind == "between":
            text += ", which is beta({:.5g}, {:.5g})".format(*self.posterior.prior._mirrored()._numbers)
        return text

    def summary(self, at: Any = (), b_life: Any = 0.1) -> Summary:
        posterior, counts = self.posterior, self.posterior.counts
        sampler = "closed form" if posterior.exact else posterior.sampler
        summary = Summary(f"Posterior of the {'reliability in one trial' if self.timeless else 'failure rate'}")
        summary.facts += [("Data", str(counts)), ("Priors", self._prior())]
        summary.facts.append(("Sampler", f"{sampler}, {posterior.size:,} draws, seed {posterior.seed}"))
        summary.notes += [("", note) for note in posterior.notes]
        summary.bounds_only = not counts.failures and bool(posterior.model.defaults)
        summary.details["data"] = {"failures": counts.failures, counts.size_name: counts.size}
        summary.details |= {"priors": {self.name: str(self.stated)}, "sampler": sampler, "seed": posterior.seed}
        return self.answered(summary, at, b_life)

    def brief(self) -> str:
        return f"{self.posterior.counts}; {self._prior()}; seed {self.posterior.seed}"

    def plots(self) -> list[Plot]:
        return [*super().plots(), priors_in_range(self.posterior)]

    def saved_form(self, add: Add) -> SavedForm:
        counts, (node, arrays) = self.posterior.counts, draws_form(self.posterior)
        node |= {"kind": "counts", "counts": counts_node(counts)}
        return SavedForm(node | {"stated": prior_node(self.stated)}, arrays)


@restores("counts")
def _restore(node: Node, arrays: Arrays, archive: Archive) -> Counted:
    counts = counts_of(*node["counts"])
    posterior = CountPosterior(*restored(node, arrays, counts))
    return (PassFail if isinstance(counts, Trials) else FailureRate)(posterior, prior_from(node["stated"]))


@dataclass(frozen=True)
class CountedEvidence(Evidence):
    posterior: CountPosterior
    stated: dict[str, Prior]

    def seeds(self) -> list[int]:
        return [self.posterior.seed]

    def groups(self) -> Groups:
        model, counts, values = self.posterior.model, self.posterior.counts, self.posterior.values
        log_likelihood = counts.log_likelihood(NUMPY, values, counts.numbers) + counts.log_constant()
        derived = {"reliability": 1 - values["unreliability"]} if isinstance(counts, Trials) else {}
        return sampled_groups(model, values | derived, self.posterior.draws.stats) | {
            "observed_data": {"failures": (("count",), np.array([counts.failures]))},
            "constant_data": {counts.size_name: (("count",), np.array([counts.size]))},
            "log_likelihood": {"failures": (("count",), log_likelihood[:, None])},
        }

    def checks(self) -> list[Check]:
        if self.posterior.piled_up:  # many draws are then equal, and no statistic of them means anything
            return [Check("Prior", np.nan, "warning", PILED_UP)]
        why = "One count cannot test that the trials are alike, or the rate constant; pool its lots or periods."
        return [*posterior_checks(self.posterior), skipped("Predictive check", why)]

    def traces(self) -> Traces:
        return PosteriorEvidence(self.posterior, partial(Counted, stated=self.posterior.prior)).traces()

    def alternatives(self) -> dict[str, list[Any]]:
        [(name, stated)], posterior = self.stated.items(), self.posterior
        if name == "reliability":
            return {name: [stated, *other_betas(posterior.prior._mirrored())]}
        others = [_RATE_DEFAULT, priors.flat()]
        if stated._proper:
            others += other_priors(posterior.model, posterior.values, name)
        elif posterior.counts.failures:
            others.append(priors.power(1))
        return {name: [stated, *(other for other in others if other != stated)]}

    def refit(self, changes: Mapping[str, Any], seed: int) -> Result:
        for name in changes.keys() - self.stated.keys():
            raise unknown("parameter", name, self.stated)
        [prior] = (self.stated | dict(changes)).values()
        return _analysed(self.posterior.counts, prior, self.posterior.size, seed)


def _analysed(counts: Counts, prior: Any, draws: int, seed: int | None) -> Any:
    if isinstance(counts, Trials):
        resolved = JEFFREYS if prior is None else on_reliability(prior, "a reliability")
        posterior = count_posterior(counts, resolved._mirrored(), prior is None, draws, seed)
        is_range = prior is not None and priors.parse(prior)._kind == "between"
        return PassFail(posterior, priors.parse(prior) if is_range else resolved)
    stated = _RATE_DEFAULT if prior is None else priors.parse(prior)
    if stated._kind == "reference":
        stated = _RATE_DEFAULT
    if stated._is_known or stated._follows_the_data:
        raise BayesrelError(f"The prior {stated} does not suit a rate; give one such as between(1e-6, 1e-4).")
    return FailureRate(count_posterior(counts, stated, prior is None, draws, seed), stated)


def pass_fail(*, trials: int, failures: int, prior: Any = None, draws: int = 4000, seed: int | None = None) -> PassFail:
    """A block of fixed reliability, from trials that each worked or failed.

    Under the prior beta(a, b) the reliability is beta(a + trials - failures, b + failures), and its mean and bounds
    are exact.

    Args:
        trials: The number of independent trials.
        failures: How many of them failed.
        prior: On the reliability: "beta(a, b)", or a range, as "between(0.9, 0.999)" with 2.5% beyond each end or
            "uniform(0.9, 1)" with none. Jeffreys' beta(0.5, 0.5) if not given.
        draws: The number of posterior draws, which systems use.
        seed: Gives the same draws again.

    >>> valve = pass_fail(trials=59, failures=0)
    >>> round(valve.reliability().lower(0.95), 4), round(valve.mle().reliability().lower(0.95), 4)
    (0.9681, 0.9505)
    """
    counts = Trials(count_of("failures", failures), count_of("trials", trials, 1))
    if counts.failures > counts.size:
        raise BayesrelError(f"There are {counts}; give no more failures than trials.")
    return _analysed(counts, prior, draws, seed)


def failure_rate(
    *,
    failures: int,
    exposure: float,
    unit: str | None = None,
    prior: Any = None,
    draws: int = 4000,
    seed: int | None = None,
) -> FailureRate:
    """An exponential block, from a number of failures in a total time of operation.

    Under the prior gamma(a, b) the rate is gamma(a + failures, b + exposure), and its bounds are exact.

    Args:
        failures: The number of failures.
        exposure: The time that all units ran together, in any unit. Every answer is in that unit.
        unit: The name of that unit, such as "hours". It labels the answers, and is checked against other parts'.
        prior: On the rate, such as "gamma(2, 40000)" or "between(1e-6, 1e-4)". If not given, power(0.5), which is
            Jeffreys' prior for a count.
        draws: The number of posterior draws.
        seed: Gives the same draws again.

    >>> round(failure_rate(failures=5, exposure=94_300).mtbf().lower(0.9))
    10918
    """
    counts = Exposure(count_of("failures", failures), positive("exposure", exposure), checked_unit(unit))
    return _analysed(counts, prior, draws, seed)
