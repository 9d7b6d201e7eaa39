"""The remaining life of a unit that still works."""

from __future__ import annotations

from operator import methodcaller
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.answers.blocks import Block, Chances, Life, chances_after, life_of, survivor_notes, usual_answers
from bayesrel.answers.estimate import Estimate
from bayesrel.answers.family_life import FamilyLife
from bayesrel.answers.source_states import View, evaluate, method_of, posterior_view
from bayesrel.answers.units import with_unit
from bayesrel.checks.evidence import Derived
from bayesrel.errors import BayesrelError, finite
from bayesrel.notes import Kind, Note, Notes
from bayesrel.numerics.arrays import Array
from bayesrel.numerics.dispatch import namespace
from bayesrel.present.facts import FactKind, facts_without
from bayesrel.present.life_plots import Subject
from bayesrel.present.results import LifePresenter, presenter_of
from bayesrel.present.summary import Summary
from bayesrel.results.analysis import Analysis
from bayesrel.results.pymc_form import life_in_pymc, require_plain
from bayesrel.storage.forms import Add, Archive, Arrays, Node, SavedForm, restores

if TYPE_CHECKING:
    import pymc as pm

_REDUNDANT = Note(
    Kind.METHOD,
    "Only the system is known to work at that age: a redundant part may have failed unseen. If every part was found "
    "working, build the system from aged parts instead.",
)


class Aged(Block, Analysis):
    """What is left of a block's life at an `age`. Times count from there. Make one with a block's `aged`."""

    def __init__(self, block: Any, age: float) -> None:
        if (age := finite("The age", age)) < 0:
            raise BayesrelError(f"The age {age:g} is negative; give an age of 0 or more.")
        self.age, self._block = age, block
        self._life = life = (UnagedLife if _has_no_memory(life_of(block)) else AgedLife)(life_of(block), age)
        self._presenter = AgedPresenter(life, block, self.mle)
        self._evidence = Derived(block, methodcaller("aged", age))

    def mle(self) -> Aged:
        """The classical twin at the same age."""
        if not hasattr(self._block, "mle"):
            raise BayesrelError("This block has no classical twin.")
        return Aged(self._block.mle(), self.age)

    def to_pymc(self, *, plain: bool = True, times: Any = None) -> pm.Model:
        """The block's model with the Deterministic `R` at further `times`. It has only the `plain` form."""
        require_plain(plain)
        return life_in_pymc(self._life, "R", times)


class AgedLife(Life):
    def __init__(self, new: Life, age: float) -> None:
        self.new, self.age = new, np.array([[age]])
        self.kind, self.sources, self.data, self.timeless = f"aged {new.kind}", new.sources, new.data, new.timeless
        spent = evaluate(lambda view: new.hazard_to(view, self.age), posterior_view(new.sources), 1)
        if not np.isfinite(spent).all():
            raise BayesrelError(f"No unit reaches the age {age:g} under this block, or it ends sooner; check the age.")
        self.of_survivors, self.is_new = survivor_notes(new), new.is_new and not age

    def hazard_to(self, view: View, t: np.ndarray) -> Array:
        gained = self.new.hazard_to(view, self.age + t) - self.new.hazard_to(view, self.age)
        return namespace(gained).maximum(gained, 0)

    def chances(self, view: View, t: np.ndarray) -> Chances:
        return chances_after(self.hazard_to(view, t))

    def density(self, view: View, t: np.ndarray) -> Array:
        return self.new.density(view, self.age + t) / self.new.chances(view, self.age)[0]

    def declare(self, name: str, view: View, t: np.ndarray) -> Chances:
        ends = np.hstack([self.age, self.age + t])
        works = self.new.declare(name, view, ends)[0]
        return works[:, 1:] / works[:, :1], 1 - works[:, 1:] / works[:, :1]

    def steps(self) -> np.ndarray:
        steps = self.new.steps() - self.age.item()
        return steps[steps > 0]

    @property
    def ends(self) -> list[float]:
        return [end - self.age.item() for end in self.new.ends if end > self.age.item()]

    def cautions(self, t: np.ndarray) -> Notes:
        return (*self.new.cautions(self.age.item() + t), *[_REDUNDANT] * self.new.redundant, *self.of_survivors)

    def on_survivors(self) -> Notes:
        return self.new.on_survivors()


def _has_no_memory(life: Life) -> bool:
    """A constant rate with no life data, whose end an age could pass."""
    constant = isinstance(life, FamilyLife) and life.family.name == "exponential"
    return constant and not life.data and not life.on_survivors()


class UnagedLife(AgedLife):
    """As good as new, so the answers are the block's own, with its exact limits."""

    def reliability(self, t: Any) -> Estimate:
        return self.new.reliability(t)

    def unreliability(self, t: Any) -> Estimate:
        return self.new.unreliability(t)

    def b_life(self, fraction: Any) -> Estimate:
        return self.new.b_life(fraction)

    def mttf(self) -> Estimate:
        return self.new.mttf()


class AgedPresenter(LifePresenter):
    def __init__(self, life: AgedLife, block: Any, twin: Any) -> None:
        super().__init__(Subject(life, twin=twin))
        self.new, self.age = presenter_of(block), life.age.item()

    def summary(self, at: Any = (), b_life: Any = 0.1) -> Summary:
        age, basis = with_unit(self.age, self), self.new.summary()
        summary = Summary(f"Remaining life at the age of {age}", [("Based on", basis.title)])
        summary.facts += facts_without(basis.facts, FactKind.ACCELERATION)
        if isinstance(self.new, AgedPresenter):
            summary.title = f"Remaining life after a further {age}, of a unit that was aged already"
        summary.details = basis.details | {"age": self.age}
        summary.notes, summary.bounds_only = basis.notes, basis.bounds_only
        summary.headline = {
            name: text.replace("surviving to", f"a unit aged {age} surviving a further")
            for name, text in self.headline(at).items()
        }
        summary.fill(method_of(self.sources), usual_answers(self.life, at, b_life))
        if twin := self.subject.twin_life():
            summary.fill("mle", usual_answers(twin, at, b_life))
        return summary

    def brief(self) -> str:
        return f"aged {with_unit(self.age, self)}; {self.new.brief()}"

    def saved_form(self, add: Add) -> SavedForm:
        return SavedForm({"kind": "aged", "of": add(self.new), "age": self.age})


@restores("aged")
def _restore(node: Node, arrays: Arrays, archive: Archive) -> Aged:
    return Aged(archive.built[node["of"]], node["age"])
