"""Simpler gates with the same top event, which can make its decision diagram far cheaper to build.

The inputs of an `or` matter only while the others are false, and those of an `and` while the others are true. So where
one input appears again below another, it can be replaced by that constant, and whole branches may then fall away.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

_MOST_ROUNDS = 20
_MOST_GATES = 20_000  # past which the bit masks would take too much memory
_MOST_MERGED = 200_000  # inputs in all the gates of one round, past which no more are merged


class Gate(NamedTuple):
    """`kind` is and, or, atleast, not or xor; true or false for a house event; or member.

    A *member* of a common-cause group is the `or` of the group's events that fail it.
    """

    kind: str
    inputs: Sequence[int] = ()
    least: int = 0  # for atleast
    name: str = ""  # empty for a formula that is nested in another


Gates = dict[int, Gate]  # by number, each after its inputs, and the top last. Any other number is a basic event.


def simplified(gates: Gates) -> Gates:
    if len(gates) > _MOST_GATES:
        return gates
    for _ in range(_MOST_ROUNDS):
        before, gates = gates, _in_context(_without_constants(gates))
        if gates == before:
            break
    return gates


def _without_constants(gates: Gates) -> Gates:
    """From the bottom up: pass constants on, and skip gates that have one input left."""
    result: Gates = {}
    constants: dict[int, bool] = {}
    same_as: dict[int, int] = {}
    for number, gate in gates.items():
        inputs = [same_as.get(each, each) for each in gate.inputs]
        true = sum(constants.get(each, False) for each in inputs)
        result[number] = gate = _reduced(gate, [each for each in inputs if each not in constants], true)
        if not gate.inputs:
            constants[number] = gate.kind == "true"
        elif gate.kind == "or" and len(gate.inputs) == 1:
            same_as[number] = gate.inputs[0]
    return result


def _in_context(gates: Gates) -> Gates:
    """From the top down: merge gates into a parent of their kind, and drop inputs that are known where they are used.

    What is known is a pair of bit masks: of the numbers that are true, and of those that are false. A gate with several
    parents may assume only what holds under all of them.
    """
    known = {next(reversed(gates)): (0, 0)}
    result: Gates = {}
    room = _MOST_MERGED
    for number, gate in reversed(gates.items()):
        if number not in known:
            continue
        true, false = known.pop(number)
        inputs, inner, either = list(gate.inputs), 0, true | false
        if gate.kind in ("and", "or") and room > 0:
            inputs, inner = _merged(gate, gates, either)
            room -= len(inputs)
        unknown = [each for each in inputs if not either >> each & 1]
        result[number] = own = _reduced(gate._replace(inputs=inputs), unknown, sum(true >> each & 1 for each in inputs))
        siblings = sum(1 << each for each in own.inputs) if own.kind in ("and", "or") else 0
        siblings |= inner if own.kind == gate.kind else 0
        true, false = (true | siblings, false) if own.kind == "and" else (true, false | siblings)
        for each in own.inputs:
            if each in gates:
                so_far = known.get(each, (-1, -1))
                known[each] = so_far[0] & true, so_far[1] & false
    return dict(reversed(result.items()))


def _merged(gate: Gate, gates: Gates, known: int) -> tuple[list[int], int]:
    """The inputs, with gates of the same kind replaced by their own inputs; and the mask of those gates."""
    inputs, inner, seen = [], 0, set()
    waiting = list(gate.inputs)[::-1]
    while waiting:
        if (each := waiting.pop()) in seen:
            continue
        seen.add(each)
        if each in gates and gates[each].kind == gate.kind and not known >> each & 1:
            waiting += gates[each].inputs[::-1]
            inner |= 1 << each
        else:
            inputs.append(each)
    return inputs, inner


def _reduced(gate: Gate, unknown: list[int], true: int) -> Gate:
    """The gate on its `unknown` inputs, given that `true` of the others are true and the rest false."""
    if gate.kind in ("true", "false"):
        return gate
    if gate.kind in ("not", "xor"):
        inverted = (true + (gate.kind == "not")) % 2
        if not unknown:
            return Gate("true" if inverted else "false")
        return Gate("xor" if len(unknown) == 2 else "not" if inverted else "or", unknown)
    least = {"and": len(gate.inputs), "atleast": gate.least}.get(gate.kind, 1) - true
    if not 0 < least <= len(unknown):
        return Gate("true" if least <= 0 else "false")
    if 1 < least < len(unknown):
        return Gate("atleast", unknown, least)
    return Gate("or" if least == 1 else "and", list(dict.fromkeys(unknown)))
