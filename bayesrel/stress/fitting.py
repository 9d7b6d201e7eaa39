"""Fitting a sample of strengths and a sample of stresses together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bayesrel import classical
from bayesrel.answers.estimate import Estimate
from bayesrel.answers.uncertainty import Source
from bayesrel.classical.table import estimator_table
from bayesrel.data.life import LifeData, as_life_data
from bayesrel.distributions.known import Parametric, parameter
from bayesrel.errors import BayesrelError, quoted
from bayesrel.families import family_of
from bayesrel.inference import sampling
from bayesrel.inference.draws import Posterior
from bayesrel.inference.maximum_likelihood import Maximum
from bayesrel.model.defaults import describe
from bayesrel.model.description import Model, Sample
from bayesrel.present.summary import Summary
from bayesrel.results.one_posterior import Fitted
from bayesrel.stress.integrals import Side, closed_form
from bayesrel.stress.interference import Interference, Pair

if TYPE_CHECKING:
    import pandas as pd


class _Joint(Pair):
    def __init__(self, source: Source, model: Model) -> None:
        self._source, self._model = source, model
        self._strength, self._stress = (Parametric(s.family, source, s.names) for s in model.samples)

    def __getitem__(self, name: str) -> Estimate:
        return parameter(self._source, name, {key: key for key in self._source.values})

    def _data(self) -> list[LifeData]:
        return [sample.data for sample in self._model.samples]

    def _answers(self, *args: Any, **question: Any) -> list[Estimate]:
        names = dict.fromkeys(name for sample in self._model.samples for name in sample.names.values())
        return [*(self[name] for name in names), *super()._answers(*args, **question)]

    @property
    def _title(self) -> str:
        return f"{self._strength.family.name} strength against {self._stress.family.name} stress"


class ClassicalPair(_Joint):
    """The maximum-likelihood fit of both samples, with its log-likelihood `loglik`."""

    def __init__(self, source: Maximum) -> None:
        super().__init__(source, source.model)
        self.loglik = source.loglik

    def _sheet(self, **question: Any) -> Summary:
        facts = [(sample.label.capitalize(), str(sample.data)) for sample in self._model.samples]
        return Summary(f"Maximum likelihood for {self._title}", facts).fill("mle", self._answers(**question))


class PairFit(_Joint, Fitted):
    """The joint posterior of a strength and a stress. Make one with `bayesrel.stress_strength`."""

    def __init__(self, posterior: Posterior) -> None:
        _Joint.__init__(self, posterior, posterior.model)
        self._posterior = posterior

    def mle(self) -> ClassicalPair:
        """The classical twin: maximum likelihood for both samples, with the same sharing and the same methods."""
        return ClassicalPair(self._maximum)

    def estimators(self, *, guess: float | None = None, weight: float = 0.5, prob: float = 0.95) -> pd.DataFrame:
        """R by the posterior and by every classical estimator, with shrinkage if there is a `guess`."""

        def by(method: Any) -> Estimate:
            if method is classical.mle:
                return self.mle().reliability()
            if len(self._model.blocks()) == 1:
                raise BayesrelError("This method fits each sample alone, so it cannot share a parameter.")
            return Interference(
                *(method(s.data, s.family, s.own(self._model.known)) for s in self._model.samples)
            ).reliability()

        return estimator_table(self.reliability(), by, guess, weight, prob)

    def to_pymc(self) -> Any:
        """This posterior as a pm.Model, with R as a Deterministic where it has a closed form."""
        import pymc as pm

        from bayesrel.numerics.tensors import TENSORS

        model, (strength, stress) = super().to_pymc(), self._model.samples
        values = {
            name: model[name] for name in self._source.values if name not in self._model.known
        } | self._model.known
        sides = (Side(sample.family, sample.own(values)) for sample in (strength, stress))
        reliability = closed_form(TENSORS, *sides, lambda name: strength.names[name] == stress.names[name])  # type: ignore[call-arg, arg-type]
        if reliability is not None:
            pm.Deterministic("R", reliability, model=model)
        return model

    def _groups(self) -> dict[str, dict[str, Any]]:
        return self._with_chances(super()._groups())

    def _sheet(self, **question: Any) -> Summary:
        sheet = self._describe(f"Posterior of {self._title}").fill("posterior", self._answers(**question))
        twin = sheet.attempt(self.mle)
        return sheet.fill("mle", twin._answers(**question)) if twin else sheet


def stress_strength(
    *,
    strength: Any,
    stress: Any,
    family: Any = "weibull",
    shared: str | Sequence[str] | None = None,
    priors: Mapping[str, Any] | None = None,
    sampler: str = "auto",
    draws: int = 4000,
    seed: int | None = None,
) -> PairFit:
    """The posterior of P(strength > stress) from a sample of each, in one unit. Either may be censored.

    `family` is one family, or a pair (strength's, stress's). Parameters are named `strength_<name>` and
    `stress_<name>`, except those that are `shared`. The other options are as for `bayesrel.fit`.

    >>> import bayesrel as br
    >>> short, long = (br.datasets.load("carbon_fibres", where={"gauge_mm": mm}) for mm in (10, 20))
    >>> round(stress_strength(strength=short, stress=long, shared="shape", seed=1).reliability().value, 2)
    0.77
    """
    families = [family_of(each) for each in (family if isinstance(family, list | tuple) else [family] * 2)]
    if len(families) != 2:
        raise BayesrelError(f"family is {quoted(family)}; give one family, or two as (strength's, stress's).")
    common = () if shared is None else tuple(shared) if isinstance(shared, list | tuple) else (shared,)
    first, second = (each.parameters for each in families)
    sharable = [name for name in first if first[name] == second.get(name)]
    for name in common:
        if name not in sharable:
            raise BayesrelError(
                f"{quoted(name)} cannot be shared by {families[0].name} and {families[1].name}, which have in common: "
                f"{', '.join(sharable) or 'no parameter'}. Share one of those, or none."
            )
    samples = []
    for label, data, chosen in zip(("strength", "stress"), (strength, stress), families, strict=True):
        if isinstance(data, Parametric):
            raise BayesrelError(
                f"{label} is a distribution, not a sample; fit the other side and use bayesrel.interference."
            )
        try:
            samples.append(Sample.of(as_life_data(data), chosen, label, common))  # type: ignore[arg-type]
        except BayesrelError as error:
            raise BayesrelError(f"In the {label} sample: {error}") from None
    return PairFit(sampling.sample(describe(samples, priors), sampler, draws, seed))
