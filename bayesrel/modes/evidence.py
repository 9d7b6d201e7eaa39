"""The checks and sweeps of failure modes, and of one mode."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from bayesrel.data.life import LifeData
from bayesrel.model.defaults import THE_REST, restate
from bayesrel.model.description import Model
from bayesrel.modes.model import AllModes, with_competition
from bayesrel.present.results import Result
from bayesrel.results.one_posterior import PosteriorEvidence


@dataclass(frozen=True, kw_only=True)
class ModesEvidence(PosteriorEvidence):
    data: LifeData

    @property
    def likelihoods(self) -> list[AllModes]:
        return [AllModes(self.posterior.model.samples, self.data)]

    def restated(self, changes: Mapping[str, Any]) -> Model:
        return with_competition(restate(replace(self.posterior.model, others=()), changes), self.data)

    def beside(self, refitted: Any) -> Any:
        return getattr(refitted, "_whole", refitted)


@dataclass(frozen=True, kw_only=True)
class ModeEvidence(ModesEvidence):
    """The evidence of one mode. A sweep names its priors without the mode, as "shape" for "wear.shape"."""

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
