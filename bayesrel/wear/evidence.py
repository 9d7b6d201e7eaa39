"""A degradation analysis's groups for ArviZ, its checks, and its refits."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.checks.diagnostics import Check, posterior_checks
from bayesrel.inference.arviz_adapter import Groups, dimension_name
from bayesrel.inference.observed_groups import observed_groups
from bayesrel.model.description import Model
from bayesrel.numerics.arrays import NUMPY, quiet
from bayesrel.present.results import Result
from bayesrel.results.one_posterior import PosteriorEvidence
from bayesrel.wear.fitted import Fitted
from bayesrel.wear.model import restated
from bayesrel.wear.sources import PathPosterior


@dataclass(frozen=True)
class PathEvidence(PosteriorEvidence):
    posterior: PathPosterior
    part_of: Callable[[Any], Result] | None = None  # this result, from another that shares its refitted posterior

    def observed(self) -> Groups:
        """An asset's readings are dependent, so the log-likelihood is that of each asset, and LOO leaves out one."""
        likelihood = self.posterior.likelihood
        groups = observed_groups([likelihood.observations()], None)
        if len(likelihood.paths.age) <= limits.POINTWISE_UNITS:
            with quiet():
                pieces = [likelihood.of_each_asset(NUMPY, p) for p in likelihood.in_pieces(self.posterior.take())]
            dimension = dimension_name("asset", {"posterior": self.posterior.values})
            groups["log_likelihood"]["reading"] = (dimension,), np.concatenate(pieces)
            groups["coords"][dimension] = Fitted(self.posterior).names
        return groups

    def groups(self) -> Groups:
        groups = super().groups()
        if "rate" not in self.posterior.values:
            groups["posterior"]["rate"] = (), Fitted(self.posterior).parameter("rate").draws  # type: ignore[attr-defined]
        return groups

    def checks(self) -> list[Check]:
        return posterior_checks(self.posterior) + self.posterior.fit_checks

    def restated(self, changes: Mapping[str, Any]) -> Model:
        return restated(self.posterior.model, changes)

    def beside(self, refitted: Result) -> Result:
        return self.part_of(refitted) if self.part_of else getattr(refitted, "degradation", refitted)
