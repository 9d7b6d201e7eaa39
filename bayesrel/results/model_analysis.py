"""The base class of an analysis that is the posterior of one model. docs/architecture.md has an example."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

from bayesrel.answers.estimate import Estimate
from bayesrel.answers.quantities import call_of, life_quantity
from bayesrel.answers.source_states import method_of
from bayesrel.answers.uncertainty import parameter
from bayesrel.errors import BayesrelError, quoted
from bayesrel.inference import sampling
from bayesrel.inference.draws import Posterior
from bayesrel.inference.maximum_likelihood import Maximum, maximum_of, without_priors
from bayesrel.model.defaults import Stated, describe
from bayesrel.model.description import Model
from bayesrel.model.protocols import Likelihood
from bayesrel.present.plots import Plot
from bayesrel.present.results import Presenter
from bayesrel.present.summary import Summary
from bayesrel.priors import Prior
from bayesrel.results.analysis import Analysis
from bayesrel.results.one_posterior import PosteriorEvidence, data_facts, posterior_summary
from bayesrel.results.prior_plots import priors_plot
from bayesrel.results.pymc_form import life_in_pymc
from bayesrel.storage.forms import Add, Archive, Arrays, Node, SavedForm, restores
from bayesrel.storage.posteriors import draws_form, likelihoods_form, restore_draws, restore_likelihoods, stored_priors

if TYPE_CHECKING:
    import pymc as pm

_SAVED_ANALYSES: dict[str, type[ModelAnalysis]] = {}


class ModelAnalysis(Analysis):
    """An analysis that can be printed, plotted, diagnosed, swept, reported and saved, with an MLE and a PyMC model.

    A subclass asks its questions of `_source`, which is the posterior or, in the result of `mle`, the maximum of the
    likelihood. It may replace `_presenter` and `_evidence` after calling this constructor.
    """

    _title: ClassVar[str] = "model"
    _saved_as: ClassVar[str] = ""  # its name in saved files, which must never change

    def __init_subclass__(cls) -> None:
        if "_saved_as" in vars(cls):
            _SAVED_ANALYSES[cls._saved_as] = cls

    def __init__(self, source: Posterior | Maximum) -> None:
        self._source = source
        self._presenter = ModelPresenter(self)
        if isinstance(source, Posterior):
            self._evidence = PosteriorEvidence(source, type(self))

    @classmethod
    def _fit(
        cls, likelihoods: Sequence[Likelihood], priors: Stated = None, sampler: str = "auto", draws: int = 4000,
        seed: int | None = None,
    ) -> Self:  # fmt: skip
        return cls(sampling.sample(describe(likelihoods, priors), sampler, draws, seed))

    def _answers(self, at: Any = ()) -> list[Estimate]:
        """The estimates that the table shows below the parameters. The keywords are those of `summary` and `report`."""
        return []

    @property
    def _posterior(self) -> Posterior:
        if not isinstance(self._source, Posterior):
            raise AttributeError("A maximum-likelihood fit has no priors, sampler or seed; ask the posterior.")
        return self._source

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
        """Every parameter's prior, defaults included. It can be passed back as `priors`."""
        return dict(self._posterior.model.stated)

    def __getitem__(self, name: str) -> Estimate:
        return parameter(self._source, name)

    def mle(self) -> Any:
        """The maximum-likelihood fit of the same model, which answers the same questions."""
        return self._classical

    @cached_property
    def _classical(self) -> Any:
        return type(self)(maximum_of(self._source.model)) if self._source.size else self

    def to_pymc(self, *, plain: bool = False, times: Any = None) -> pm.Model:
        """This posterior as a pm.Model, to sample or extend.

        Args:
            plain: Give it as one would write it: each parameter under its own prior, and the data observed.
                Otherwise the parameters are Deterministics of nearly standard normal `<name>_z`.
            times: Those of a block's Deterministic `R` in the plain model; three typical ones if not given.
        """
        import pymc as pm

        from bayesrel.inference.pymc_model import in_coordinates

        life = getattr(self, "_life", None)
        if times is not None and not (plain and life):
            raise BayesrelError("times applies only to the plain model of a block; add plain=True, or leave times out.")
        if not plain:
            return in_coordinates(self._posterior.model)
        if life:
            return life_in_pymc(life, "R", times)
        with pm.Model(model=None) as model:
            self._posterior.declare("")
        return model


def posterior_of(result: ModelAnalysis) -> Posterior:
    return result._posterior


class ModelPresenter(Presenter):
    def __init__(self, result: ModelAnalysis) -> None:
        self.result, self.source = result, result._source
        self.sources, self.data = [self.source], self.source.model.data

    @property
    def keywords(self) -> Sequence[str]:
        return list(inspect.signature(self.result._answers).parameters)

    def summary(self, **question: Any) -> Summary:
        result, source = self.result, self.source

        def answers(own: ModelAnalysis) -> list[Estimate]:
            return [*(own[name] for name in source.model.roles), *own._answers(**question)]

        if isinstance(source, Posterior):
            summary = posterior_summary(f"Bayesian analysis of the {result._title}", source)
        else:
            summary = Summary(f"Classical fit of the {result._title}", data_facts(source.model))
        summary.fill(method_of(self.sources), answers(result))
        if source.size and (classical := summary.attempt(result.mle)):
            summary.fill("mle", answers(classical))
        return summary

    def plots(self) -> list[Plot]:
        return [priors_plot(self.source)] if isinstance(self.source, Posterior) else []

    def quantity(self, text: str) -> Estimate:
        """A parameter, one of the analysis's own questions such as "expected_failures(500)", or a block's "B10"."""
        name, numbers = call_of(text)
        is_question = not name.startswith("_") and hasattr(type(self.result), name) and not hasattr(ModelAnalysis, name)
        if is_question:
            return getattr(self.result, name)(*numbers or ())
        life = getattr(self.result, "_life", None)
        if life and text.strip() not in self.source.model.roles:
            return life_quantity(life, text, self.result.__getitem__)
        return self.result[text.strip()]

    def usual_quantity(self) -> str:
        return self.source.model.free[0]

    def saved_form(self, add: Add) -> SavedForm:
        if not self.result._saved_as:
            raise BayesrelError(f"{type(self.result).__name__} cannot be saved; give the class a _saved_as.")
        node, arrays = likelihoods_form(self.source.model, add)
        fitted = (
            draws_form(self.source) if isinstance(self.source, Posterior) else SavedForm({"fixed": self.source.known})
        )
        return SavedForm(
            {"kind": "model", "analysis": self.result._saved_as} | node | fitted.node, arrays | fitted.arrays
        )


@restores("model")
def _restore(node: Node, arrays: Arrays, archive: Archive) -> ModelAnalysis:
    if node["analysis"] not in _SAVED_ANALYSES:
        raise BayesrelError(f"The file holds the unknown analysis {quoted(node['analysis'])}; upgrade bayesrel.")
    analysis, (likelihoods, rest) = _SAVED_ANALYSES[node["analysis"]], restore_likelihoods(node, arrays, archive)
    if "fixed" in node:
        return analysis(Maximum(without_priors(likelihoods, node["fixed"])))
    return analysis(restore_draws(Model.of(likelihoods, stored_priors(node)), node, rest))
