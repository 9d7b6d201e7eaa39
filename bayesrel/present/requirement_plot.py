"""The plot of a requirement: the estimate, the bound that decides the verdict, and the limit."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.answers.estimate import interval_kind, is_probability, shown
from bayesrel.answers.prior_influence import LOWER
from bayesrel.answers.rounding import in_full
from bayesrel.present.plot_style import BLUE, GREY, ORANGE, finish, linear_axis, log_axis, plain
from bayesrel.present.plots import Plot
from bayesrel.present.verdicts import Verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAR = 1e30  # a figure beyond this cannot be drawn
_MANY_DECADES = 50  # the ratio of the largest figure to the smallest, past which the axis is in logs


def requirement_plot(verdict: Verdict, label: str, *, bounds_only: bool = False) -> Plot:
    """`label` names the quantity with its unit. With `bounds_only`, the estimate is left out."""
    deciding = "bound" if interval_kind(verdict.estimate) else "value"
    caption = f"The requirement is met if the {deciding} lies outside the shaded range."
    return Plot("requirement", caption, partial(_draw, verdict, label, bounds_only), report_size=(5.6, 2.7))


def _draw(verdict: Verdict, label: str, bounds_only: bool, ax: Axes, *, prob: float = 0.95) -> None:
    limit = verdict.requirement.limit
    rows = [(verdict, "Bayesian", BLUE), (verdict.classical, "Classical", GREY)]
    drawn = [(own, name, colour) for own, name, colour in rows if own]
    seen = [limit]
    for place, (own, _, colour) in enumerate(drawn):
        seen += _draw_row(ax, own, place, colour, prob, bounds_only)
    low, high = _set_range(ax, min(seen), max(seen))
    if is_probability(verdict.estimate):
        ax.set_xticks([tick for tick in ax.get_xticks() if max(low, 0) <= tick <= min(high, 1 + 1e-12)])
    missed = (low, limit) if verdict.side == LOWER else (limit, high)
    ax.axvspan(*missed, color=ORANGE, alpha=0.12, linewidth=0)
    ax.axvline(limit, color=ORANGE, linestyle="--")
    wanted = f"Required: {'at least' if verdict.side == LOWER else 'at most'} {in_full(limit)}"
    ax.text(limit, 1.02, wanted, transform=ax.get_xaxis_transform(), ha="center", va="bottom", color=ORANGE)
    ax.set_yticks(range(len(drawn)), [name if len(drawn) > 1 else "" for _, name, _ in drawn])
    ax.set_ylim(len(drawn) - 0.4, -0.6)
    finish(ax, plain(label), "", legend=False)


def _draw_row(ax: Axes, verdict: Verdict, place: int, colour: str, prob: float, bounds_only: bool) -> list[float]:
    """Draw one method's estimate and bound, and return the figures that were drawn."""
    estimate, limit = verdict.estimate, verdict.requirement.limit
    marks = [] if bounds_only else [(estimate.value, "o", f"estimate {shown(estimate, limit=limit)}", -17)]
    if interval_kind(estimate):
        text = f"{verdict.bound_name(prob)} {verdict.bound_text(prob)}"
        marks.append((verdict.bound(prob), ">" if verdict.side == LOWER else "<", text, 9))
    marks = [mark for mark in marks if abs(mark[0]) < _FAR]
    for x, marker, text, rise in marks:
        ax.plot(x, place, marker, color=colour, markersize=8)
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
        ax.annotate(text, (x, place), (0, rise), textcoords="offset points", ha="center", bbox=box)
    figures = [mark[0] for mark in marks]
    ax.plot(figures, [place] * len(figures), color=colour, linewidth=2)
    return figures


def _set_range(ax: Axes, low: float, high: float) -> tuple[float, float]:
    """Make the axis cover these figures, with room for their labels. Return its ends."""
    if low > 0 and high > _MANY_DECADES * low:
        margin = (high / low) ** 0.3
        low, high = low / margin, high * margin
        log_axis(ax, low, high)
    else:
        margin = 0.3 * (high - low) or 0.1 * np.abs(high) or 1.0
        low, high = low - margin, high + margin
        linear_axis(ax)
    ax.set_xlim(low, high)
    return low, high
