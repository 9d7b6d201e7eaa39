"""Failure modes as a series system whose parts come from one posterior."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from operator import methodcaller
from typing import TYPE_CHECKING, Any, cast

from bayesrel.answers.estimate import Estimate
from bayesrel.answers.family_life import family_life_of
from bayesrel.checks.evidence import Derived
from bayesrel.data.conditions import label_of
from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, quoted, unknown
from bayesrel.families import family_of
from bayesrel.inference import sampling
from bayesrel.inference.draws import Posterior
from bayesrel.inference.maximum_likelihood import Maximum, require_information, without_priors
from bayesrel.model.defaults import THE_REST, Stated
from bayesrel.model.sample import Sample
from bayesrel.modes.evidence import ModeEvidence, ModesEvidence
from bayesrel.modes.incidence import incidence
from bayesrel.modes.model import modes_in, modes_model, with_competition
from bayesrel.modes.presenter import FewerModesPresenter, ModeLife, ModePresenter, ModesPresenter, ModesSource
from bayesrel.present.results import Presenter, Result, presenter_of
from bayesrel.results.analysis import Analysis
from bayesrel.results.blocks import Block, FamilyBlock
from bayesrel.results.inputs import life_data
from bayesrel.results.model_analysis import ModelAnalysis
from bayesrel.results.pymc_form import life_in_pymc, require_plain
from bayesrel.storage.forms import Archive, Arrays, Node, restores
from bayesrel.storage.posteriors import restore_draws, stated_priors
from bayesrel.systems.gates import KOutOfN
from bayesrel.systems.system import System

if TYPE_CHECKING:
    import pymc as pm


class CompetingModes(System):
    """Modes in series, each among the `parts`. The units still running in `data` are a forecast's fleet."""

    def __init__(self, modes: list[tuple[str, Block]], data: LifeData) -> None:
        super().__init__(KOutOfN(len(modes), len(modes)), modes)
        self.data, self._life.data = data, [data]

    def incidence(self, t: Any) -> dict[str, Estimate]:
        """For each mode, the chance of failing from it by `t` with the others acting. These add up to F(t)."""
        return incidence({name: family_life_of(part) for name, part in self.parts.items()}, self._life, t)

    def without(self, *modes: str | int) -> FewerModes:
        """The unit with these `modes` designed out."""
        removed = tuple(str(label_of(mode)) for mode in modes)
        if wrong := sorted(set(removed) - self.parts.keys(), key=str):
            raise unknown("mode", wrong[0], self.parts)
        if self.parts.keys() <= set(removed):
            raise BayesrelError("With no mode left nothing ever fails; keep at least one.")
        return FewerModes(self, removed)


class FewerModes(CompetingModes):
    """What is left when some modes are designed out. Make one with `without`."""

    def __init__(self, whole: CompetingModes, removed: tuple[str, ...]) -> None:
        super().__init__([(name, part) for name, part in whole.parts.items() if name not in removed], whole.data)
        self._whole, self._removed = whole, removed
        self._presenter = FewerModesPresenter(self._life, self._parts, presenter_of(whole), removed)
        self._evidence = Derived(whole, methodcaller("without", *removed))

    def mle(self) -> FewerModes:
        """The maximum-likelihood fit without the same modes."""
        return cast(CompetingModes, self._whole.mle()).without(*self._removed)


class FailureModes(CompetingModes, ModelAnalysis):
    """The modes of a unit in series, each among its `parts`. Make one with `bayesrel.failure_modes`."""

    def __init__(self, source: ModesSource, data: LifeData, posterior_modes: FailureModes | None = None) -> None:
        self._source = source
        presenter = ModesPresenter(self, source, posterior_modes)
        kind = Mode if isinstance(source, Posterior) else ClassicalMode
        modes: list[tuple[str, Block]] = [
            (sample.label, kind(self, presenter, source, sample, data)) for sample in source.model.samples
        ]
        super().__init__(modes, data)
        presenter.attach(self._life)
        self._presenter = presenter
        if isinstance(source, Posterior):
            self._evidence = ModesEvidence(source, partial(FailureModes, data=data), data=data)

    def mle(self) -> FailureModes:
        """The maximum-likelihood fit of all modes together."""
        return self._classical

    @cached_property
    def _classical(self) -> FailureModes:
        if not isinstance(self._source, Posterior):
            return self
        model = self._source.model
        flat = with_competition(without_priors(model.plain_samples, model.known), self.data)
        for sample in flat.samples:
            try:
                require_information(replace(flat, samples=(sample,), others=()))
            except BayesrelError as error:
                raise BayesrelError(f"For the mode {quoted(sample.label)}: {error}") from None
        return FailureModes(Maximum(flat), self.data, self)


