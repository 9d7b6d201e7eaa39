"""Plots of stress against strength, and of systems."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from bayesrel.answers.estimate import percent
from bayesrel.errors import BayesrelError, finite
from bayesrel.numerics.arrays import NUMPY, quiet
from bayesrel.present.plot_style import BLUE, GREY, ORANGE, finish, forest, plain
from bayesrel.systems.gates import Vote
from bayesrel.systems.system import System

_MOST_BOXES = 80
_MOST_BRANCHES = 6


def densities(pair: Any, ax: Axes, *, prob: float = 0.95) -> None:
    sides = (("Strength", pair._strength, BLUE, "-"), ("Stress", pair._stress, ORANGE, "--"))
    ends = [side.b_life([0.002, 0.99]).value for _, side, _, _ in sides]
    log = np.min(ends) > 0 and np.max(ends) > 300 * np.min(ends)
    x = np.unique(
        [(np.geomspace if log else np.linspace)(low, high, 120) for low, high in [*ends, (np.min(ends), np.max(ends))]]
    )
    for label, side, colour, line in sides:
        p = side._parameters({side._source: side._source.take(slice(None, None, 4))})
        with quiet():
            density = np.exp(side.family.log_density(NUMPY, x[None], p)) * (x * np.log(10) if log else 1)
        density = np.where((x > 0) | (not side.family.positive), np.nan_to_num(density), 0)
        ax.plot(
            x,
            density.mean(axis=0),
            line,
            color=colour,
            linewidth=2,
            label=label + f", with {percent(prob)} band" * (len(density) > 1),
        )
        ax.fill_between(
            x, *np.quantile(density, [(1 - prob) / 2, (1 + prob) / 2], axis=0), color=colour, alpha=0.17, linewidth=0
        )
    ax.set(xscale="log" if log else "linear", ylim=(0, None))
    finish(ax, "Stress or strength", "Density" + " per decade" * bool(log))


def cascade(pair: Any, ax: Axes, *, stages: int = 3, attenuation: float = 1.0, prob: float = 0.95) -> None:
    found = pair.cascade(stages, attenuation)
    figures = np.column_stack([np.array(found.marginal._figures(prob)), found.total._figures(prob)])
    place = np.arange(stages + 1)
    ax.bar(place, figures[0], color=[BLUE] * stages + [ORANGE], alpha=0.75)
    ax.vlines(
        place, figures[1], figures[2], color="black", label=f"{percent(prob)} interval" if found.total._method else ""
    )
    shown = np.unique(np.r_[place[:: 1 + stages // 12], stages])
    ax.set_xticks(shown, [f"R({j + 1})" if j < stages else "RC" for j in shown])
    finish(ax, f"The stage that holds, and their sum; attenuation {attenuation:g}", "Probability")


def importance(system: System, ax: Axes, *, at: float | None = None) -> None:
    at = system._typical_time() if at is None else finite("at", at)
    ranked = sorted(system.importance(at).items(), key=lambda item: -np.nan_to_num(item[1].value))[:20]
    forest(ax, [name for name, _ in ranked], [e._figures() for _, e in ranked], f"Birnbaum importance at {at:g}")


def _tree(system: System, names: Iterator[str]) -> Any:
    """Nested ("row" or "stack", caption, children), with names as leaves. Long groups are shortened."""
    children = [_tree(block, names) if isinstance(block, System) else next(names) for _, block in system._children]
    gate = system._gate

    def short(items: list[Any], most: int, noun: str = "") -> list[Any]:
        return items if len(items) <= most else [*items[: most - 2], f"{len(items) - most + 1} more{noun}", items[-1]]

    if not isinstance(gate, Vote):
        rows = [("row", "", short([children[i] for i in path], 8)) for path in gate.paths]
        return "stack", "paths: a repeated name is one unit", short(rows, _MOST_BRANCHES, " paths")
    if gate.k == gate.n:
        return "row", "", short(children, 8)
    return "stack", str(gate) * (gate.k > 1), short(children, _MOST_BRANCHES)


def _extent(node: Any) -> tuple[float, float, int]:
    """Width, height and number of boxes."""
    if isinstance(node, str):
        return 1, 1, 1
    widths, heights, boxes = zip(*map(_extent, node[2]), strict=True)
    if node[0] == "row":
        return sum(widths), max(heights), sum(boxes)
    return max(widths) + 0.3, sum(heights) + 0.8 * bool(node[1]), sum(boxes)


def _draw(ax: Axes, node: Any, x: float, y: float, font: float) -> None:
    width, height, _ = _extent(node)

    def wire(xs: Any, ys: Any) -> None:
        ax.plot(xs, ys, color=GREY, linewidth=1, zorder=1)

    if isinstance(node, str):
        wire([x, x + 1], [y, y])
        ax.add_patch(Rectangle((x + 0.08, y - 0.33), 0.84, 0.66, facecolor="#DCEBF5", edgecolor=BLUE, zorder=2))
        ax.text(x + 0.5, y, plain(node, 13), ha="center", va="center", fontsize=font)
    elif node[0] == "row":
        for child in node[2]:
            _draw(ax, child, x, y, font)
            x += _extent(child)[0]
    else:
        top = y + height / 2 - 0.4 * bool(node[1])
        ax.text(x + width / 2, top, node[1], ha="center", va="bottom", fontsize=font, color=GREY)
        for child in node[2]:
            own, tall, _ = _extent(child)
            left, middle, top = x + (width - own) / 2, top - tall / 2, top - tall
            wire([x, x + 0.1, x + 0.1, left], [y, y, middle, middle])
            wire([left + own, x + width - 0.1, x + width - 0.1, x + width], [middle, middle, y, y])
            _draw(ax, child, left, middle, font)


def diagram(system: System, ax: Axes) -> None:
    tree = _tree(system, iter(system._unit_names))
    width, height, boxes = _extent(tree)
    if boxes > _MOST_BOXES:
        raise BayesrelError(f"The diagram would have {boxes} boxes, too many to read; draw its subsystems apart.")
    _draw(ax, tree, 0, 0, min(10, 52 / width, 75 / height))
    pad, half = max(0.05, (4 - width) / 2), max(height, 5) / 2
    ax.set(xlim=(-pad, width + pad), ylim=(-half, half))
    ax.set_axis_off()
