"""What every result has in common. `Presenter` is the protocol that it fills in, and `Result` is what users see."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from bayesrel.answers.blocks import Life, is_counted, named, typical_time
from bayesrel.answers.estimate import Estimate
from bayesrel.answers.family_life import FamilyLife
from bayesrel.answers.quantities import life_quantity
from bayesrel.answers.uncertainty import Source
from bayesrel.data.doubts import readings_of, with_unit
from bayesrel.data.life import LifeData
from bayesrel.errors import floats
from bayesrel.present.life_plots import Subject, life_plots
from bayesrel.present.plots import Options, Plot, draw
from bayesrel.present.summary import Summary
from bayesrel.storage.forms import Add, SavedForm

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Presenter(Protocol):
    """How a result is printed, plotted, asked by text and saved."""

    sources: Sequence[Source]
    data: Sequence[LifeData]

    def summary(self, *args: Any, **question: Any) -> Summary:
        """Its table. The keywords are the question, which users pass to `summary` and `report`."""

    def brief(self) -> str:
        """One line on it as a part of another result."""
        return self.summary().title

    def plots(self) -> list[Plot]:
        """The first is the default."""

    def quantity(self, text: str) -> Estimate:
        """What a text such as "R(8000)" asks for."""

    def usual_quantity(self) -> str:
        """The text of the quantity to speak of when the user names none."""

    def report_question(self, question: Options) -> Options:
        """The question with whatever a report needs filled in."""
        return question

    def saved_form(self, add: Add) -> SavedForm: ...


class LifePresenter(Presenter, Protocol):
    """The part of a presenter that is the same for every block."""

    subject: Subject

    def __init__(self, subject: Subject) -> None:
        self.subject, self.sources, self.data = subject, subject.life.sources, subject.life.data

    @property
    def life(self) -> Life:
        return self.subject.life

    def plots(self) -> list[Plot]:
        return [] if is_counted(self.life) else life_plots(self.subject)

    def quantity(self, text: str) -> Estimate:
        return life_quantity(self.life, text, self.life.parameter if isinstance(self.life, FamilyLife) else None)

    def usual_quantity(self) -> str:
        return "R" if is_counted(self.life) else f"R({typical_time(self.life):.12g})"

    def headline(self, at: Any) -> dict[str, str]:
        """The reliabilities asked for, each with what it is the chance of."""
        times = np.atleast_1d(floats("at", at))
        if is_counted(self.life) and not len(times):
            return {"R": "of working"}
        return {named("R", t): f"of surviving to {with_unit(t, self.data)}" for t in times}

    def report_question(self, question: Options) -> Options:
        needs_none = np.size(question.get("at", ())) or is_counted(self.life)
        return question if needs_none else question | {"at": typical_time(self.life)}


def set_once(result: object, name: str, value: Any) -> None:
    """Results are frozen: whatever changes the question gives a new result."""
    if not name.startswith("_") and hasattr(result, name):
        raise AttributeError(f"{name} cannot be changed; make a new result instead.")
    object.__setattr__(result, name, value)


class Result:
    _presenter: Presenter

    __setattr__ = set_once

    def summary(self, *, prob: float = 0.95, **question: Any) -> pd.DataFrame:
        """A tidy table of quantity, method, value, lower and upper.

        Args:
            prob: The level of the intervals.
            question: `at` (times) and `b_life` (fractions) for a life or a system; `stages`, `attenuation` and
                `k_out_of_n` for stress and strength.
        """
        return summary_of(self, **question).frame(prob)

    def plot(self, kind: str | None = None, *, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw a plot, and return its axes.

        Args:
            kind: Such as "reliability", "probability" or "hazard". The error for a wrong one lists this result's.
            ax: The matplotlib axes to draw on; a new figure if not given.
            options: The plot's own, such as `times` and `prob`.
        """
        return draw(self._presenter.plots(), kind, ax, options)

    def __repr__(self) -> str:
        return summary_of(self).page().text()

    def _repr_html_(self) -> str:
        return summary_of(self).page().html()


def presenter_of(result: Any) -> Presenter:
    return result._presenter


def summary_of(result: Any, **question: Any) -> Summary:
    """A result's table, with how its data were read."""
    presenter = presenter_of(result)
    summary = presenter.summary(**question)
    summary.facts += reading_facts(presenter.data)
    summary.details |= reading_details(presenter.data)
    return summary


def reading_facts(data: Sequence[LifeData]) -> list[tuple[str, str]]:
    return [("Read", text) for text in dict.fromkeys(map(str, readings_of(data)))]


def reading_details(data: Sequence[LifeData]) -> dict[str, Any]:
    return {"reading": [reading.as_dict() for reading in readings_of(data)]}


def inputs_of(data: Sequence[LifeData]) -> list[str]:
    """The files behind a result, which no output may replace."""
    return [each._origin for each in data if each._origin]
