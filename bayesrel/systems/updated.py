"""The table, checks, sweeps and saved form of a system that has been tested."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn, cast

import numpy as np

from bayesrel.checks.diagnostics import Check, CheckKind, sampling_checks
from bayesrel.checks.evidence import Evidence, Traces
from bayesrel.errors import BayesrelError
from bayesrel.present.results import LifePresenter, Presenter, Result
from bayesrel.present.summary import BEFORE, Summary
from bayesrel.results.from_parts import Parts, PartsEvidence
from bayesrel.storage.forms import Add, SavedForm
from bayesrel.systems.diagram import Diagram
from bayesrel.systems.joint import Joint, agreement
from bayesrel.systems.joint_sampling import sampling_form
from bayesrel.systems.presenter import SystemPresenter
from bayesrel.systems.system_tests import SystemTest
from bayesrel.systems.updated_parts import tested_system_of


class UpdatedPresenter(SystemPresenter):
    def __init__(self, diagram: Diagram, parts: Parts[Any], before: Presenter, joint: Joint) -> None:
        super().__init__(diagram, parts)
        self.before, self.joint = cast(LifePresenter, before), joint

    def summary(self, at: Any = (), b_life: Any = 0.1) -> Summary:
        untested = self.before
        while isinstance(untested, UpdatedPresenter):
            untested = untested.before
        return super().summary(at, b_life).fill(BEFORE, self.main_answers(untested.life, at, b_life))

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        sampling = self.joint.sampling
        summary.facts.append(("Sampler", f"{sampling.sampler}, {self.joint.size:,} draws, seed {sampling.seed}"))

    def subject_of(self, test: SystemTest) -> str:
        if test is self.joint.test:
            return test.subject
        return self.before.subject_of(test) if isinstance(self.before, UpdatedPresenter) else super().subject_of(test)

    def saved_form(self, add: Add) -> SavedForm:
        node, arrays = sampling_form(self.joint.sampling)
        own = {"kind": "updated_system", "before": add(self.before), "test": self.joint.test.node(add)}
        return SavedForm(own | node, arrays)


@dataclass(frozen=True)
class UpdatedEvidence(PartsEvidence):
    before: Evidence
    joint: Joint
    again: Callable[[Any, int], Result]  # the same test, on another system and with a seed

    def seeds(self) -> list[int]:
        return [*self.before.seeds(), self.joint.sampling.seed]

    def predictive(self, rng: np.random.Generator) -> NoReturn:
        raise BayesrelError(
            "A tested system cannot simulate its data; ask each fit that it was built from for its predictive()."
        )

    def checks(self) -> list[Check]:
        draws, sampler, _ = self.joint.sampling
        sampled = sampling_checks(self.traces().draws, draws.ess, sampler, draws.stats)
        joint = [check._replace(check=f"{_JOINT}{check.check}", kind=CheckKind.JOINT_SAMPLING) for check in sampled]
        earlier = [check for check in self.before.checks() if check.part or check.kind is not CheckKind.JOINT_SAMPLING]
        return [agreement(self.joint.test), *joint, *earlier]

    def traces(self) -> Traces:
        draws: dict[str, np.ndarray] = {}
        for name in self.joint.parameters():
            x = self.joint.values[name]
            draws |= {f"log {name}": np.log(np.minimum(x, 1e300))} if x.min() > 0 else {name: x}
        return Traces(draws, self.joint.sampling.sampler == "direct")

    def alternatives(self) -> dict[str, list[Any]]:
        return self.before.alternatives()

    def refit(self, changes: Mapping[str, Any], seed: int) -> Result:
        return self.again(self.before.refit(changes, seed), seed)

    def beside(self, refitted: Result) -> Result:
        return tested_system_of(refitted)


_JOINT = "Joint posterior: "
