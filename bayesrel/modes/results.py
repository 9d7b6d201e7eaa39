"""Failure modes as a series system whose parts come from one posterior."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from bayesrel.answers.blocks import Block, Chances, life_of, usual_answers
from bayesrel.answers.estimate import Estimate, pick
from bayesrel.answers.family_life import FamilyBlock, FamilyLife
from bayesrel.answers.uncertainty import View, method_of, parameter
from bayesrel.data.life import LifeData, as_life_data
from bayesrel.errors import BayesrelError, floats, quoted, unknown
from bayesrel.families import family_of
from bayesrel.inference import sampling
from bayesrel.inference.arviz_adapter import Groups
from bayesrel.inference.draws import Posterior
from bayesrel.inference.maximum_likelihood import Maximum, require_information, without_priors
from bayesrel.model.defaults import THE_REST, Stated, restate
from bayesrel.model.likelihood import pointwise
from bayesrel.model.sample import Sample
from bayesrel.modes.incidence import incidence, typical_incidence
from bayesrel.modes.model import Competition, modes_in, modes_model, with_competition
from bayesrel.notes import Kind, Note
from bayesrel.present.life_plots import Subject, time_grid, time_scale
from bayesrel.present.plot_style import COLOURS, finish, plain
from bayesrel.present.plots import Plot, once
from bayesrel.present.results import LifePresenter, Presenter, Result, presenter_of
from bayesrel.present.summary import Summary
from bayesrel.present.verdicts import trend
from bayesrel.results.analysis import Analysis
from bayesrel.results.one_posterior import PosteriorEvidence, observations, posterior_summary
from bayesrel.results.prior_plots import priors_plot
from bayesrel.storage.forms import Add, Archive, Arrays, Node, SavedForm, restores
from bayesrel.storage.posteriors import draws_form, restore_draws, stated_priors
from bayesrel.systems.gates import Vote
from bayesrel.systems.presenter import SystemPresenter
from bayesrel.systems.system import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INDEPENDENT = Note(
    Kind.METHOD,
    "The modes are taken to be independent, which no data can show. The answers for the whole do not rest on that, but "
    "those for one mode alone, or without it, do.",
)
_MOST_IN_TABLE = 6  # modes whose removal is shown

ModesSource = Posterior | Maximum


class FailureModes(System):
    """The modes of a unit in series, each among its `parts`. Make one with `bayesrel.failure_modes`."""

    def __init__(self, source: ModesSource, data: LifeData, twin_of: FailureModes | None = None) -> None:
        self.data, self._source = data, source
        presenter = ModesPresenter(self, source, twin_of)
        kind = Mode if isinstance(source, Posterior) else ClassicalMode
        blocks = [(sample.label, kind(self, presenter, source, sample)) for sample in source.model.samples]
        super().__init__(Vote(len(blocks), len(blocks)), blocks)
        self._life.data = [data]
        presenter.attach(cast(SystemPresenter, self._presenter))
        self._presenter = presenter
        if isinstance(source, Posterior):
            self._evidence = ModesEvidence(source, partial(_rebuilt, data), data=data)

    def __getitem__(self, name: str) -> Estimate:
        return parameter(self._source, name)

    def incidence(self, t: Any) -> dict[str, Estimate]:
        """For each mode, the chance of failing from it by `t` with the others acting. These add up to F(t)."""
        return incidence({name: cast(FamilyLife, life_of(part)) for name, part in self.parts.items()}, self._life, t)

    def without(self, *modes: str) -> System:
        """The unit with these `modes` designed out."""
        for mode in set(modes) - self.parts.keys():
            raise unknown("mode", mode, self.parts)
        kept = [(name, part) for name, part in self.parts.items() if name not in modes]
        if not kept:
            raise BayesrelError("With no mode left nothing ever fails; keep at least one.")
        rest = System(Vote(len(kept), len(kept)), kept)
        vars(rest)["data"] = self.data  # so that a forecast is of the same units
        return rest

    def mle(self) -> FailureModes:
        """The classical twin: maximum likelihood for all modes together."""
        return self._twin

    @cached_property
    def _twin(self) -> FailureModes:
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


def _rebuilt(data: LifeData, posterior: Posterior) -> FailureModes:
    return FailureModes(posterior, data)


class ClassicalMode(FamilyBlock, Result):
    """One mode as if it acted alone."""

    def __init__(self, whole: FailureModes, of: Presenter, source: ModesSource, sample: Sample) -> None:
        self._life = ModeLife(sample, source, whole.data)
        self._presenter = ModePresenter(self._life, of, sample)


class Mode(FamilyBlock, Analysis):
    """The posterior of one mode as if it acted alone."""

    def __init__(self, whole: FailureModes, of: Presenter, source: ModesSource, sample: Sample) -> None:
        self.data, self._whole, self._name = whole.data, whole, sample.label
        self._life = ModeLife(sample, source, whole.data)
        self._presenter = ModePresenter(self._life, of, sample, self.mle)
        build = partial(_rebuilt_mode, whole.data, sample.label)
        self._evidence = ModeEvidence(cast(Posterior, source), build, data=whole.data, mode=sample.label)

    def mle(self) -> ClassicalMode:
        """The same mode of the classical twin."""
        return cast(ClassicalMode, self._whole.mle().parts[self._name])


def _rebuilt_mode(data: LifeData, mode: str, posterior: Posterior) -> Result:
    return cast(Result, FailureModes(posterior, data).parts[mode])


class ModeLife(FamilyLife):
    def __init__(self, sample: Sample, source: ModesSource, data: LifeData) -> None:
        super().__init__(sample.family, source, [data], sample.names)

    def declare(self, name: str, view: View, t: np.ndarray) -> Chances:
        return super().declare("", view, t)  # its parameters carry the mode's name already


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

    def beside(self, refitted: Result) -> Result:
        return cast(Result, cast(Mode, refitted)._whole.parts[self.mode])


class ModePresenter(LifePresenter):
    def __init__(
        self, life: ModeLife, whole: Presenter, sample: Sample, twin: Callable[[], Block] | None = None
    ) -> None:
        super().__init__(Subject(life, sample.data, twin))
        self.mode, self.whole, self.sample = life, whole, sample

    def summary(self, at: Any = (), b_life: Any = 0.1) -> Summary:
        summary = Summary(f"The mode {self.sample.label} alone", [("Model", self.brief())], headline=self.headline(at))
        summary.notes.append(("", _INDEPENDENT))
        summary.fill(method_of(self.sources), self.mode.answers(at, b_life))
        if self.subject.twin and (twin := summary.attempt(self.subject.twin)):
            summary.fill("mle", cast(FamilyLife, life_of(twin)).answers(at, b_life))
        return summary

    def brief(self) -> str:
        return f"{self.sample.family.name} failure mode; {self.sample.data.failures:,} failed of it"

    def saved_form(self, add: Add) -> SavedForm:
        return SavedForm({"kind": "mode", "of": add(self.whole), "mode": self.sample.label})


class ModesPresenter(LifePresenter):
    def __init__(self, modes: FailureModes, source: ModesSource, twin_of: FailureModes | None) -> None:
        self.modes, self.source, self.twin_of = modes, source, twin_of

    def attach(self, system: SystemPresenter) -> None:
        """Its parts need this presenter before there is a system to present."""
        super().__init__(Subject(system.diagram, self.modes.data, self.modes.mle))

    def summary(self, at: Any = (), b_life: Any = 0.1) -> Summary:
        data, samples = self.modes.data, self.source.model.samples
        summary = Summary("Failure modes")
        if isinstance(self.source, Posterior):
            summary = posterior_summary("Failure modes", self.source)
        counts = {sample.label: sample.data.failures for sample in samples}
        listed = [f"{sample.label} ({counts[sample.label]:,}, {sample.family.name})" for sample in samples]
        listed += [f"unknown ({left:,})"] if (left := data.failures - sum(counts.values())) else []
        summary.facts[: len(samples)] = [("Data", str(data)), ("Modes", "; ".join(listed))]
        summary.details |= {"modes": counts, "data": {"units": data.units, "failures": data.failures}}
        summary.headline = self.headline(at)
        summary.notes.append(("", _INDEPENDENT))
        summary.fill(method_of(self.sources), _answers(self.modes, self.source, at, b_life))
        if not self.twin_of and (twin := summary.attempt(self.modes.mle)):
            summary.fill("mle", _answers(twin, self.source, at, b_life))
        return summary

    def meaning(self, summary: Summary) -> list[str]:
        parts = list(self.modes.parts.items())[:_MOST_IN_TABLE]
        return [text for name, part in parts for text in trend(cast(ModeLife, life_of(part)), f"The rate of {name}")]

    def quantity(self, text: str) -> Estimate:
        return self.modes[text] if text in self.source.values else super().quantity(text)

    def plots(self) -> list[Plot]:
        paper = "Each mode alone on probability paper, with the others' failures as suspensions."
        plots = [
            Plot("probability", paper, self._probability),
            Plot(
                "incidence",
                "The share of units that each mode has claimed, with the others acting.",
                self._incidence,
                once,
            ),
        ]
        return [*super().plots(), *plots, *([priors_plot(self.source)] if isinstance(self.source, Posterior) else [])]

    def _probability(self, ax: Axes, *, prob: float = 0.95) -> None:
        for name, part in self.modes.parts.items():
            cast(Result, part).plot("probability", ax=ax, label=name, prob=prob)

    def _incidence(self, ax: Axes, *, times: Any = None) -> None:
        t = time_grid(self.subject, times)
        t = t if times is not None else t[np.linspace(0, len(t) - 1, 40).astype(int)]
        lives = [cast(FamilyLife, life_of(part)) for part in self.modes.parts.values()]
        shares = typical_incidence(lives, t)
        colours = [COLOURS[i % len(COLOURS)] for i in range(len(lives))]
        ax.stackplot(t, shares, labels=list(map(plain, self.modes.parts)), colors=colours, alpha=0.75)
        finish(ax, time_scale(ax, self.subject, t), "Chance of having failed, by mode")

    def saved_form(self, add: Add) -> SavedForm:
        if self.twin_of:
            return SavedForm({"kind": "modes_twin", "of": add(presenter_of(self.twin_of))})
        families = {sample.label: sample.family.name for sample in self.source.model.samples}
        draws = draws_form(cast(Posterior, self.source))
        return SavedForm(
            {"kind": "modes", "data": add(self.modes.data), "families": families} | draws.node, draws.arrays
        )


def _answers(modes: FailureModes, source: ModesSource, at: Any, b_life: Any) -> list[Estimate]:
    names = [name for sample in source.model.samples for name in sample.names.values()]
    answers = [*(modes[name] for name in names), *usual_answers(life_of(modes), at, b_life)]
    first = np.atleast_1d(floats("at", at))[:1]
    answers += [each for t in first for each in modes.incidence(t).values()]
    for mode in modes.parts if 1 < len(modes.parts) <= _MOST_IN_TABLE else ():
        rest = modes.without(mode)
        gains = [*map(rest.reliability, first), *map(rest.b_life, np.atleast_1d(b_life)[:1])]
        answers += [pick(each, ..., f"{each.name} without {mode}") for each in gains]
    return answers


@restores("modes")
def _restore(node: Node, arrays: Arrays, archive: Archive) -> FailureModes:
    data, families = (
        archive.built[node["data"]],
        {mode: archive.family(name) for mode, name in node["families"].items()},
    )
    return FailureModes(restore_draws(modes_model(data, families, stated_priors(node)), node, arrays), data)


@restores("modes_twin", "mode")
def _restore_part(node: Node, arrays: Arrays, archive: Archive) -> Any:
    whole = archive.built[node["of"]]
    return whole.parts[node["mode"]] if "mode" in node else whole.mle()


def failure_modes(
    data: LifeData,
    family: Any = "weibull",
    *,
    priors: Stated = None,
    sampler: str = "auto",
    draws: int = 4000,
    seed: int | None = None,
) -> FailureModes:
    """The posterior of independent modes that compete for each unit, as a series system.

    Args:
        data: Life data with a mode for each failure. Failures of unknown mode count as failures of the series.
        family: One family for all modes; or a dict by mode, in which "*" is every other.
        priors: By names such as "surge.shape", as for `fit`; or "reference".
        sampler: "auto", "direct", "nuts" or "gibbs".
        draws: The number of posterior draws, over four chains.
        seed: Gives the same draws again. The result records the one that it took.

    >>> data = LifeData.from_flags([2, 3, 5, 10], failed=[1, 1, 1, 0], mode=["leak", "leak", "wear", None])
    >>> round(failure_modes(data, "exponential", seed=1).mle().incidence(float("inf"))["leak"].value, 3)
    0.667
    """
    data = as_life_data(data)
    modes = modes_in(data)
    chosen = dict(family) if isinstance(family, Mapping) else {THE_REST: family}
    for mode in chosen.keys() - {*modes, THE_REST}:
        raise unknown("mode", mode, modes)
    families = {mode: family_of(chosen.get(mode, chosen.get(THE_REST, "weibull"))) for mode in modes}
    return FailureModes(sampling.sample(modes_model(data, families, priors), sampler, draws, seed), data)
