"""What the posterior of one sample and of a stress-strength pair have in common."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from bayesrel import limits
from bayesrel.answers.estimate import Estimate
from bayesrel.data.life import LifeData
from bayesrel.distributions.known import parameter
from bayesrel.errors import warn
from bayesrel.inference import sampling
from bayesrel.inference.draws import Posterior
from bayesrel.inference.maximum_likelihood import Maximum, without_priors
from bayesrel.model.defaults import alternatives, restate
from bayesrel.model.likelihood import pointwise
from bayesrel.model.mode import centred
from bayesrel.model.start import first_coordinates
from bayesrel.numerics.arrays import NUMPY, quiet
from bayesrel.present.results import Analysis
from bayesrel.present.summary import Summary
from bayesrel.priors import Prior


class Fitted(Analysis):
    _posterior: Posterior

    def __init__(self, posterior: Posterior) -> None:
        raise NotImplementedError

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

    def __getitem__(self, name: str) -> Estimate:
        return parameter(self._posterior, name, {key: key for key in self._posterior.values})

    def to_pymc(self) -> Any:
        """This posterior as a pm.Model, to sample or extend.

        The parameters are Deterministics of free variables `<name>_z`, which are nearly standard normal.
        """
        from bayesrel.inference.pymc_model import declare

        return declare(centred(first_coordinates(self._posterior.model)))

    def _data(self) -> list[LifeData]:
        return [sample.data for sample in self._posterior.model.samples]

    @cached_property
    def _maximum(self) -> Maximum:
        """The source of the classical twin, which holds the known parameters fixed too."""
        return Maximum(without_priors(self._posterior.model.plain_samples, self._posterior.known))

    def _alternatives(self) -> dict[str, list[Any]]:
        return alternatives(self._posterior.model, self._posterior.values)

    def _refit(self, changes: Mapping[str, Any], seed: int) -> Self:
        old = self._posterior
        return type(self)(sampling.sample(restate(old.model, changes), old.requested, old.size, seed))

    def _groups(self) -> dict[str, dict[str, Any]]:
        posterior, model = self._posterior, self._posterior.model
        with quiet():
            log_priors = model.log_priors(NUMPY, posterior.values, model.numbers)
        groups: dict[str, dict[str, Any]] = {
            "posterior": {name: ((), x) for name, x in posterior.values.items() if np.ndim(x)},
            "log_prior": {name: ((), x) for name, x in log_priors.items()},
            "sample_stats": {name: ((), x) for name, x in posterior.draws.stats.items()},
        }
        return groups | observations([(s.label, s.data) for s in model.samples], self._unit_log_likelihood)

    def _unit_log_likelihood(self) -> np.ndarray:
        columns = self._posterior.take()
        return np.hstack(
            [
                np.repeat(pointwise(s.family, s.data, s.own(columns)), s.data.count, axis=1)
                for s in self._posterior.model.samples
            ]
        )

    def _priors_text(self) -> str:
        model = self._posterior.model
        return "; ".join(
            f"{name} {'=' if name in model.known else '~'} {prior}{' (default)' * (name in model.defaults)}"
            for name, prior in model.stated.items()
        )

    def _describe(self, title: str) -> Summary:
        posterior, model, priors = self._posterior, self._posterior.model, self._priors_text()
        facts = [(sample.label.capitalize() or "Data", str(sample.data)) for sample in model.samples]
        facts += [
            ("Priors", priors),
            ("Sampler", f"{posterior.sampler}, {posterior.size:,} draws, seed {posterior.seed}"),
        ]
        details = {
            "priors": {name: str(prior) for name, prior in model.stated.items()},
            "sampler": posterior.sampler,
            "seed": posterior.seed,
        }
        return Summary(title, facts, notes=list(posterior.notes), details=details)


def observations(samples: list[tuple[str, LifeData]], log_likelihood: Any = None) -> dict[str, dict[str, Any]]:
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
