"""A plot as a result declares it, and drawing one by name. matplotlib loads only when something is drawn."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bayesrel.errors import unknown
from bayesrel.present.fonts import add_fallback_fonts
from bayesrel.present.plot_style import forget_if_empty

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE = (7, 4.2)
Options = dict[str, Any]


def at_the_level(question: Options, prob: float) -> list[Options]:
    return [{"prob": prob}]


def once(question: Options, prob: float) -> list[Options]:
    return [{}]


def never(question: Options, prob: float) -> list[Options]:
    return []


@dataclass(frozen=True)
class Plot:
    kind: str
    caption: str
    draw: Callable[..., None]  # takes the axes, and its options by keyword
    # Given a report's question and level, the options of each copy of this plot that the report shows.
    in_report: Callable[[Options, float], list[Options]] = at_the_level
    report_size: tuple[float, float] = (5.6, 3.7)


def draw(plots: Sequence[Plot], kind: str | None, ax: Axes | None, options: Options) -> Axes:
    """Draw the plot of this `kind`, or the first plot, on `ax` or on a new figure."""
    available = {plot.kind: plot for plot in plots}
    if kind is not None and kind not in available:
        raise unknown("plot", kind, available)
    plot = available[kind] if kind else plots[0]
    allowed = list(inspect.signature(plot.draw).parameters)[1:]
    if unexpected := [name for name in options if name not in allowed]:
        raise unknown(f"option of the {plot.kind} plot:", unexpected[0], (key for key in allowed if key[0] != "_"))
    if ax is not None:
        forget_if_empty(ax)
        plot.draw(ax, **options)
        add_fallback_fonts(ax)
        return ax
    from matplotlib import pyplot

    figure, fresh = pyplot.subplots(figsize=SIZE, layout="constrained")
    try:
        plot.draw(fresh, **options)
    except Exception:
        pyplot.close(figure)
        raise
    add_fallback_fonts(figure)
    return fresh
