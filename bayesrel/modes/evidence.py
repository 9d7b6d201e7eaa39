"""The checks and sweeps of failure modes, and of one mode."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.inference import sampling
from bayesrel.inference.arviz_adapter import Groups
from bayesrel.model.defaults import THE_REST, restate
from bayesrel.model.likelihood import pointwise
from bayesrel.modes.model import Competition, with_competition
from bayesrel.present.results import Result
from bayesrel.results.one_posterior import PosteriorEvidence, observations


@dataclass(frozen=True, kw_only=True)
class ModesEvidence(PosteriorEvidence):
    data: LifeData

    def observed(self) -> Groups:
        return observations([("", self.data)], self._by_unit)

    def _by_unit(self) -> np.ndarray:
        model, columns = self.posterior.model, self.posterior.take()
        terms = [pointwise(sample.family, sample.data, sample.own(columns)) for sample in model.samples]
        terms += [cast(Competition, other).pointwise(self.posterior.values) for other in model.others]
        return np.repeat(sum(terms), self.data.count, axis=1)

    def refit(self, changes: Mapping[str, Any], seed: int) -> Result:
        old = self.posterior
        model = with_competition(restate(old.model, changes), self.data)
        return self.build(sampling.sample(model, old.requested, old.size, seed))

    def beside(self, refitted: Any) -> Any:
        return getattr(refitted, "_whole", refitted)


@dataclass(frozen=True, kw_only=True)
class ModeEvidence(ModesEvidence):
    """Its priors go by their own names, as those of any part do."""

    mode: str

    def shared_name(self, name: str) -> str:
        known = name == THE_REST or any(name.startswith(f"{s.label}.") for s in self.posterior.model.samples)
        return name if known else f"{self.mode}.{name}"

    def alternatives(self) -> dict[str, list[Any]]:
        found, prefix = super().alternatives(), f"{self.mode}."
        return {
            name.removeprefix(prefix): x for name, x in found.items() if name.startswith(prefix) or name == THE_REST
        }

    def refit(self, changes: Mapping[str, Any], seed: int) -> Result:
        return super().refit({self.shared_name(name): prior for name, prior in changes.items()}, seed)

    def beside(self, refitted: Any) -> Result:
        return super().beside(refitted).parts[self.mode]
