"""A fault tree drawn from the top down, with the usual symbols."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.errors import unknown
from bayesrel.fault_trees.logic import Logic
from bayesrel.fault_trees.simplify import Gate
from bayesrel.present.plot_style import BLUE, GREY, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_COLUMNS = 12
_MOST_ROWS = 6
_ROW = 1.3  # the height of a row, where a column is 1 wide
_BOX = 0.52  # the height of a name's box
_SYMBOL = 0.42  # the height of a symbol, which hangs below the box
_GAP = 0.08
_LINE = 11  # letters in one line of a name
_FILL = "#DCEBF5"

# Outlines in a square from (-0.5, -1) to (0.5, 0).
_TURN = np.linspace(0, 1, 25)
_CIRCLE = np.column_stack([np.sin(2 * np.pi * _TURN), np.cos(2 * np.pi * _TURN) - 1]) / 2
_AND = np.vstack([[-0.5, -1], np.column_stack([-np.cos(np.pi * _TURN), np.sin(np.pi * _TURN) - 1]) / 2, [0.5, -1]])
_FLANK = np.column_stack([-0.5 * (1 - _TURN**2.6), _TURN - 1])
_HOLLOW = np.column_stack([0.5 - _TURN, 0.8 * _TURN * (1 - _TURN) - 1])
_OR = np.vstack([_FLANK, _FLANK[::-1] * [-1, 1], _HOLLOW])
_HOUSE = np.array([[-0.45, -1], [-0.45, -0.35], [0, 0], [0.45, -0.35], [0.45, -1]])
_TRIANGLE = np.array([[-0.5, -0.9], [0, 0], [0.5, -0.9]])
_INVERTER = np.array([[-0.45, -1], [0, -0.28], [0.45, -1]])
_OUTLINES = {
    "and": [_AND],
    "or": [_OR],
    "atleast": [_OR],
    "xor": [_OR, np.vstack([_HOLLOW, _HOLLOW[::-1]]) - [0, 0.16]],
    "not": [_INVERTER, 0.28 * _CIRCLE],
    "true": [_HOUSE],
    "false": [_HOUSE],
    "event": [_CIRCLE],
    "member": [_CIRCLE],
    "transfer": [_TRIANGLE],
    "more": [],
}
_MARKS = {"true": "on", "false": "off", "member": "CCF"}
_KEY = {
    "transfer": "A triangle is a gate whose inputs are drawn elsewhere, or left out.",
    "member": "CCF marks a member of a common-cause group.",
}


@dataclass
class _Node:
    name: str
    symbol: str
    row: int
    gate: Gate | None = None
    children: list[_Node] = field(default_factory=list)

    @property
    def columns(self) -> int:
        return sum(child.columns for child in self.children) or 1


def draw_tree(logic: Logic, ax: Axes, *, gate: str | None = None) -> None:
    """Draw the tree under a `gate`, or under the top event, as far down as stays readable."""
    numbers = {own.name: number for number, own in enumerate(logic.gates, len(logic.events)) if own.name}
    if gate is not None and gate not in numbers:
        raise unknown("gate", gate, numbers)
    nodes = _laid_out(logic, numbers[gate or logic.top])
    width, height = nodes[0].columns, _ROW * nodes[-1].row + _BOX + _GAP + _SYMBOL
    frame, points = ax.get_window_extent(), 72 / ax.figure.dpi
    column = 1.2 * points * min(frame.width / max(width, 4), frame.height / max(height, 3))  # the layout adds a fifth
    letters = np.clip(max(len(node.name) for node in nodes), 6, _LINE)
    _draw(ax, nodes[0], 0, min(10, column / (0.7 * letters)))
    pad = max(0.02, (4 - width) / 2)
    ax.set(xlim=(-pad, width + pad), ylim=(-max(height, 3) - 0.05, 0.05), aspect="equal")
    ax.set_axis_off()
    if key := [text for symbol, text in _KEY.items() if any(node.symbol == symbol for node in nodes)]:
        ax.text(0.5, -0.01, "\n".join(key), transform=ax.transAxes, ha="center", va="top", fontsize=8, color=GREY)


def _laid_out(logic: Logic, top: int) -> list[_Node]:
    """The nodes, row by row. A gate is opened where it is first met, if there is room for its inputs."""

    def node(number: int, row: int) -> _Node:
        if number < len(logic.events):
            return _Node(logic.events[number], "event", row)
        gate = logic.gates[number - len(logic.events)]
        is_leaf = gate.kind in _MARKS
        return _Node(gate.name, gate.kind if is_leaf else "transfer", row, None if is_leaf else gate)

    nodes, opened = [node(top, 0)], set()
    for parent in nodes:  # which grows as gates are opened
        gate = parent.gate
        if gate is None or id(gate) in opened or parent.row + 1 == _MOST_ROWS:
            continue
        if parent.row and nodes[0].columns + len(gate.inputs) - 1 > _MOST_COLUMNS:
            continue
        opened.add(id(gate))
        shown = gate.inputs if len(gate.inputs) <= _MOST_COLUMNS else gate.inputs[: _MOST_COLUMNS - 1]
        parent.symbol, parent.children = gate.kind, [node(number, parent.row + 1) for number in shown]
        if left_out := len(gate.inputs) - len(shown):
            parent.children.append(_Node(f"{left_out:,} more", "more", parent.row + 1))
        nodes += parent.children
    return nodes


def _draw(ax: Axes, node: _Node, left: float, font: float) -> float:
    """Draw a node and all below it from the column `left` on, and give the position of its middle."""
    from matplotlib.patches import Polygon, Rectangle

    def wire(xs: list[float], ys: list[float]) -> None:
        ax.plot(xs, ys, color=GREY, linewidth=0.9, zorder=1)

    middles = []
    for child in node.children:
        middles.append(_draw(ax, child, left, font))
        left += child.columns
    x, top = (middles[0] + middles[-1]) / 2 if middles else left + 0.5, -_ROW * node.row
    apex = top - _BOX - _GAP
    if node.name:
        ax.add_patch(Rectangle((x - 0.46, top - _BOX), 0.92, _BOX, facecolor="white", edgecolor=GREY, zorder=2))
        ax.text(x, top - _BOX / 2, _wrapped(node.name), ha="center", va="center", fontsize=font, linespacing=1)
    if node.symbol != "more":
        wire([x, x], [top, apex])
    for outline in _OUTLINES[node.symbol]:
        ax.add_patch(Polygon(outline * _SYMBOL + [x, apex], facecolor=_FILL, edgecolor=BLUE, zorder=2))
    mark = _MARKS.get(node.symbol, "")
    if node.gate and node.symbol == "atleast":
        mark = f"{node.gate.least}/{len(node.gate.inputs)}"
    if mark:
        ax.text(x, apex - 0.55 * _SYMBOL, mark, ha="center", va="center", fontsize=0.9 * font)
    rail = top - _ROW + 0.14
    for middle in middles:
        wire([x, x, middle, middle], [apex, rail, rail, top - _ROW])
    return x


def _wrapped(name: str) -> str:
    """At most three lines, broken between words if that fits. Names often differ only at the end, so the end stays."""
    if len(name) > 3 * _LINE:
        name = f"{name[:_LINE]}...{name[3 - 2 * _LINE :]}"
    lines = re.findall(rf".{{1,{_LINE}}}$|.{{1,{_LINE - 1}}}[-_ ]|.{{{_LINE}}}", name)
    if len(lines) > 3:
        lines = re.findall(rf".{{1,{_LINE}}}", name)
    return "\n".join(map(plain, lines))
