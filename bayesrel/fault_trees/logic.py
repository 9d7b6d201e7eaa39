"""The gates of a fault tree, and its decision diagram."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial, reduce
from itertools import islice
from typing import TYPE_CHECKING, Any

from bayesrel import limits
from bayesrel.answers.blocks import Chances
from bayesrel.errors import BayesrelError, quoted
from bayesrel.fault_trees.simplify import Gate, Gates, simplified
from bayesrel.notes import Notes
from bayesrel.numerics.arrays import NUMPY
from bayesrel.numerics.dispatch import namespace
from bayesrel.runtime.progress import working
from bayesrel.systems.decision_diagram import DecisionDiagram, TooLarge, Workspace, build
from bayesrel.systems.gates import ByDecisionDiagram

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

_JOINS = {"and": operator.and_, "or": operator.or_, "member": operator.or_, "xor": operator.xor}
_MOST_TENSOR_NODES = 2000  # PyTensor takes minutes over a larger graph
_MANY_NODES = 100_000  # from here on an answer takes seconds


class Logic(ByDecisionDiagram):
    """A fault tree as the gate of a system, whose blocks are the basic `events`.

    An input below len(events) is an event, and the gates are numbered on from there. Each gate comes after its inputs,
    and the last is the top. `labels` holds the file's description of each name that has one, and `doubts`
    the doubts about the file.
    """

    mixes_availabilities = True  # an unavailability is the chance that a part is down when the mission starts

    def __init__(self, events: Sequence[str], gates: Sequence[Gate], labels: dict[str, str], doubts: Notes) -> None:
        self.events, self.gates, self.labels, self.doubts = events, gates, labels, doubts
        self.top = gates[-1].name
        try:
            with working("Building the decision diagram", shown=len(gates) > 200):
                self.decisions = _diagram_of(dict(enumerate(gates, len(events))))
        except TooLarge:
            raise BayesrelError(
                f"The top event {quoted(self.top)} needs a decision diagram of over {limits.DIAGRAM_NODES:,} nodes; "
                "analyse gates below it separately, with top= (--top)."
            ) from None

    def __str__(self) -> str:
        return f"fault tree {self.top}"

    def chances(self, blocks: Sequence[Chances]) -> Chances:
        if len(self.decisions) > _MOST_TENSOR_NODES and namespace(*(works for works, _ in blocks)) is not NUMPY:
            raise BayesrelError(
                f"The tree's decision diagram has {len(self.decisions):,} nodes, and PyMC can take "
                f"{_MOST_TENSOR_NODES:,}; use a gate below the top event, with top=."
            )
        with working("Passing the draws through the fault tree", shown=len(self.decisions) > _MANY_NODES):
            return super().chances(blocks)

    @cached_property
    def negated(self) -> frozenset[int]:
        """The events that matter, and that stand under a xor or under an odd number of nots."""
        signs: list[set[int]] = [set() for _ in range(len(self.events) + len(self.gates) - 1)] + [{1}]
        for number, gate in reversed(list(enumerate(self.gates, len(self.events)))):
            opposite = {-sign for sign in signs[number]}
            passed = {"not": opposite, "xor": {1, -1}}.get(gate.kind, signs[number])
            for each in gate.inputs:
                signs[each] |= passed
        return frozenset(event for event, _ in self.decisions.levels if -1 in signs[event])


def _diagram_of(gates: Gates) -> DecisionDiagram:
    """A small tree is built as it stands, since that takes less time than to simplify it."""
    try:
        return build(partial(_top_event, gates), lambda: islice(_orders(gates), 1), quick=True)
    except TooLarge:
        gates = simplified(gates)
    return build(partial(_top_event, gates), partial(_orders, gates))


def _top_event(gates: Gates, space: Workspace) -> BDDFunction:
    functions = dict(space.failed)
    for number, gate in gates.items():
        # Joining from the bottom of the diagram upwards copies the fewest nodes.
        inputs = sorted((functions[each] for each in gate.inputs), key=lambda own: -(own.node_level() or 0))
        functions[number] = space.within_budget(_function_of(gate, inputs, space))
    return functions[next(reversed(gates))]


def _orders(gates: Gates) -> Iterator[list[int]]:
    """Orders of the events to try. All are depth first, which keeps the events under one gate together."""
    leaves: dict[int, int] = {}
    for number, gate in gates.items():
        leaves[number] = sum(leaves.get(each, 1) for each in gate.inputs)
    yield _depth_first(gates, lambda each: leaves.get(each, 0))
    uses = Counter(each for gate in gates.values() for each in gate.inputs)
    yield _depth_first(gates, lambda each: (each not in gates, -uses[each]))
    yield _depth_first(gates, lambda each: -leaves.get(each, 1))


def _depth_first(gates: Gates, priority: Callable[[int], Any]) -> list[int]:
    visited: dict[int, None] = {}
    waiting = [next(reversed(gates))]
    while waiting:
        if (number := waiting.pop()) not in visited:
            visited[number] = None
            if number in gates:
                waiting += sorted(gates[number].inputs, key=priority)[::-1]
    return [number for number in visited if number not in gates]


def _function_of(gate: Gate, inputs: list[BDDFunction], space: Workspace) -> BDDFunction:
    if gate.kind in _JOINS:
        return reduce(lambda joined, each: space.within_budget(_JOINS[gate.kind](joined, each)), inputs)
    if gate.kind == "not":
        return ~inputs[0]
    if gate.kind != "atleast":
        return space.true if gate.kind == "true" else space.false
    at_least = [space.true] + [space.false] * gate.least  # for each count: whether so many of the inputs so far occur
    for done, each in enumerate(inputs, 1):
        still_useful = max(1, gate.least - (len(inputs) - done))
        for count in range(min(done, gate.least), still_useful - 1, -1):
            at_least[count] = space.within_budget(each.ite(at_least[count - 1], at_least[count]))
    return at_least[-1]
