"""The ready-made parts of an analysis whose posterior is that of one model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.checks.diagnostics import (
    Check,
    comparable_draws,
    posterior_checks,
)
from bayesrel.checks.evidence import Evidence, Traces
from bayesrel.checks.predictive import predictive_check
from bayesrel.data.life import LifeData
from bayesrel.errors import (
    warn,
)
from bayesrel.inference import sampling
from bayesrel.inference.arviz_adapter import Groups
from bayesrel.inference.draws import Posterior
from bayesrel.model.defaults import alternatives, restate
from bayesrel.model.description import Model
from bayesrel.model.likelihood import pointwise
from bayesrel.model.prior_draws import scalable_log_priors
from bayesrel.numerics.arrays import NUMPY
from bayesrel.present.facts import Fact, FactKind
from bayesrel.present.results import Result
from bayesrel.present.summary import Summary
from bayesrel.priors import Prior


class Sampled:
    """What users see of the sampling."""

    _posterior: Posterior

    @property
    def sampler(self) -> str:
        """The sampler that ran."""
        return self._posterior.sampler

    @property
    def seed(self) -> int:
        """The seed that repeats these draws."""
        return self._posterior.seed

    @property
    def priors(self) -> dict[str, Prior]:
        """Every parameter's prior, defaults included."""
        return dict(self._posterior.model.stated)


def posterior_of(result: Sampled) -> Posterior:
    return result._posterior


@dataclass(frozen=True)
class PosteriorEvidence(Evidence):
    posterior: Posterior
    build: Callable[[Posterior], Result]  # the analysis, from another posterior
    derive: Callable[[Groups], Groups] = dict  # adds the analysis's own quantities to ArviZ's groups

    def seeds(self) -> list[int]:
        return [self.posterior.seed]

    def groups(self) -> Groups:
        posterior, model = self.posterior, self.posterior.model
        log_priors = scalable_log_priors(model, posterior.values)
        groups: Groups = {
            "posterior": {name: ((), posterior.values[name]) for name in posterior.parameters()},
            "log_prior": {name: ((), x) for name, x in log_priors.items()},
            "sample_stats": {name: ((), x) for name, x in posterior.draws.stats.items()},
        }
        return self.derive(groups | self.observed())

    def observed(self) -> Groups:
        samples = [(sample.label, sample.data) for sample in self.posterior.model.samples]
        return observations(samples, self._unit_log_likelihood)

    def _unit_log_likelihood(self) -> np.ndarray:
        columns, blocks = self.posterior.take(), []
        for sample in self.posterior.model.samples:
            by_row = pointwise(sample.family, sample.data, sample.by_row(NUMPY, columns))
            blocks.append(np.repeat(by_row, sample.data.count, axis=1))
        return np.hstack(blocks)

    def checks(self) -> list[Check]:
        predictive = [predictive_check(self.posterior, sample) for sample in self.posterior.model.samples]
        return posterior_checks(self.posterior) + predictive

    def traces(self) -> Traces:
        draws = {}
        for name, x in comparable_draws(self.posterior).items():
            draws[name if x is self.posterior.values[name] else f"log {name}"] = x
        return Traces(draws, independent=self.posterior.sampler == "direct")

    def alternatives(self) -> dict[str, list[Any]]:
        return alternatives(self.posterior.model, self.posterior.values)

    def refit(self, changes: Mapping[str, Any], seed: int) -> Result:
        old = self.posterior
        return self.build(sampling.sample(restate(old.model, changes), old.requested, old.size, seed))


def priors_text(model: Model) -> str:
    return "; ".join(
        f"{name} {'=' if name in model.known else '~'} {prior}{' (default)' * (name in model.defaults)}"
        for name, prior in model.stated.items()
    )


def posterior_summary(title: str, posterior: Posterior) -> Summary:
    """A summary with the data, priors, sampler and notes, and no quantity yet."""
    model = posterior.model
    summary = Summary(title, notes=[("", note) for note in posterior.notes_to_show()])
    summary.facts += [(sample.label.capitalize() or "Data", str(sample.data)) for sample in model.samples]
    summary.facts.append(Fact(FactKind.PRIORS, "Priors", priors_text(model)))
    sampling_text = f"{posterior.sampler}, {posterior.size:,} draws, seed {posterior.seed}"
    summary.facts.append(Fact(FactKind.SAMPLER, "Sampler", sampling_text))
    summary.details["priors"] = {name: str(prior) for name, prior in model.stated.items()}
    summary.details |= {"sampler": posterior.sampler, "seed": posterior.seed}
    return summary


def observations(samples: list[tuple[str, LifeData]], log_likelihood: Any = None) -> Groups:
    """ArviZ's groups for the data, with one entry for each unit so that LOO leaves out one unit at a time."""
    by_unit = sum(data.units for _, data in samples) <= limits.POINTWISE_UNITS
    columns = {k: np.concatenate([getattr(d, k) for _, d in samples]) for k in ("lower", "upper", "entry", "count")}
    failed = np.isfinite(columns["upper"])
    columns["time"] = np.where(failed, columns["upper"], columns["lower"])
    if len(samples) > 1:
        columns["sample"] = np.repeat([label for label, _ in samples], [len(data) for _, data in samples])
    columns["status"] = failed.astype(np.int8)
    if by_unit:
        count = columns.pop("count")
        columns = {name: np.repeat(column, count) for name, column in columns.items()}
    variables = {name: (("unit" if by_unit else "row",), column) for name, column in columns.items()}
    # ArviZ's survival plots look for the status under the observed variable's name in constant_data.
    groups = {
        "observed_data": {"time": variables.pop("time")},
        "constant_data": {"time": variables.pop("status")} | variables,
    }
    if log_likelihood and by_unit:
        groups["log_likelihood"] = {"time": (("unit",), log_likelihood())}
    elif log_likelihood:
        warn(f"With over {limits.POINTWISE_UNITS:,} units idata has no pointwise log-likelihood; use bayesrel.compare.")
    return groups
