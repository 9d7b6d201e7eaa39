"""The most probable minimal cut sets of a coherent tree, found in its decision diagram without listing the others."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import count

import numpy as np

from bayesrel import limits
from bayesrel.errors import BayesrelError
from bayesrel.systems.decision_diagram import FAILS, WORKS, DecisionDiagram

_NEVER = 2**60  # the cost of a way that leads to no failure
_STEPS_PER_LOG = 1e9  # costs are whole numbers, so that equal probabilities tie exactly


def most_probable_first(diagram: DecisionDiagram, probabilities: np.ndarray) -> Iterator[tuple[int, ...]]:
    """The minimal cut sets, by the falling product of their events' probabilities.

    This is an A* search for paths from the root to failure, on which each event that occurs costs -log(probability).
    A path is minimal if the system would work without any one of its events. So beside each path run its *rivals*,
    which each leave one event out, and the path is dropped as soon as a rival is sure to fail whenever it does.
    """
    costs = np.rint(-np.log(np.maximum(probabilities, 1e-300)) * _STEPS_PER_LOG).astype(np.int64)
    cheapest, level = np.zeros(len(diagram), np.int64), np.zeros(len(diagram), int)
    cheapest[WORKS] = _NEVER
    for height, (event, nodes) in enumerate(diagram.levels, 1):
        with_event = cheapest[diagram.if_failed[nodes]] + costs[event]
        cheapest[nodes], level[nodes] = np.minimum(cheapest[diagram.if_working[nodes]], with_event), height
    # Indexing a memoryview gives Python's own integers, which is several times quicker than NumPy's.
    to_go, height_of, if_working, if_failed = (x.data for x in (cheapest, level, diagram.if_working, diagram.if_failed))

    def past(rival: int, node: int) -> int:
        """Where a rival stands once the event of `node` has occurred, and none of those that it passed on the way."""
        while height_of[rival] > height_of[node]:
            rival = if_working[rival]
        return if_failed[rival] if height_of[rival] == height_of[node] else rival

    newest_first = count(0, -1)  # among ties, which finishes one path before it starts the next
    waiting: list[tuple[int, int, int, tuple[int, ...], frozenset[int]]] = []

    def add(spent: int, node: int, events: tuple[int, ...], rivals: frozenset[int]) -> None:
        if node != WORKS and node not in rivals and FAILS not in rivals:
            heapq.heappush(waiting, (spent + to_go[node], next(newest_first), node, events, rivals))

    add(0, diagram.root, (), frozenset())
    work = 0
    while waiting:
        estimate, _, node, events, rivals = heapq.heappop(waiting)
        if node == FAILS:
            yield events
            continue
        if (work := work + 1 + len(rivals)) > limits.CUT_SET_STEPS:
            raise BayesrelError("The search for minimal cut sets is too long; ask for fewer, or for a lower gate.")
        spent, event = estimate - to_go[node], int(diagram.block[node])
        add(spent, if_working[node], events, rivals)
        moved = frozenset([if_working[node], *(past(rival, node) for rival in rivals)]) - {WORKS}
        add(spent + int(costs[event]), if_failed[node], (*events, event), moved)
