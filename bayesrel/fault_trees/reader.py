"""From an Open-PSA file to a system."""

from __future__ import annotations

import io
from collections.abc import Mapping
from typing import Any

from bayesrel import limits
from bayesrel.errors import BayesrelError, quoted, seed_of, unknown, warn
from bayesrel.fault_trees.common_cause import Group
from bayesrel.fault_trees.definitions import Definitions, Formula
from bayesrel.fault_trees.deviates import Deviates
from bayesrel.fault_trees.elements import parse
from bayesrel.fault_trees.events import BasicEvent, Shock
from bayesrel.fault_trees.logic import Logic
from bayesrel.fault_trees.simplify import Gate
from bayesrel.fault_trees.terms import Expression, deviates_in
from bayesrel.fault_trees.tree import FaultTree
from bayesrel.inference.sampling import check_draws
from bayesrel.notes import Kind, Note, Notes
from bayesrel.reading.tables.sources import contents
from bayesrel.results.blocks import Block
from bayesrel.systems.diagram import numbered_apart
from bayesrel.systems.fixed import Fixed
from bayesrel.systems.system import as_block

Event = str | tuple[str, ...]  # the name of a basic event, or the members that an event of their group fails


def read_fault_tree(
    path: Any,
    *,
    blocks: Mapping[str, Any] | None = None,
    top: str | None = None,
    draws: int = 4000,
    seed: int | None = None,
) -> FaultTree:
    """A fault tree in the Open-PSA Model Exchange Format, as a system that has failed when its top event has occurred.

    The file's mission time is the time that is asked about, as in `unreliability(24)`.

    Args:
        path: The XML file, or an open file.
        blocks: For any basic event or common-cause group, a block to use in place of the file's probability: a fit,
            counts, a member of a pool, or any other. A plain number is a reliability, as in every system.
        top: The gate to analyse. It is needed if the file has several top events.
        draws: The number of draws of the file's random deviates.
        seed: Gives the same draws again.

    >>> import io
    >>> file = io.StringIO('''<opsa-mef><define-fault-tree name="cooling">
    ...   <define-gate name="no_flow"><and><event name="pump"/><event name="spare"/></and></define-gate>
    ...   <define-basic-event name="pump"><float value="0.01"/></define-basic-event>
    ...   <define-basic-event name="spare"><float value="0.05"/></define-basic-event>
    ... </define-fault-tree></opsa-mef>''')
    >>> round(read_fault_tree(file).unreliability().value, 6)
    0.0005
    """
    if not isinstance(blocks := {} if blocks is None else blocks, Mapping):
        raise BayesrelError(f"blocks is {quoted(blocks)}; give a dict from the names of basic events to blocks.")
    supplied = {name: _supplied_block(name, block) for name, block in blocks.items()}
    encoding = "UTF-8" if isinstance(path, io.TextIOBase) else None  # which is how `contents` gives decoded text
    root = parse(contents(path, limits.TREE_BYTES)[0], encoding)
    file = Definitions(root, supplied, check_draws(draws), seed_of(seed))
    events, gates = _numbered(file, file.top(top))
    made = _Blocks(file, events, supplied)
    doubts = (*_about_units(file), *(doubt for group in made.groups for doubt in group.doubts))
    names = [own if isinstance(own, str) else file.group_of[own[0]].event_name(own) for own in events]
    logic = Logic(numbered_apart(names, " #"), gates, file.labels, doubts)
    for doubt in logic.doubts:
        warn(doubt)
    return FaultTree(logic, list(zip(logic.events, made.of_events(), strict=True)))


def _supplied_block(name: str, given: Any) -> Block:
    block = as_block(given)
    if isinstance(block, Fixed) and block is not given and 0 < block.value < 0.5:
        warn(
            f"A number in blocks is a reliability, so {quoted(name)} now has the probability {1 - block.value:.10g}. "
            f"For a probability of {block.value:g}, give 1 - {block.value:g}."
        )
    return block


def _about_units(file: Definitions) -> Notes:
    units = list(file.expressions.units_of_time)
    if not units or file.expressions.mission_unit:
        return ()
    text = (
        f"The file counts time in {' and in '.join(units)}, but its numbers are used as they stand, as the standard "
        "asks. Check that its own arithmetic converts them to the unit of the mission time."
    )
    return (Note(Kind.READING, text),)


