"""The definitions in an Open-PSA file, each checked, and the gates under a top event."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from difflib import get_close_matches
from typing import NamedTuple

from bayesrel import limits
from bayesrel.errors import BayesrelError, quoted, unknown
from bayesrel.fault_trees.common_cause import Group, read_group
from bayesrel.fault_trees.elements import Element
from bayesrel.fault_trees.expressions import Expressions
from bayesrel.fault_trees.terms import Expression
from bayesrel.notes import listed

_DATA = ("define-basic-event", "define-house-event", "define-parameter")
_CONTENTS = {
    "opsa-mef": ("define-fault-tree", "model-data", "define-CCF-group"),
    "define-fault-tree": ("define-gate", *_DATA, "define-CCF-group"),
    "model-data": _DATA,
}
_MANY = float("inf")
_INPUTS = {"and": (1, _MANY), "or": (1, _MANY), "atleast": (1, _MANY), "not": (1, 1), "xor": (2, 2)}
_REFERENCES = ("event", "gate", "basic-event", "house-event")
_BOOLEANS = {"true": "true", "1": "true", "false": "false", "0": "false"}


class Formula(NamedTuple):
    """A gate as the file gives it. An input is the name of an event, or a nested formula."""

    kind: str
    inputs: tuple[str | Formula, ...] = ()
    least: int = 0


class Definitions:
    """Everything that a file defines, whether or not the top event uses it. `supplied` events need no definition."""

    def __init__(self, root: Element, supplied: Collection[str], draws: int, seed: int) -> None:
        if root.tag != "opsa-mef":
            raise root.error(f"the file starts with {quoted(root.tag)}; give an Open-PSA file, with <opsa-mef>.")
        self._events: dict[str, Element] = {}  # gates, basic events and house events, which share their names
        self._parameters: dict[str, Element] = {}
        self._groups: dict[str, Element] = {}
        self._supplied = supplied
        self._gather(root)
        self.expressions = Expressions(self._parameters, draws, seed)
        self.groups = {name: read_group(element, self.expressions) for name, element in self._groups.items()}
        self.group_of = self._group_of_each_member()
        self.probabilities: dict[str, Expression] = {}
        self.formulas: dict[str, Formula] = {}  # of the gates and the house events
        self._references: dict[str, dict[str, Element]] = {}  # for each gate, the gates that it uses
        for name, element in self._events.items():
            self._define(name, element)
        self.inputs_first = self._sorted_gates()
        self.labels = {name: " ".join(own.label.split()) for name, own in self._events.items() if own.label.strip()}

    def top(self, chosen: str | None) -> str:
        if not self._references:
            raise BayesrelError("The file defines no gate, so it has no top event; give the file of the fault tree.")
        used = {name for gates in self._references.values() for name in gates}
        tops = [name for name in self._references if name not in used]
        if chosen is None and len(tops) > 1:
            names = listed(map(quoted, tops))
            raise BayesrelError(f"The file has several possible top events, {names}; choose one with top= (--top).")
        if chosen is not None and not (isinstance(chosen, str) and chosen in self._references):
            raise unknown("gate", chosen, dict.fromkeys([*tops, *self._references]))
        return chosen or tops[0]

    def without_probability(self, name: str) -> BayesrelError:
        return self._events[name].error(f"the basic event {quoted(name)} has no probability; give one, or use blocks=.")

    def _gather(self, container: Element) -> None:
        if container.tag != "opsa-mef":  # whose attributes only name the model or its schema
            container.check(("name",))
        for element in container.children:
            if element.tag not in _CONTENTS[container.tag]:
                raise element.unsupported(_CONTENTS[container.tag])
            if element.tag in _CONTENTS:
                self._gather(element)
                continue
            if (role := element.attributes.get("role", "public")) != "public":
                raise element.error(f"the role {quoted(role)} is not supported; make the names unique, and remove it.")
            known = {"define-parameter": self._parameters, "define-CCF-group": self._groups}.get(
                element.tag, self._events
            )
            if (name := element["name"]) in known:
                raise element.error(f"{quoted(name)} is already defined on line {known[name].line}; keep one.")
            known[name] = element

    def _group_of_each_member(self) -> dict[str, Group]:
        found: dict[str, Group] = {}
        for group in self.groups.values():
            for member in group.members:
                if member in found:
                    raise self._groups[group.name].error(f"{quoted(member)} is a member twice; keep it in one group.")
                own = self._events.get(member)
                if own and (own.children or own.tag != "define-basic-event"):
                    raise own.error(f"{quoted(member)} is defined by the group {quoted(group.name)}; remove this.")
                found[member] = group
        return found

    def _define(self, name: str, element: Element) -> None:
        element.check(("name", "role"), int(element.tag == "define-gate"), 1)
        if element.tag == "define-gate":
            self._references[name] = {}
            formula = self._formula(element.children[0], name)
            self.formulas[name] = Formula("or", (formula,)) if isinstance(formula, str) else formula
        elif element.tag == "define-house-event":  # which is false unless the file says otherwise
            self.formulas[name] = _constant(element.children[0]) if element.children else Formula("false")
        elif element.children:
            what = f"the probability of {quoted(name)}"
            self.probabilities[name] = self.expressions.probability(element.children[0], f"event.{name}", what)

    def _formula(self, element: Element, gate: str) -> str | Formula:
        if element.tag in _REFERENCES:
            return self._reference(element, gate)
        if element.tag == "constant":
            return _constant(element)
        if element.tag not in _INPUTS:
            raise element.unsupported([*_INPUTS, *_REFERENCES, "constant"])
        element.check(("min",) if element.tag == "atleast" else (), *_INPUTS[element.tag])
        inputs = tuple(self._formula(child, gate) for child in element.children)
        names = [each for each in inputs if isinstance(each, str)]
        if element.tag in ("atleast", "xor") and len(set(names)) < len(names):
            raise element.error(f"<{element.tag}> lists an event twice, so its count is unclear; list each once.")
        if element.tag != "atleast":
            return Formula(element.tag, inputs)
        if not 1 <= (least := element.whole("min")) <= len(inputs):
            raise element.error(
                f"<atleast> asks for {least} of {len(inputs)} inputs; give min from 1 to {len(inputs)}."
            )
        return Formula("atleast", inputs, least)

    def _reference(self, element: Element, gate: str) -> str:
        element.check(("name", "type") if element.tag == "event" else ("name",), 0, 0)
        name, stated = element["name"], element.attributes.get("type", element.tag)
        if name in self._events:
            kind = self._events[name].tag.removeprefix("define-")
        elif name in self.group_of or name in self._supplied:
            kind = "basic-event"
        else:
            close = get_close_matches(name[:100], [*self._events, *self.group_of][: limits.UNITS], n=1)
            fix = f"did you mean {quoted(close[0])}?" if close else "add its definition to this file."
            raise element.error(f"the event {quoted(name)} is not defined; {fix}")
        if stated not in ("event", kind):
            raise element.error(f"{quoted(name)} is used as a {quoted(stated)}, but is a {kind}; write <{kind}>.")
        if kind == "gate":
            self._references[gate][name] = element
        return name

    def _sorted_gates(self) -> list[str]:
        """The names of the gates, each after those that it uses."""
        depth: dict[str, int] = {}
        for start in self._references:
            path: dict[str, Iterator[str]] = {} if start in depth else {start: iter(self._references[start])}
            while path:
                gate = next(reversed(path))
                below = next((name for name in path[gate] if name not in depth), None)
                if below is None:
                    depth[gate] = 1 + max((depth[name] for name in self._references[gate]), default=0)
                    del path[gate]
                elif below in path:
                    raise self._references[gate][below].error(_about_cycle([*path][[*path].index(below) :]))
                else:
                    path[below] = iter(self._references[below])
                if depth.get(gate, len(path)) > limits.TREE_DEPTH:
                    raise self._events[gate].error(f"the tree is over {limits.TREE_DEPTH:,} gates deep; merge gates.")
        return list(depth)

    def gates_under(self, top: str) -> list[str]:
        """The gates that the top event uses, each after its inputs, and then the top event itself."""
        needed = {top}
        for gate in reversed(self.inputs_first):
            if gate in needed:
                needed.update(self._references[gate])
        return [gate for gate in self.inputs_first if gate in needed]


def _about_cycle(gates: list[str]) -> str:
    names = [quoted(name) for name in (*gates, gates[0])]
    shown = names if len(names) <= 10 else [*names[:5], "...", *names[-3:]]
    return f"the gates form a cycle, {' -> '.join(shown)}; remove one of these inputs."


def _constant(element: Element) -> Formula:
    if element.tag != "constant":
        raise element.unsupported(["constant"])
    element.check(("value",), 0, 0)
    if element["value"] not in _BOOLEANS:
        raise element.error(f"the constant is {quoted(element['value'])}; write true or false.")
    return Formula(_BOOLEANS[element["value"]])
