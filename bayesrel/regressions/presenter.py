"""The tables, quantities and saved forms of a regression."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, cast

from bayesrel.answers.blocks import usual_answers
from bayesrel.answers.estimate import Estimate, cells
from bayesrel.answers.family_life import family_life_of
from bayesrel.answers.quantities import life_quantity
from bayesrel.answers.source_states import method_of
from bayesrel.answers.units import with_unit
from bayesrel.errors import BayesrelError, quoted
from bayesrel.inference.draws import Posterior
from bayesrel.notes import Kind, has
from bayesrel.present.facts import Fact, FactKind
from bayesrel.present.life_plots import Subject
from bayesrel.present.plots import Options, Plot
from bayesrel.present.results import LifePresenter, PartRow, Presenter, Result, presenter_of
from bayesrel.present.summary import Summary
from bayesrel.regressions.likelihood import CENTRAL, conditions_in
from bayesrel.regressions.plots import regression_plots
from bayesrel.regressions.response import ConditionLife, Response
from bayesrel.results.blocks import FamilyBlock
from bayesrel.results.one_posterior import posterior_summary, priors_text
from bayesrel.storage.forms import Add, SavedForm
from bayesrel.storage.posteriors import draws_form
from bayesrel.terms.design import text_of


def _model_facts(response: Response) -> list[tuple[str, str]]:
    moved = "log life" if response.family.positive else "life"
    facts = [("Terms", f"{response.design.formula.text}, added to {moved}")]
    if any(name.startswith(CENTRAL) for name in response.sample.names.values()) and response.source.size:
        facts.append(("Central", "at the mean conditions of the failures"))
    return facts


def _summary(response: Response, title: str) -> Summary:
    source, data = response.source, response.sample.data
    if isinstance(source, Posterior):
        summary = posterior_summary(f"Posterior of the {title}", source)
    else:
        facts = [("Data", str(data)), ("Log-likelihood", f"{source.loglik:.4f}")]
        summary = Summary(f"Classical fit of the {title}", facts)
    summary.facts[1:1] = _model_facts(response)
    summary.details |= {"family": response.family.name, "terms": response.design.formula.text}
    summary.details["data"] = {"units": data.units, "failures": data.failures}
    return summary


def _quantity(response: Response, text: str) -> Estimate:
    """A parameter, or a text such as "R(30000) at temp_c=10"."""
    asked, at, conditions = text.partition(" at ")
    if at and text not in response.names:
        life = ConditionLife(response, conditions_in(conditions))
        return life_quantity(life, asked, life.parameter)
    if re.fullmatch(r"(?i)\s*([rf]\(.*\)|b[\d.]+|mttf)\s*", text) and text not in response.names:
        if not response.design.formula.columns:
            return life_quantity(ConditionLife(response, {}), text)
        raise BayesrelError(f"{quoted(text)} needs conditions here; write '{text} at {text_of(response.mildest())}'.")
    return response.parameter(text.strip())


class RegressionPresenter(Presenter):
    def __init__(self, response: Response, mle: Callable[[], Result] | None = None) -> None:
        self.response, self.mle = response, mle
        self.sources, self.data = [response.source], [response.sample.data]

    def summary(self) -> Summary:
        response = self.response
        summary = _summary(response, f"{response.family.name} regression")
        summary.fill(method_of(self.sources), map(response.parameter, response.names))
        if self.mle and (classical := summary.attempt(self.mle)):
            summary.fill("mle", map(presenter_of(classical).quantity, response.names))
        return summary

    def meaning(self, summary: Summary) -> list[str]:
        text = self.usual_quantity()
        value, interval = cells(self.quantity(text), 0.95)
        where = "" if text == "B10" else ", the mildest conditions tested,"
        return [f"The {text}{where} is {with_unit(value, self)} (95% interval {interval})."]

    def report_question(self, question: Options) -> Options:
        if question:
            raise BayesrelError("A regression has a reliability only under conditions; use .at(...).report(...).")
        return question

    def plots(self) -> list[Plot]:
        return regression_plots(self.response, None)

    def quantity(self, text: str) -> Estimate:
        return _quantity(self.response, text)

    def usual_quantity(self) -> str:
        mildest = text_of(self.response.mildest())
        return f"B10 at {mildest}" if mildest else "B10"

    def saved_form(self, add: Add) -> SavedForm:
        response = self.response
        node = {"kind": "regression", "family": response.family.name, "terms": response.design.formula.text}
        draws = draws_form(cast(Posterior, response.source))
        return SavedForm(node | {"data": add(response.sample.data)} | draws.node, draws.arrays)


class ClassicalRegressionPresenter(RegressionPresenter):
    def __init__(self, response: Response, posterior: Presenter) -> None:
        super().__init__(response)
        self.posterior = posterior

    def saved_form(self, add: Add) -> SavedForm:
        return SavedForm({"kind": "regression_twin", "regression": add(self.posterior)})


class ConditionPresenter(LifePresenter):
    """Presents a regression at some conditions. `whole` is the presenter of the regression itself."""

    def __init__(self, life: ConditionLife, whole: Presenter, mle: Callable[[], FamilyBlock] | None = None) -> None:
        super().__init__(Subject(life, mle=mle))
        self.at, self.whole, self.mle = life, whole, mle

    def _where(self) -> str:
        new = [f"a new {group}" for group in self.at.response.design.formula.groups if group not in self.at.conditions]
        return ", ".join(filter(None, [text_of(self.at.conditions), *new])) or "any conditions"

    def summary(self, at: Any = (), b_life: Any = 0.1) -> Summary:
        response = self.at.response
        summary = _summary(response, f"{response.family.name} regression, at {self._where()}")
        summary.details["conditions"] = self.at.conditions
        summary.headline = {name: f"{text} at {self._where()}" for name, text in self.headline(at).items()}
        summary.bounds_only = has(response.source.notes, Kind.NO_FAILURE)
        summary.notes += [("", note) for note in self.at.notes]

        harshest = response.harshest()
        accelerated = response.family.positive and not harshest.items() <= self.at.conditions.items()
        if accelerated:
            legend = f"life here over that at {text_of(harshest)}"
            summary.facts.append(Fact(FactKind.ACCELERATION, "Acceleration", legend))

        def answers(life: ConditionLife) -> list[Estimate]:
            factor = [life.response.acceleration(life.conditions | harshest, life.conditions)] if accelerated else []
            return [*map(life.parameter, response.names), *usual_answers(life, at, b_life), *factor]

        summary.fill(method_of(self.sources), answers(self.at))
        if self.mle and (classical := summary.attempt(self.mle)):
            summary.fill("mle", answers(cast(ConditionLife, family_life_of(classical))))
        return summary

    def brief(self) -> str:
        response = self.at.response
        priors = [priors_text(response.source.model)] if response.source.size else ["maximum likelihood"]
        model = f"{response.family.name} regression on {response.design.formula.text}, at {self._where()}"
        return "; ".join([model, str(self.data[0]), *priors])

    def as_part(self) -> PartRow:
        response = self.at.response
        priors = priors_text(response.source.model, defaults=False) if response.source.size else ""
        return PartRow(f"{response.family.name} regression, at {self._where()}", str(self.data[0]), priors)

    def quantity(self, text: str) -> Estimate:
        return self.at.parameter(text) if text in self.at.response.names else super().quantity(text)

    def plots(self) -> list[Plot]:
        reliability, hazard = super().plots()
        return [reliability, *regression_plots(self.at.response, self.at.conditions), hazard]

    def saved_form(self, add: Add) -> SavedForm:
        return SavedForm({"kind": "regression_at", "regression": add(self.whole), "conditions": self.at.conditions})
