"""What every stress-strength result shows."""

from __future__ import annotations

import re
from typing import Any, NamedTuple, Protocol

from bayesrel.answers.estimate import Estimate
from bayesrel.answers.quantities import call_of, unusable
from bayesrel.answers.units import unit_of
from bayesrel.present.plots import Options, Plot
from bayesrel.present.results import Presenter
from bayesrel.stress.plots import stress_strength_plots
from bayesrel.stress.stress_strength import Cascade, StressStrength, stage_by_stage


class Question(NamedTuple):
    stages: int | None = None
    attenuation: float = 1.0
    k_out_of_n: tuple[int, int] | None = None

    @property
    def cascades(self) -> bool:
        return self.stages is not None or self.attenuation != 1

    def answers(self, sides: StressStrength) -> list[Estimate]:
        answers = [sides.reliability(), sides.unreliability()]
        if self.cascades:
            answers += stage_by_stage(Cascade(sides, 2 if self.stages is None else self.stages, self.attenuation))
        if self.k_out_of_n:
            answers.append(sides.k_out_of_n(*self.k_out_of_n))
        return answers

    def headline(self) -> dict[str, str]:
        headline = {"R": "that the strength exceeds the stress"}
        if self.cascades:
            headline["RC"] = "that some stage of the cascade holds"
        if self.k_out_of_n:
            share = "{} of {}".format(*self.k_out_of_n)
            headline[f"R({share})"] = f"that at least {share} strengths hold"
        return headline


class PairPresenter(Presenter, Protocol):
    sides: StressStrength

    @property
    def keywords(self) -> tuple[str, ...]:
        return Question._fields

    def plots(self) -> list[Plot]:
        return stress_strength_plots(self.sides, unit_of(self))

    def usual_quantity(self) -> str:
        return "R"

    def in_full(self, requirement: str, question: Options) -> str:
        asked = Question(**question)
        stages = 2 if asked.stages is None else asked.stages
        requirement = re.sub(r"(?i)\b([RF]C)\b(?!\s*\()", rf"\1({stages}, {asked.attenuation})", str(requirement))
        return re.sub(r"(?i)\bR\(\s*(\d+)\s*\)", rf"R(\1, {asked.attenuation})", requirement)

    def quantity(self, text: str) -> Estimate:
        if found := re.fullmatch(r"(?i)\s*R\((\d{1,9}) of (\d{1,9})\)\s*", text):
            return self.sides.k_out_of_n(int(found[1]), int(found[2]))
        match call_of(text):
            case "r", []:
                return self.sides.reliability()
            case "f", []:
                return self.sides.unreliability()
            case "r", [*numbers] if len(numbers) <= 2:
                return stage_by_stage(self._cascade(*numbers))[-3]
            case "rc", [*numbers] if len(numbers) <= 2:
                return self._cascade(*numbers).total
            case "fc", [*numbers] if len(numbers) <= 2:
                return self._cascade(*numbers).unreliability
            case _, [] if parameter := self.parameter(text.strip()):
                return parameter
        raise unusable(text, "R, F, R(k of n), R(stage, attenuation), or RC or FC(stages, attenuation)")

    def _cascade(self, stages: Any = 2.0, attenuation: float = 1.0) -> Cascade:
        return Cascade(self.sides, int(stages) if stages.is_integer() else stages, attenuation)

    def parameter(self, name: str) -> Estimate | None:
        """None if the result has no parameters of its own."""
        return None
