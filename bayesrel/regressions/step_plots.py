"""Plots of a step-stress test against the time on test."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np

from bayesrel.answers.estimate import figures
from bayesrel.answers.rounding import percent
from bayesrel.answers.source_states import View
from bayesrel.answers.uncertainty import answer
from bayesrel.data.conditions import label_of
from bayesrel.data.empirical import fraction_failed
from bayesrel.data.rows import recorded_times, rows_of, some_rows
from bayesrel.errors import unknown
from bayesrel.numerics.arrays import NUMPY
from bayesrel.present.plot_style import COLOURS, GREY, finish, legend_above, plain, time_label
from bayesrel.present.plots import Plot, at_the_level, once
from bayesrel.regressions.response import Response
from bayesrel.regressions.step_likelihood import SteppedSample
from bayesrel.terms.words import column_in_words, conditions_in_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PROFILES = 6
_MOST_POINTS = 2000


def step_plots(response: Response) -> list[Plot]:
    fraction = "The fraction failed on test. The points should follow the fitted curve through every step."
    return [
        Plot("profile", "The stress against the time on test, with the failures.", partial(profile, response), once),
        Plot("on_test", fraction, partial(on_test, response), at_the_level),
    ]


def profile(response: Response, ax: Axes, *, column: str | None = None) -> None:
    sample = cast(SteppedSample, response.sample)
    design, data, steps = sample.design, sample.data, sample.design.steps
    column = column or next(iter(steps.conditions))
    if column not in steps.conditions:
        raise unknown("column", column, steps.conditions)
    values = steps.conditions[column]
    labels = list(dict.fromkeys(values)) if values.dtype == object else []
    heights = np.array([labels.index(value) for value in values]) if labels else values
    times, by_profile = recorded_times(data), list(steps.rows_by_profile().items())
    tested = np.unique(design.profiles[data.count > 0])[:_MOST_PROFILES]
    markers = {}  # for the legend, of the kinds of unit that any profile has
    for place, code in enumerate(tested):
        (name, rows), units = by_profile[code], (design.profiles == code) & (data.count > 0)
        colour, end = COLOURS[place % len(COLOURS)], times[units].max()
        rows = rows[: max(1, np.searchsorted(steps.start[rows], end))]
        label = plain(f"Profile {name}", 30) if len(tested) > 1 else None
        edges, levels = np.r_[steps.start[rows], end], heights[np.r_[rows, rows[-1]]]
        ax.step(edges, levels, where="post", color=colour, linewidth=1.2, label=label)
        for kind, marker, chosen in (
            ("Failed", "x", data.lower == data.upper),
            ("Failed by then", "v", (data.lower < data.upper) & (data.upper < np.inf)),
            ("Still running", ">", data.upper == np.inf),
        ):
            t = times[units & chosen]
            t = t[:: 1 + len(t) // _MOST_POINTS]
            y = levels[np.maximum(np.searchsorted(edges[:-1], t), 1) - 1]
            if len(t):
                ax.plot(t, y, marker, color=colour, markersize=5)
                markers[kind] = marker
    for kind, marker in markers.items():
        ax.plot([], [], marker, color=GREY, markersize=5, label=kind)
    if labels:
        ax.set_yticks(range(len(labels)), [plain(label_of(label), 14) for label in labels])
    ax.set_xlim(left=0)
    finish(ax, time_label(data.unit), plain(column if labels else column_in_words(design, column)))
    legend_above(ax)


def on_test(response: Response, ax: Axes, *, prob: float = 0.95) -> None:
    """One curve for each of the histories with the most units."""
    sample = cast(SteppedSample, response.sample)
    design, data = sample.design, sample.data
    sizes = np.bincount(design.histories, data.count)
    shown = np.sort(np.argsort(-sizes, kind="stable")[: min(_MOST_PROFILES, np.count_nonzero(sizes))])
    for place, history in enumerate(shown):
        rows, colour = (design.histories == history) & (data.count > 0), COLOURS[place % len(COLOURS)]
        end, starts = recorded_times(data)[rows].max(), design.starts[history]
        t = np.union1d(np.linspace(0, end, 60), starts[starts < end][:40])
        slots, elapsed = design.place(np.full(len(t), rows.argmax()), t)

        def failed(view: View, slots: np.ndarray = slots, elapsed: np.ndarray = elapsed) -> np.ndarray:
            state = view[response.source]
            ages = sample.clock(state).age(slots, elapsed[:, None]).T
            return -np.expm1(-response.family._hazard_to(NUMPY, ages, sample.own(state)))

        value, lower, upper = figures(answer("F", [response.source], failed, t.shape, probability=True), prob)
        label = _history_in_words(sample, int(rows.argmax())) if len(shown) > 1 else f"Fit, with {percent(prob)} band"
        ax.plot(t, value, color=colour, linewidth=2, label=plain(label, 40))
        ax.fill_between(t, lower, upper, color=colour, alpha=0.15, linewidth=0)
        at, fractions, _ = fraction_failed(rows_of(some_rows(data, rows), positive=True), ranks=True)
        some = slice(None, None, 1 + len(at) // _MOST_POINTS)
        ax.plot(at[some], fractions[some], "o", color=colour, markersize=3)
    ax.plot([], [], "o", color=GREY, markersize=3, label="Observed")
    ax.set(xlim=(0, None), ylim=(0, None))
    finish(ax, time_label(data.unit), "Fraction failed")
    legend_above(ax)


def _history_in_words(sample: SteppedSample, row: int) -> str:
    design = sample.design
    own = {name: x for name, x in design.conditions_of(row).items() if name not in design.steps.conditions}
    name = f"Profile {design.profile_names[design.profiles[row]]}" if len(design.profile_names) > 1 else ""
    return ", ".join(filter(None, [name, conditions_in_words(design, own)]))