class ClassicalMode(FamilyBlock, Result):
    """One mode as if it acted alone."""

    def __init__(self, whole: FailureModes, of: Presenter, source: ModesSource, sample: Sample, data: LifeData) -> None:
        self._life = ModeLife(sample, source, data)
        self._presenter = ModePresenter(self._life, of, sample)


class Mode(FamilyBlock, Analysis):
    """The posterior of one mode as if it acted alone."""

    def __init__(self, whole: FailureModes, of: Presenter, source: ModesSource, sample: Sample, data: LifeData) -> None:
        self.data, self._whole, self._name = data, whole, sample.label
        self._life = ModeLife(sample, source, data)
        self._presenter = ModePresenter(self._life, of, sample, self.mle)
        build = partial(_rebuilt_mode, data, sample.label)
        self._evidence = ModeEvidence(cast(Posterior, source), build, data=data, mode=sample.label)

    def mle(self) -> ClassicalMode:
        """The same mode in the maximum-likelihood fit."""
        return cast(ClassicalMode, self._whole.mle().parts[self._name])

    def to_pymc(self, *, plain: bool = True, times: Any = None) -> pm.Model:
        """The model of all modes, with this mode's Deterministic `R` at `times`. It has only the `plain` form."""
        require_plain(plain)
        return life_in_pymc(self._life, "R", times)


def _rebuilt_mode(data: LifeData, mode: str, posterior: Posterior) -> Result:
    return cast(Result, FailureModes(posterior, data).parts[mode])


@restores("modes")
def _restore(node: Node, arrays: Arrays, archive: Archive) -> FailureModes:
    data = archive.built[node["data"]]
    families = {mode: archive.family(name) for mode, name in node["families"].items()}
    return FailureModes(restore_draws(modes_model(data, families, stated_priors(node)), node, arrays), data)


@restores("modes_twin", "mode")
def _restore_part(node: Node, arrays: Arrays, archive: Archive) -> Any:
    whole = archive.built[node["of"]]
    return whole.parts[node["mode"]] if "mode" in node else whole.mle()


@restores("modes_without")
def _restore_fewer(node: Node, arrays: Arrays, archive: Archive) -> FewerModes:
    return archive.built[node["of"]].without(*node["modes"])


def failure_modes(
    data: Any,
    family: Any = "weibull",
    *,
    priors: Stated = None,
    sampler: str = "auto",
    draws: int = 4000,
    seed: int | None = None,
) -> FailureModes:
    """The posterior of independent modes that compete for each unit, as a series system.

    Args:
        data: Life data with a mode for each failure; or a DataFrame or a path with a column named mode.
            Failures of unknown mode count as failures of the series.
        family: One family for all modes; or a dict by mode, in which "*" is every other.
        priors: By names such as "surge.shape", as for `fit`; or "reference".
        sampler: "auto", "direct", "nuts" or "gibbs".
        draws: The number of posterior draws, over four chains.
        seed: Gives the same draws again. The result records the one that it took.

    >>> data = LifeData.from_flags([2, 3, 5, 10], failed=[1, 1, 1, 0], mode=["leak", "leak", "wear", None])
    >>> round(failure_modes(data, "exponential", seed=1).mle().incidence(float("inf"))["leak"].value, 3)
    0.667
    """
    data = life_data(data, mode="mode")
    modes = modes_in(data)
    given = family if isinstance(family, Mapping) else {THE_REST: family}
    chosen = {label_of(mode): own for mode, own in given.items()}
    if wrong := sorted(chosen.keys() - {*modes, THE_REST}, key=str):
        raise unknown("mode", wrong[0], modes)
    families = {mode: family_of(chosen.get(mode, chosen.get(THE_REST, "weibull"))) for mode in modes}
    return FailureModes(sampling.sample(modes_model(data, families, priors), sampler, draws, seed), data)
