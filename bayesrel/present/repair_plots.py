"""Plots of a repair log itself, which need no model."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from bayesrel.answers.estimate import level
from bayesrel.answers.rounding import percent
from bayesrel.data.mean_cumulative import NelsonCurve
from bayesrel.data.repair_log import Event, RepairLog
from bayesrel.present.plot_style import GREEN, GREY, ORANGE, finish, plain
from bayesrel.present.plots import Plot, once

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 150
_MOST_MARKS = 20_000
_MOST_STEPS = 300


def age_label(log: RepairLog, *, renewed: bool = False) -> str:
    name = "Age since new or since an overhaul" if renewed and log._overhauls else "Age"
    return plain(f"{name}, {log.unit}" if log.unit else name)


def events_plot(log: RepairLog) -> Plot:
    return Plot("events", "Each asset's failures, along the ages at which it was watched.", partial(_events, log), once)


def _events(log: RepairLog, ax: Axes) -> None:
    size = len(log.assets)
    ends = np.zeros(size)
    np.maximum.at(ends, log._asset, log._age)
    by_age = np.argsort(-ends, kind="stable")
    shown = by_age[np.unique(np.linspace(0, size - 1, min(size, _MOST_LINES)).astype(int))]
    line_of = np.full(size, -1)
    line_of[shown] = np.arange(len(shown))
    line, size_of_mark = line_of[log._asset], 6 if len(shown) <= 45 else 3

    if log._since is not None:
        rows = np.flatnonzero(line >= 0)[:_MOST_MARKS]
        ax.hlines(line[rows], log._since[rows], log._age[rows], color=GREY, linewidth=0.8)
        ax.plot(np.r_[log._since[rows], log._age[rows]], np.tile(line[rows], 2), "|", color=GREY)
        for row in rows if len(rows) <= _MOST_STEPS else ():
            middle = ((log._since[row] + log._age[row]) / 2, line[row])
            ax.annotate(f"{log._count[row]:.0f}", middle, ha="center", va="bottom", color=ORANGE, fontsize="small")
    else:
        is_start = log._event == Event.START
        starts = np.bincount(log._asset[is_start], log._age[is_start], size)
        ax.hlines(np.arange(len(shown)), starts[shown], ends[shown], color=GREY, linewidth=0.8, label="Watched")
        for event, marker, colour in ((Event.FAILURE, "x", ORANGE), (Event.OVERHAUL, "o", GREEN)):
            rows = np.flatnonzero((log._event == event) & (line >= 0))[:_MOST_MARKS]
            if len(rows):
                style: dict[str, Any] = {"color": colour, "markersize": size_of_mark, "label": event.name.capitalize()}
                ax.plot(log._age[rows], line[rows], marker, **style)
    step = 1 + (len(shown) - 1) // 32
    ax.set_yticks(np.arange(len(shown))[::step], [plain(log.assets[i], 24) for i in shown[::step]], fontsize="x-small")
    ax.set(ylim=(len(shown) - 0.3, -0.7), xlim=(0, 1.02 * log._last))
    finish(ax, age_label(log), "Asset" if len(shown) == size else f"Asset ({len(shown)} of {size:,})")
    ax.grid(False, axis="y")


def draw_nelson(ax: Axes, curve: NelsonCurve, prob: float, missed: np.ndarray | None = None) -> None:
    """The curve and its limits, raised by the failures `missed` in each range of age with no asset watched."""
    steps = curve.ages[:: 1 + len(curve.ages) // _MOST_STEPS]
    breaks = curve.unwatched.mean(axis=1)  # the line stops where no asset was watched
    t = np.unique(np.r_[curve.first, curve.unwatched.ravel(), breaks, steps, curve.ages[-1:], curve.last])
    offset = np.where(np.isin(t, breaks), np.nan, 0.0 if missed is None else curve.missed_by(t, missed))
    ax.step(t, offset + curve.value(t), where="post", color="black", linewidth=1.3, label="Observed (Nelson)")
    if curve.assets > 1 and len(curve.ages):
        z = special.ndtri((1 + level(prob)) / 2)
        lower, upper = offset + curve.limits(t, np.array([[-z], [z]]))
        style: dict[str, Any] = {"where": "post", "color": GREY, "linewidth": 0.8, "linestyle": ":"}
        ax.step(t, lower, label=f"Its {percent(prob)} limits", **style)
        ax.step(t, upper, **style)