def _numbered(file: Definitions, top: str) -> tuple[list[Event], list[Gate]]:
    """The events and the gates under the top event, as `Logic` takes them."""
    events: dict[Event, int] = {}
    gates: list[Gate] = []
    named: dict[str, int] = {}

    def event(key: Event) -> int:
        if events.setdefault(key, len(events)) >= limits.UNITS:
            raise BayesrelError(
                f"The tree has over {limits.UNITS:,} basic events, with those of its common-cause groups; analyse "
                "gates below the top event separately, with top= (--top)."
            )
        return events[key]

    def gate(kind: str, inputs: list[int], least: int = 0, name: str = "") -> int:
        """Until the number of events is known, gates count down from -1."""
        gates.append(Gate(kind, inputs, least, name))
        return -len(gates)

    def number(item: str | Formula, name: str = "") -> int:
        if isinstance(item, Formula):
            return gate(item.kind, [number(each) for each in item.inputs], item.least, name)
        if item not in named:
            if item in file.formulas:
                named[item] = number(file.formulas[item], item)
            elif item in file.group_of:
                named[item] = gate("member", [event(own) for own in file.group_of[item].sets_with(item)], name=item)
            else:
                named[item] = event(item)
        return named[item]

    for name in file.gates_under(top):
        number(name)
    if not events:
        raise BayesrelError(f"The gate {quoted(top)} has no basic event under it, so there is nothing to analyse.")
    last = len(events) - 1
    return list(events), [own._replace(inputs=[i if i >= 0 else last - i for i in own.inputs]) for own in gates]


class _Blocks:
    """Makes the block of each event: one that the user supplied, or else one from the file's expression."""

    def __init__(self, file: Definitions, events: list[Event], supplied: dict[str, Block]) -> None:
        self.file, self.events = file, events
        self.singles = [event for event in events if isinstance(event, str)]
        self.groups = list(dict.fromkeys(file.group_of[event[0]] for event in events if not isinstance(event, str)))
        self.supplied = self._by_event_or_group(supplied)
        for name in self.singles:
            if name not in self.supplied and name not in file.probabilities:
                raise file.without_probability(name)
        self.deviates = self._deviates_in_use()

    def of_events(self) -> list[Block]:
        shocks: dict[tuple[Group, int], Shock] = {}
        for group in self.groups:
            total = self.supplied.get(group.name) or self._from_file(group.total)
            for size, share in group.shares.items():
                shocks[group, size] = Shock(group.name, size, self._from_file(share), total)
        return [
            self.supplied.get(event) or self._from_file(self.file.probabilities[event])
            if isinstance(event, str)
            else shocks[self.file.group_of[event[0]], len(event)]
            for event in self.events
        ]

    def _from_file(self, expression: Expression) -> BasicEvent:
        return BasicEvent(expression, self.deviates, self.file.expressions.mission_unit)

    def _by_event_or_group(self, supplied: dict[str, Block]) -> dict[str, Block]:
        """One block for all the members of a group stands for the group."""
        found = dict(supplied)
        for group in self.groups:
            if group.name in supplied and group.name in self.singles:
                raise BayesrelError(f"{quoted(group.name)} names both a basic event and a group; rename one of them.")
            if members := [member for member in group.members if member in supplied and member != group.name]:
                blocks = {found.pop(member) for member in members}
                if len(members) < len(group.members) or len(blocks) > 1 or group.name in supplied:
                    raise BayesrelError(
                        f"{quoted(members[0])} is in the common-cause group {quoted(group.name)}, whose members share "
                        "one probability; give one block under the name of the group."
                    )
                found[group.name] = blocks.pop()
        allowed = dict.fromkeys([*(group.name for group in self.groups), *self.singles])
        for name in found:
            if name not in allowed:
                raise unknown("basic event under this top event:", name, allowed)
        return found

    def _deviates_in_use(self) -> Deviates | None:
        expressions = [self.file.probabilities[name] for name in self.singles if name not in self.supplied]
        expressions += [group.total for group in self.groups if group.name not in self.supplied]
        expressions += [share for group in self.groups for share in group.shares.values()]
        used = frozenset().union(*map(deviates_in, expressions))
        read = self.file.expressions
        laws = {name: law for name, law in read.laws.items() if name in used}
        return Deviates(laws, {name: read.draws[name] for name in laws}, read.seed) if laws else None
