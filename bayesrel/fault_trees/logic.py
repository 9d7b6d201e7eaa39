"""The gates of a fault tree, and its decision diagram."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from typing import TYPE_CHECKING, NamedTuple

from bayesrel import limits
from bayesrel.answers.blocks import Chances
from bayesrel.errors import BayesrelError, quoted
from bayesrel.notes import Notes
from bayesrel.numerics.arrays import NUMPY
from bayesrel.numerics.dispatch import namespace
from bayesrel.runtime.progress import working
from bayesrel.systems.decision_diagram import TooLarge, Workspace, build
from bayesrel.systems.gates import ByDecisionDiagram

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

_JOINS = {"and": operator.and_, "or": operator.or_, "member": operator.or_, "xor": operator.xor}
_MOST_TENSOR_NODES = 2000  # PyTensor takes minutes over a larger graph
_MANY_NODES = 100_000  # from here on an answer takes seconds


class Gate(NamedTuple):
    """`kind` is and, or, atleast, not or xor; true or false for a house event; or member.

    A *member* of a common-cause group is the `or` of the group's events that fail it.
    """

    kind: str
    inputs: Sequence[int] = ()
    least: int = 0  # for atleast
    name: str = ""  # empty for a formula that is nested in another


class Logic(ByDecisionDiagram):
    """A fault tree as the gate of a system, whose blocks are the basic `events`.

    An input below len(events) is an event, and the gates are numbered on from there. Each gate comes after its inputs,
    and the last is the top. `labels` holds the file's description of each name that has one, and `doubts`
    the doubts about the file.
    """

    def __init__(self, events: Sequence[str], gates: Sequence[Gate], labels: dict[str, str], doubts: Notes) -> None:
        self.events, self.gates, self.labels, self.doubts = events, gates, labels, doubts
        self.top = gates[-1].name
        try:
            with working("Building the decision diagram", shown=len(gates) > 200):
                self.decisions = build(self._top_event, self._orders)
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

    def _top_event(self, space: Workspace) -> BDDFunction:
        functions = [space.failed[event] for event in range(len(self.events))]
        for gate in self.gates:
            # Joining from the bottom of the diagram upwards copies the fewest nodes.
            inputs = sorted((functions[each] for each in gate.inputs), key=lambda own: -(own.node_level() or 0))
            functions.append(space.within_budget(_function_of(gate, inputs, space)))
        return functions[-1]

    def _orders(self) -> Iterator[list[int]]:
        """Orders of the events to try. All are depth first, which keeps the events under one gate together."""
        leaves = [1] * len(self.events)
        for gate in self.gates:
            leaves.append(sum(leaves[each] for each in gate.inputs))
        yield self._depth_first(lambda each: -leaves[each])
        uses = Counter(each for gate in self.gates for each in gate.inputs)
        yield self._depth_first(lambda each: -uses[each])
        yield self._depth_first(lambda each: leaves[each])

    def _depth_first(self, priority: Callable[[int], int]) -> list[int]:
        events = len(self.events)
        visited: dict[int, None] = {}
        waiting = [events + len(self.gates) - 1]
        while waiting:
            if (number := waiting.pop()) not in visited:
                visited[number] = None
                if number >= events:
                    waiting += sorted(self.gates[number - events].inputs, key=priority)[::-1]
        return [number for number in visited if number < events]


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
