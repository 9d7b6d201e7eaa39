"""The exact chance that a structure of independent blocks works, and that it fails, with no state enumerated."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import special

from bayesrel import formulas, limits
from bayesrel.answers.blocks import Chances
from bayesrel.errors import BayesrelError
from bayesrel.numerics.arrays import NUMPY, Array
from bayesrel.numerics.dispatch import namespace

_CELLS_AT_ONCE = 20_000_000


@dataclass(frozen=True)
class KOutOfN:
    """Works if at least k of its n blocks work."""

    k: int
    n: int

    def __str__(self) -> str:
        return "series" if self.k == self.n else "parallel" if self.k == 1 else f"{self.k} of {self.n}"

    def chances(self, blocks: Sequence[Chances]) -> Chances:
        if self.n > 8 and namespace(*blocks[0]) is NUMPY and all(block is blocks[0] for block in blocks):
            spare = self.n - self.k + 1
            return special.betainc(self.k, spare, blocks[0][0]), special.betainc(spare, self.k, blocks[0][1])
        return self.by_sums_and_products(blocks)

    def by_sums_and_products(self, blocks: Sequence[Chances]) -> Chances:
        """As `chances`, with no other operation, so that tensors and `LogChance` can pass through."""
        return formulas._at_least(self.k, blocks)

    def birnbaum_importance(self, blocks: Sequence[Chances]) -> list[Array]:
        """For each block, the chance that it is critical: that exactly k - 1 of the others work."""
        k = min(self.k, self.n - self.k + 1)
        events = blocks if k == self.k else [(no, yes) for yes, no in blocks]
        after = list(islice(formulas._tallies(k, events[::-1]), self.n))[::-1]
        pairs = zip(formulas._tallies(k, events), after, strict=False)
        return [sum(before[j] * later[k - 1 - j] for j in range(k)) for before, later in pairs]


class PathSets:
    """Works if every block on some path works. Held as a reduced, ordered binary decision diagram."""

    def __init__(self, paths: Sequence[Sequence[int]], blocks: int) -> None:
        self.paths = paths
        for budget in (limits.DIAGRAM_STEPS // 30, limits.DIAGRAM_STEPS):
            for order in _variable_orders(paths, blocks):
                try:
                    self.nodes = _DecisionDiagramBuilder(order, budget).build(paths)
                    return
                except OverflowError:
                    continue
        raise BayesrelError(
            f"These paths need a decision diagram of over {limits.DIAGRAM_STEPS:,} steps; split the system into "
            "parts joined by series, parallel or k_out_of_n."
        )

    def __str__(self) -> str:
        return f"{len(self.paths)} paths"

    def _node_chances(self, blocks: Sequence[Chances]) -> list[Chances]:
        """The system's chances of working and of failing from each node on. The root is the last node."""
        at_node: list[Chances] = [(0.0, 1.0), (1.0, 0.0)]
        for block, if_failed, if_working in self.nodes:
            works, fails = blocks[block]
            low, high = at_node[if_failed], at_node[if_working]
            at_node.append((works * high[0] + fails * low[0], works * high[1] + fails * low[1]))
        return at_node

    def by_sums_and_products(self, blocks: Sequence[Chances]) -> Chances:
        return self._node_chances(blocks)[-1]

    def chances(self, blocks: Sequence[Chances]) -> Chances:
        if namespace(*(works for works, _ in blocks)) is not NUMPY:
            return self.by_sums_and_products(blocks)
        shape = np.broadcast_shapes(*(np.shape(chance) for block in blocks for chance in block))
        pieces = 1 + len(self.nodes) * int(np.prod(shape)) // _CELLS_AT_ONCE
        if pieces == 1:
            return self._node_chances(blocks)[-1]
        flat = np.array([[np.broadcast_to(chance, shape).ravel() for chance in block] for block in blocks])
        works, fails = np.hstack(
            [self._node_chances(list(piece))[-1] for piece in np.array_split(flat, pieces, axis=2)]
        )
        return works.reshape(shape), fails.reshape(shape)

    def birnbaum_importance(self, blocks: Sequence[Chances]) -> list[Array]:
        at_node, importances = self._node_chances(blocks), [0.0] * len(blocks)
        xp = namespace(*(works for works, _ in blocks))
        reach: list[Array] = [0.0] * (len(at_node) - 1) + [1.0]
        for node, (block, if_failed, if_working) in reversed(list(enumerate(self.nodes, 2))):
            low, high = at_node[if_failed], at_node[if_working]
            importances[block] = importances[block] + reach[node] * xp.where(
                low[1] < high[0], low[1] - high[1], high[0] - low[0]
            )
            reach[if_working] = reach[if_working] + reach[node] * blocks[block][0]
            reach[if_failed] = reach[if_failed] + reach[node] * blocks[block][1]
        return importances


