"""A block whose reliability is the same at every time."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel.answers.blocks import Chances, Life
from bayesrel.answers.source_states import View
from bayesrel.present.life_plots import Subject
from bayesrel.present.results import LifePresenter, PartRow, Result
from bayesrel.present.summary import Summary
from bayesrel.results.blocks import Block
from bayesrel.storage.forms import Add, Archive, Arrays, Node, SavedForm, restores


class Fixed(Block, Result):
    """A block whose reliability is `value` at every time."""

    def __init__(self, value: float) -> None:
        self.value = value
        self._life = FixedLife(value)
        self._presenter = FixedPresenter(self._life)

    def __repr__(self) -> str:
        return self._presenter.brief()


class FixedLife(Life):
    timeless = True

    def __init__(self, value: float) -> None:
        self.value, self.kind, self.sources, self.data = value, "fixed", [], []

    def chances(self, view: View, t: np.ndarray) -> Chances:
        return np.full(t.shape, self.value), np.full(t.shape, 1 - self.value)


class FixedPresenter(LifePresenter):
    def __init__(self, life: FixedLife) -> None:
        super().__init__(Subject(life))
        self.value = life.value

    def summary(self, at: Any = (), b_life: Any = 0.1) -> Summary:
        return Summary(f"fixed reliability {self.value:.12g}").fill("known", [self.life.reliability(None)])

    def as_part(self) -> PartRow:
        return PartRow("fixed reliability", "none; taken as known")

    def saved_form(self, add: Add) -> SavedForm:
        return SavedForm({"kind": "fixed", "value": self.value})


@restores("fixed")
def _restore(node: Node, arrays: Arrays, archive: Archive) -> Fixed:
    return Fixed(node["value"])
