"""Binary decision diagrams, which give the exact chance of any logical function of independent blocks.

OxiDD builds a diagram. It is then copied into arrays, through which all the draws pass together.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from bayesrel import limits
from bayesrel.answers.blocks import Chances
from bayesrel.numerics.arrays import NUMPY, Array
from bayesrel.numerics.dispatch import namespace

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction
    from scipy.sparse import csr_array

WORKS, FAILS = 0, 1  # the two end nodes, and also the two places in `Chances`

_CELLS_IN_CACHE = 2**19  # nodes x draws in one pass, if that leaves enough draws
_FEWEST_DRAWS = 64  # with fewer in a pass, NumPy's overhead for each node dominates
_MOST_CELLS = 2**23
_STACK_BYTES = 2**26


class TooLarge(Exception):
    """The diagram needs more nodes than it may have."""


class Workspace:
    """A diagram under construction, with the blocks in one order. `failed[block]` is true if that block has failed."""

    def __init__(self, order: Sequence[int], budget: int) -> None:
        from oxidd.bdd import BDDManager

        # OxiDD's own choice, a gigabyte for each diagram's thread, ends the process where address space is limited.
        os.environ.setdefault("OXIDD_STACK_SIZE", str(_STACK_BYTES))
        # With room to spare, OxiDD never collects unused nodes, so the budget bounds the work as well as the memory.
        # With a smaller cache than this, one operation can repeat its own steps for minutes.
        self._manager = BDDManager(inner_node_capacity=budget * 3 // 2, apply_cache_capacity=budget, threads=1)
        self._manager.add_vars(len(order))
        self._budget = budget
        self.order = order
        self.failed = {block: self._manager.var(level) for level, block in enumerate(order)}
        self.true, self.false = self._manager.true(), self._manager.false()

    def within_budget(self, function: BDDFunction) -> BDDFunction:
        if self._manager.approx_num_inner_nodes() > self._budget:
            raise TooLarge
        return function


def build(
    failure: Callable[[Workspace], BDDFunction], orders: Callable[[], Iterable[Sequence[int]]], *, quick: bool = False
) -> DecisionDiagram:
    """The diagram of the function that is true when the system has failed.

    Its size depends on the order of the blocks, so each of the `orders` is tried on a small budget before a large one.
    A `quick` attempt stops after the smallest budget.
    """
    from oxidd.util import DDMemoryError

    budgets = [limits.DIAGRAM_NODES // share for share in (300, 12, 1)]
    for budget in budgets[:1] if quick else budgets:
        for order in orders():
            try:
                return _copied(failure, Workspace(order, budget))
            except (TooLarge, DDMemoryError):
                continue
    raise TooLarge


def _copied(failure: Callable[[Workspace], BDDFunction], space: Workspace) -> DecisionDiagram:
    nodes = [space.false, space.true]
    number = {space.false: WORKS, space.true: FAILS}
    root = failure(space)
    if root not in number:
        number[root] = len(nodes)
        nodes.append(root)
    children = []
    for node in nodes:  # which grows as new children are met
        for child in node.cofactors() or (node, node):
            children.append(own := number.setdefault(child, len(nodes)))
            if own == len(nodes):
                nodes.append(child)
    levels = np.array([len(space.order)] * 2 + [node.node_level() for node in nodes[2:]])
    bottom_up = np.argsort(-levels, kind="stable")
    renumbered = np.argsort(bottom_up)
    if_failed, if_working = renumbered[np.reshape(children, (-1, 2))[bottom_up]].T.copy()
    blocks = np.array([*space.order, -1])[levels[bottom_up]]
    return DecisionDiagram(blocks, if_working, if_failed, int(renumbered[number[root]]))


class DecisionDiagram:
    """Node i asks whether `block[i]` works, and leads to the node `if_working[i]` or `if_failed[i]`.

    Nodes are numbered from the ends up, and those that ask about one block are together: they are a *level*.
    """

    def __init__(self, block: np.ndarray, if_working: np.ndarray, if_failed: np.ndarray, root: int) -> None:
        self.block, self.if_working, self.if_failed, self.root = block, if_working, if_failed, root
        edges = [*(np.flatnonzero(np.diff(block)) + 1).tolist(), len(block)]
        self.levels = [(int(block[start]), slice(start, stop)) for start, stop in pairwise(edges)]

    def __len__(self) -> int:
        return len(self.block)

    def chances(self, blocks: Sequence[Chances]) -> Chances:
        if namespace(*(works for works, _ in blocks)) is not NUMPY:
            return self.by_sums_and_products(blocks)
        columns, shape = _as_columns(blocks)
        fails = self._chance_of(FAILS, columns)
        works = 1 - fails
        if (loses_digits := fails > 0.5).any():
            works[loses_digits] = self._chance_of(WORKS, columns[..., loses_digits])
        return works.reshape(shape), fails.reshape(shape)

    def birnbaum_importance(self, blocks: Sequence[Chances]) -> list[Array]:
        """For each block: the chance of failure if it has failed, less the chance of failure if it works."""
        if namespace(*(works for works, _ in blocks)) is not NUMPY:
            return self._importance_node_by_node(blocks)
        columns, shape = _as_columns(blocks)
        return list(np.hstack([self._importance(piece) for piece in self._pieces(columns)]).reshape(-1, *shape))

    # With NumPy, a whole level is computed at once. `columns` has the shape (blocks, 2, draws).

    def _pieces(self, columns: np.ndarray) -> Iterator[np.ndarray]:
        step = max(1, min(max(_CELLS_IN_CACHE // len(self), _FEWEST_DRAWS), _MOST_CELLS // len(self)))
        return (columns[..., start : start + step] for start in range(0, columns.shape[-1], step))

    def _chance_of(self, end: int, columns: np.ndarray) -> np.ndarray:
        return np.concatenate([self._from_each_node(end, piece)[self.root].copy() for piece in self._pieces(columns)])

    def _from_each_node(self, end: int, columns: np.ndarray) -> np.ndarray:
        """The chance of reaching this end from each node, with the shape (nodes, draws)."""
        chance = np.empty((len(self), columns.shape[-1]))
        chance[end], chance[1 - end] = 1, 0
        for block, nodes in self.levels:
            if_working, if_failed = chance.take(self.if_working[nodes], 0), chance.take(self.if_failed[nodes], 0)
            if_working *= columns[block, WORKS]
            if_failed *= columns[block, FAILS]
            np.add(if_working, if_failed, out=chance[nodes])
        return chance

    def _importance(self, columns: np.ndarray) -> np.ndarray:
        works, fails = self._from_each_node(WORKS, columns), self._from_each_node(FAILS, columns)
        importances = np.zeros_like(columns[:, 0])
        along_edges = np.zeros((2, *works.shape))  # the chance of passing along each edge, from the root
        for (block, nodes), edges_in in zip(self.levels[::-1], self._edges_into_levels[::-1], strict=True):
            reach = edges_in @ along_edges.reshape(2 * len(self), -1) + (nodes.start == self.root)
            along_edges[:, nodes] = columns[block, :, None] * reach
            good, bad = self.if_working[nodes], self.if_failed[nodes]
            importances[block] = (reach * _gain((works[good], fails[good]), (works[bad], fails[bad]))).sum(axis=0)
        return importances

    @cached_property
    def _edges_into_levels(self) -> list[csr_array]:
        """For each level, a matrix with a 1 where a node (row) is the target of an edge (column)."""
        from scipy.sparse import csr_array

        targets = np.r_[self.if_working, self.if_failed]
        edges = csr_array((np.ones(len(targets)), (targets, np.arange(len(targets)))), (len(self), len(targets)))
        return [edges[nodes] for _, nodes in self.levels]

    # Tensors and `LogChance` go one node at a time.

    def by_sums_and_products(self, blocks: Sequence[Chances]) -> Chances:
        works, fails = self._node_by_node(blocks)[self.root]
        if self.levels:
            return works, fails
        one = blocks[0][WORKS] + blocks[0][FAILS]  # the outcome is certain, but must have the type of the blocks
        return one * works, one * fails

    def _inner_nodes(self) -> list[list[int]]:
        return np.column_stack([self.block, self.if_working, self.if_failed])[2:].tolist()

    def _node_by_node(self, blocks: Sequence[Chances]) -> list[Chances]:
        at_node: list[Chances] = [(1.0, 0.0), (0.0, 1.0)]
        for block, if_working, if_failed in self._inner_nodes():
            (works, fails), good, bad = blocks[block], at_node[if_working], at_node[if_failed]
            at_node.append((works * good[WORKS] + fails * bad[WORKS], works * good[FAILS] + fails * bad[FAILS]))
        return at_node

    def _importance_node_by_node(self, blocks: Sequence[Chances]) -> list[Array]:
        at_node = self._node_by_node(blocks)
        importances: list[Array] = [0.0] * len(blocks)
        reach: list[Array] = [0.0] * (len(self) - 1) + [1.0]
        for node, (block, if_working, if_failed) in reversed(list(enumerate(self._inner_nodes(), 2))):
            importances[block] = importances[block] + reach[node] * _gain(at_node[if_working], at_node[if_failed])
            reach[if_working] = reach[if_working] + reach[node] * blocks[block][WORKS]
            reach[if_failed] = reach[if_failed] + reach[node] * blocks[block][FAILS]
        return importances


def _gain(good: Chances, bad: Chances) -> Array:
    """How much more reliable `good` is than `bad`. The smaller pair of chances is subtracted, to keep its digits."""
    return namespace(*good, *bad).where(bad[FAILS] < good[WORKS], bad[FAILS] - good[FAILS], good[WORKS] - bad[WORKS])


def _as_columns(blocks: Sequence[Chances]) -> tuple[np.ndarray, tuple[int, ...]]:
    """The blocks' chances as one array of the shape (blocks, 2, cases), and the shape that the cases had."""
    shape = np.broadcast_shapes(*{np.shape(chance) for block in blocks for chance in block})
    columns = np.empty((len(blocks), 2, *shape))
    for i, (works, fails) in enumerate(blocks):
        columns[i, WORKS], columns[i, FAILS] = works, fails
    return columns.reshape(len(blocks), 2, -1), shape
