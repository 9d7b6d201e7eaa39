"""Colours and small helpers that all plots share."""

from __future__ import annotations

import re
import textwrap
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from bayesrel.reading.parsing.units import dimension_of
from bayesrel.runtime.output import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which stays distinct under colour blindness. Line styles and markers differ too.
BLUE, ORANGE, GREEN, PURPLE, SKY, YELLOW, GREY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#E69F00",
    "#444444",
)
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, YELLOW, SKY, GREY)
MARKERS = "osD^vP*"
_MEMORIES: WeakKeyDictionary[Axes, dict[str, Any]] = WeakKeyDictionary()

_AXIS_NAMES = {"time": "Time", "distance": "Distance", "stress": "Stress", "force": "Force"}
_FAR = 1e30  # an axis that reaches much further overflows


def plain(text: object, width: int = 70) -> str:
    """A user's text as a label: a $ must not start mathematics, nor a leading _ hide a legend entry."""
    text = printable(str(text))
    wrapped = "\n".join(textwrap.wrap(text, width, max_lines=3, placeholder="...")) or text
    if wrapped.startswith("_"):
        wrapped = f" {wrapped}"
    return wrapped.replace("$", r"\$")


def finish(ax: Axes, x: str, y: str, *, legend: bool = True) -> None:
    ax.set(xlabel=x, ylabel=y)
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", framealpha=0.85, edgecolor="none")


def forest(ax: Axes, labels: list[str], figures: Any, quantity: str) -> None:
    """A forest plot, with the first label at the top. `figures` has shape (labels, 3): value, lower and upper."""
    value, lower, upper = np.clip(np.array(figures, float), -_FAR, _FAR).T
    place = np.arange(len(labels))
    ax.hlines(place, lower, upper, color=BLUE, linewidth=2 if len(labels) < 40 else 0.8)
    ax.plot(value, place, "o", color=BLUE, markersize=6 if len(labels) < 40 else 2)
    ax.locator_params(axis="x", nbins=6)
    lines = ["\n".join(plain(part, 48) for part in label.split("; ")) for label in labels]
    step = 1 + len(labels) // 25
    ax.set_yticks(place[::step], lines[::step], fontsize="small")
    ax.set_ylim(len(labels) - 0.5, -0.5)
    if np.nanmin(lower, initial=np.inf) > 0 and np.nanmax(upper, initial=0) > 100 * np.nanmin(lower, initial=np.inf):
        ax.set_xscale("log")
    finish(ax, plain(f"{quantity}, with 95% interval"), "", legend=False)


def log_axis(ax: Axes, low: float, high: float) -> None:
    """A log scale of x, with few enough labels that they do not collide."""
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

    ax.set_xscale("log")
    ratio, wide = high / low, high >= 1e5 or low < 1e-3
    if ratio < 4:
        ax.xaxis.set_major_locator(MaxNLocator(5))
    else:
        subs = (1, 2, 5) if ratio < (60 if wide else 400) else (1, 3) if ratio < (600 if wide else 5000) else (1,)
        ax.xaxis.set_major_locator(LogLocator(subs=subs, numticks=8 if len(subs) == 1 else 20))
    ax.xaxis.set_major_formatter(FuncFormatter(_tick_text))
    ax.xaxis.set_minor_formatter(NullFormatter())


def _tick_text(x: float, _: Any) -> str:
    return f"{x:,.10g}" if 1e-4 <= x < 1e6 else re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{x:.3e}")


def memory(ax: Axes) -> dict[str, Any]:
    """The colours, limits and paper that earlier plots chose on these axes, so that later plots can match them."""
    return _MEMORIES.setdefault(ax, {})


def forget_if_empty(ax: Axes) -> None:
    if not ax.has_data():
        memory(ax).clear()


def time_label(unit: str | None) -> str:
    """The label of an axis of life, which may also be a distance, a number of cycles or a strength."""
    return plain(f"{_AXIS_NAMES.get(dimension_of(unit), 'Life')}, {unit}") if unit else "Time"