def _variable_orders(paths: Sequence[Sequence[int]], blocks: int) -> Iterator[list[int]]:
    """Orders of the blocks to try. A diagram stays small when blocks that depend on each other are near."""
    member, place = np.zeros((len(paths), blocks), np.float32), np.zeros(blocks)
    for row, path in enumerate(paths):
        member[row, list(path)] = 1
        place[list(path)] += (np.arange(len(path)) + 0.5) / len(path)
    place /= member.sum(axis=0)
    yield np.argsort(place, kind="stable").tolist()
    yield list(dict.fromkeys(block for path in paths for block in path))
    member -= member.mean(axis=0)
    member /= np.maximum(np.linalg.norm(member, axis=0), 1e-9)
    correlation = np.abs(member.T @ member)
    order, affinity = [int(correlation.sum(axis=0).argmin())], np.zeros(blocks)
    while len(order) < blocks:
        affinity = 0.8 * affinity + correlation[order[-1]]
        affinity[order] = -np.inf
        order.append(int(affinity.argmax()))
    yield order


class _DecisionDiagramBuilder:
    """Nodes are (level, node if failed, node if working); 0 is a failed system and 1 a working one."""

    def __init__(self, order: list[int], budget: int) -> None:
        self.order, self.budget = order, budget
        self.nodes: list[tuple[int, int, int]] = [(len(order), 0, 0), (len(order), 1, 1)]
        self.index: dict[tuple[int, int, int], int] = {}
        self.unions: dict[tuple[int, int], int] = {}

    def build(self, paths: Sequence[Sequence[int]]) -> list[tuple[int, int, int]]:
        """The nodes that the root needs, children first, each as (block, node if failed, node if working)."""
        bit = {block: 1 << level for level, block in enumerate(self.order)}
        root = self.node_for(list({sum(bit[block] for block in set(path)) for path in paths}))
        needed = {root}
        for node in range(root, 1, -1):
            if node in needed:
                needed.update(self.nodes[node][1:])
        number = {node: i for i, node in enumerate(sorted(needed))}
        kept = (self.nodes[node] for node in number if node > 1)
        return [(self.order[level], number[low], number[high]) for level, low, high in kept]

    def node_for(self, masks: list[int]) -> int:
        if not masks or 0 in masks:
            return int(bool(masks))
        first = min(mask & -mask for mask in masks)
        without = self.node_for([mask for mask in masks if not mask & first])
        through = self.node_for([mask ^ first for mask in masks if mask & first])
        return self.node(first.bit_length() - 1, without, self.union(without, through))

    def union(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a < 2 or a == b:
            return 1 if a == 1 else b
        if (a, b) not in self.unions:
            level = min(self.nodes[a][0], self.nodes[b][0])
            one, other = (self.nodes[x][1:] if self.nodes[x][0] == level else (x, x) for x in (a, b))
            self.unions[a, b] = self.node(level, self.union(one[0], other[0]), self.union(one[1], other[1]))
        return self.unions[a, b]

    def node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        if len(self.nodes) + len(self.unions) > self.budget:
            raise OverflowError
        if (level, low, high) not in self.index:
            self.index[level, low, high] = len(self.nodes)
            self.nodes.append((level, low, high))
        return self.index[level, low, high]
