"""The table of a prior sweep, and its verdict."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from bayesrel.answers.estimate import (
    bound,
    cells,
    figures,
    influences_on,
    interval_kind,
    is_probability,
    named_figures,
    style_of,
)
from bayesrel.answers.posterior_estimate import PosteriorEstimate
from bayesrel.answers.prior_influence import LOWER, UPPER
from bayesrel.answers.quantities import Chance, Requirement
from bayesrel.answers.rounding import percent
from bayesrel.data.life import LifeData
from bayesrel.model.defaults import THE_REST
from bayesrel.notes import Kind, has
from bayesrel.present.measures import Measure
from bayesrel.present.page import Page
from bayesrel.present.plot_style import GREY, ORANGE, forest
from bayesrel.present.plots import SIZE, Plot, once
from bayesrel.present.table_result import TablePresenter, TableResult
from bayesrel.present.verdicts import Verdict, likely

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNCHANGED = "unchanged"


class Sweep(TableResult):
    """One quantity under other priors, against the `reference` estimate under those in use.

    `table` has a column for each swept parameter, then value, lower, upper, mcse and shift: the move from the
    reference in its standard deviations. With a requirement it also has probability and meets, which is None where
    it is too close to tell or rests on a default prior. A row that did not converge has no shift and no meets, and is
    left out of the verdict.
    """

    def __init__(self, presenter: SweepPresenter) -> None:
        super().__init__(presenter)
        self.reference = presenter.reference


class Row(NamedTuple):
    """The answer under one alternative prior."""

    figures: tuple[float, float, float] = (np.nan, np.nan, np.nan)
    mcse: float = np.nan
    chance: Chance = Chance(np.nan, np.inf)
    converged: bool = True
    note: str = ""
    bound: float = np.nan  # the cautious one-sided 95% bound
    meets: bool | None = None

    @property
    def usable(self) -> bool:
        return self.converged and not math.isnan(self.figures[0])


class SweepPresenter(TablePresenter):
    def __init__(
        self, reference: PosteriorEstimate, changes: list[dict[str, Any]], rows: list[Row],
        requirement: Requirement | None, confidence: float, seed: int, data: Sequence[LifeData], measure: Measure,
    ) -> None:  # fmt: skip
        import pandas as pd

        self.reference, self.seed, self.data = reference, seed, data
        self._rows, self._requirement, self._confidence = rows, requirement, confidence
        self._labels = ["; ".join(_label(name, prior) for name, prior in change.items()) for change in changes]
        self._usable = np.flatnonzero([row.usable for row in rows])
        self._shifts = _shifts(reference, np.array([row.figures[0] if row.usable else np.nan for row in rows]))
        self._measure = measure
        # Where no unit has failed, the estimate comes from the prior, and only the bound is worth following.
        life_alone = has(reference.notes, Kind.NO_FAILURE) and not any(each.failures for each in data)
        self.bounds_only = life_alone and bool(measure.side) and interval_kind(reference) == "credible"
        self._meets = [row.meets if row.usable else None for row in rows]
        table = pd.DataFrame([row.figures for row in rows], columns=["value", "lower", "upper"])
        table["mcse"], table["shift"] = [row.mcse for row in rows], self._shifts
        if requirement:
            table["probability"] = [row.chance.probability for row in rows]
            table["meets"] = pd.Series(self._meets, dtype=object)
        table["note"] = [row.note for row in rows]
        for place, name in enumerate(dict.fromkeys(name for change in changes for name in change)):
            table.insert(place, name, [str(change.get(name, _UNCHANGED)) for change in changes], allow_duplicates=True)
        self.table = table

    def verdict(self) -> str:
        if has(self.reference.notes, Kind.NOT_CONVERGED):
            return "There is no verdict: the fit with the priors in use did not converge."
        if not len(self._usable):
            return "There is no verdict: no alternative converged."
        return " ".join(filter(None, [self._movement(), self._left_out(), self._decision()]))

    def _show(self, x: float, errors: float = 1) -> str:
        """A number as text, rounded as the reference is. `errors` multiplies the error, as a limit is noisier."""
        probability, own = is_probability(self.reference), self.reference.value
        error = errors * np.nan_to_num(self.reference.mcse) * (abs(x / own) if own > 0 and not probability else 1)
        limit = self._requirement.limit if self._requirement else math.nan
        return style_of(self.reference)(x, error=error, limit=limit)

    def _followed(self) -> tuple[str, float, np.ndarray, np.ndarray]:
        """The figure that the verdict is about: the value or a limit.

        Returns its name, its value under the priors in use, and its values and shifts with shape (alternatives,).
        """
        if not self.bounds_only:
            # A default prior may decide a limit of the interval and leave the value alone.
            places = [0, *(1 if side == LOWER else 2 for side in self._sides_on_defaults)]
            return max(map(self._figure, places), key=lambda figure: figure[3][self._usable].max(initial=0))
        own, values = bound(self.reference, self._measure.level(0.95)), np.array([row.bound for row in self._rows])
        scale = np.asarray if is_probability(self.reference) or own <= 0 else np.log
        sd = abs(scale(own) - scale(bound(self.reference, self._measure.level(0.75))))  # 0.97 sd if normal
        return f"the 95% bound on {self.reference.name}", own, values, abs(scale(values) - scale(own)) / sd

    def _figure(self, place: int) -> tuple[str, float, np.ndarray, np.ndarray]:
        """As `_followed`, for the value (0), the lower limit (1) or the upper limit (2)."""
        name = ["{}", "the lower limit of {}", "the upper limit of {}"][place].format(self.reference.name)
        values = np.array([row.figures[place] for row in self._rows])
        shifts = np.nan_to_num(abs(_shifts(self.reference, values, place)), posinf=np.inf)
        return name, figures(self.reference)[place], values, shifts

    @property
    def _sides_on_defaults(self) -> list[int]:
        """Which limits of the reference estimate are decided by a default prior."""
        sides = [self._measure.side] if self.bounds_only else [LOWER, UPPER]
        return sorted({each.side for each in influences_on(self.reference, sides)})

    @property
    def influence(self) -> str:
        """How much the priors matter: "little", "noticeably" or "much", or "" if that is not known."""
        if not (len(self._usable) and interval_kind(self.reference)) or has(self.reference.notes, Kind.NOT_CONVERGED):
            return ""
        most = self._followed()[3][self._usable].max()
        return "little" if most < 0.5 else "noticeably" if most < 1 else "much"

    def _opening(self) -> str:
        if self.influence == "little" and has(self.reference.notes, Kind.DEFAULT_PRIOR):
            return "A default prior decides a bound (see the note), although the priors tried here change little"
        return f"The priors matter {self.influence}"

    def _span(self) -> str:
        values = self._followed()[2][self._usable]
        least, most = self._show(values.min()), self._show(values.max())
        return f"stays at {least}" if least == most else f"runs from {least} to {most}"

    def brief(self) -> str:
        """The verdict in a line."""
        if not self.influence:
            return self.verdict()
        line = f"{self._opening()}: under others, {self._followed()[0]} {self._span()}."
        return f"{line} {self._change()}." if self._requirement else line

    def _movement(self) -> str:
        name, own, _, shifts = self._followed()
        if not self.influence:  # such as a risk, or a plan's size
            return f"Under the other priors {name} {self._span()}, against {self._show(own)}."
        worst = self._usable[shifts[self._usable].argmax()]
        return (
            f"{self._opening()}: {name} {self._span()}, and moves from {self._show(own)} by at "
            f"most {shifts[worst]:.2f} standard deviations, under {self._labels[worst]}."
        )

    def _left_out(self) -> str:
        left = len(self._rows) - len(self._usable)
        why = "gave no answer" if all(row.converged for row in self._rows) else "gave no answer or did not converge"
        return f"{left} of {len(self._rows)} alternatives {why}; see their notes." if left else ""

    def _decision(self) -> str:
        if not self._requirement:
            return ""
        chance = self._requirement.chance(self.reference)
        verdict = Verdict(self._requirement, self.reference)
        own = verdict.met(self._confidence)
        # A figure with no interval simply meets the limit or does not.
        if not interval_kind(self.reference) or verdict.deciding_priors(self._confidence):
            return f"{verdict.sentence(self._confidence)} {self._change()}."
        state = {True: "met", False: "not shown", None: "too close to tell"}[own]
        stated = (
            f"The requirement {self.reference.name} {self._requirement.sign} {self._requirement.limit:.12g} is "
            f"{state} at {percent(self._confidence)} confidence, with probability {likely(chance.probability)}"
            f"{'; ask for more draws' if own is None else ''}."
        )
        chances = [self._rows[i].chance.probability for i in self._usable]
        return f"{stated} {self._change()}; its probability runs from {min(chances):.3f} to {max(chances):.3f}."

    def _change(self) -> str:
        own = Verdict(cast(Requirement, self._requirement), self.reference).met(self._confidence)
        others = [self._meets[i] for i in self._usable]
        if own is None:
            return f"Of the {len(others)} other priors that were tried, {others.count(True)} would meet it"
        if flipped := others.count(not own):
            return f"The decision changes under {flipped} of {len(others)} alternatives"
        if close := others.count(None):
            return f"No alternative changes the decision, but {close} of {len(others)} leave it undecided"
        return "The decision holds under every alternative"

    def page(self) -> Page:
        header = ["Prior", self.reference.name, "95% interval", "Shift (sd)"]
        header += ["P(met)", "Met"] if self._requirement else []
        table, notes = [header], list[str](self.reference.notes)
        for label, row, shift, meets in zip(self._labels, self._rows, self._shifts, self._meets, strict=True):
            value, lower, upper = map(self._show, row.figures, (1, 3, 3))
            value = self._show(row.bound, 3) if self.bounds_only else value
            met = {True: "yes", False: "no", None: "undecided"}[meets]
            line = [label, value, f"{lower} to {upper}", f"{shift:+.2f}", f"{row.chance.probability:.3f}", met]
            if not row.usable:
                line = [label, "no answer" if row.converged else "not converged", "", "", "", ""]
            table.append(line[: len(header)])
            notes += [f"{label}: {row.note}"] if row.note else []
        facts = [("With the priors in use", "{} ({})".format(*cells(self.reference, 0.95)))]
        if not interval_kind(self.reference):
            facts, table = [(facts[0][0], self._show(self.reference.value))], [row[:2] + row[4:] for row in table]
        if self.bounds_only:
            table[0][1] = f"{self.reference.name} is at {'most' if self._measure.side > 0 else 'least'}, at 95%"
            facts = [(facts[0][0], self._measure.bound(self.reference, 0.95))]
            table = [row[:2] + row[4:] for row in table]
        return Page(f"Prior sensitivity of {self.reference.name}", facts, table, notes)

    def json(self) -> dict[str, Any]:
        reference = named_figures(self.reference)
        return {"quantities": {self.reference.name: {"posterior": reference, "mle": None}}} | super().json()

    def plots(self) -> list[Plot]:
        size = (SIZE[0], 6.5) if len(self.table) > 12 else SIZE
        return [Plot("sweep", "The answer under other priors.", self._draw, once, size)]

    def _draw(self, ax: Axes) -> None:
        rows = [row.figures if row.usable else Row().figures for row in self._rows]
        forest(ax, ["the priors in use", *self._labels], [figures(self.reference), *rows], self.reference.name)
        if not interval_kind(self.reference):
            ax.set_xlabel(self.reference.name)
        ax.axvline(self.reference.value, color=GREY, linewidth=1, linestyle=":")
        if self._requirement:
            ax.axvline(self._requirement.limit, color=ORANGE, linestyle="--", label="Requirement")
            ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")


def _shifts(reference: PosteriorEstimate, values: np.ndarray, place: int = 0) -> np.ndarray:
    """How far `values` lie from the reference's value (`place` 0), lower limit (1) or upper limit (2).

    The distance is in posterior standard deviations, estimated from the width of the interval since a life may have no
    finite variance. A life is compared in logs.
    """
    if not interval_kind(reference):
        return np.full(len(values), np.nan)
    everything = np.r_[figures(reference), values]
    with np.errstate(all="ignore"):
        value, low, high, *others = (
            everything if is_probability(reference) or everything[1] <= 0 else np.log(everything)
        )
        halves = np.array([value - low, high - value])
        sd = halves[np.isfinite(halves)].sum() / max(np.isfinite(halves).sum(), 1) / 1.96
        start = (value, low, high)[place]
        return np.where(np.equal(others, start), 0, (others - start) / sd)


def _label(name: str, prior: Any) -> str:
    if name.endswith(THE_REST):
        return f"reference priors for {name[:-2]}" if "." in name else "reference priors"
    return f"{name} = {prior}"
