"""A structure from its text, such as "series(pump, parallel(2 * valve))". It is parsed, never evaluated."""

import re
from collections.abc import Mapping

from bayesrel import limits
from bayesrel.errors import BayesrelError, quoted, unknown, whole
from bayesrel.results.blocks import Block
from bayesrel.systems.diagram import Child
from bayesrel.systems.gates import KOutOfN
from bayesrel.systems.system import System, as_block

_GATES = ("series", "parallel", "k_out_of_n")
_TOKEN = re.compile(r'"[^"]*"|[(),*]|[^\s(),*]+')


def parse_structure(text: str, parts: Mapping[str, Block]) -> System:
    tokens = ["", *reversed(_TOKEN.findall(text))]

    def take(*expected: str) -> str:
        if not tokens[-1] or (expected and tokens[-1] not in expected):
            found = quoted(tokens[-1]) if tokens[-1] else "its end"
            wanted = " or ".join(map(repr, expected)) or "a part"
            raise BayesrelError(
                f"The structure has {found} where {wanted} belongs; write one like series(a, parallel(b, c))."
            )
        return tokens.pop()

    def count(name: str, token: str) -> int:
        return whole(name, int(token) if re.fullmatch("[0-9]{1,9}", token) else token, 1, limits.UNITS)

    def blocks(depth: int) -> list[Child]:
        token, copies = take(), 1
        if tokens[-1] == "*":
            take()
            copies, token = count("The number of copies", token), take()
        if tokens[-1] == "(":
            return [(None, gate(token, depth))] * copies
        if (name := token.strip('"')) in parts:
            return [(name, parts[name])] * copies
        if re.fullmatch(r"[01](\.[0-9]*)?|\.[0-9]+", token):
            return [(None, as_block(float(token)))] * copies
        raise unknown("part", name, parts)

    def gate(name: str, depth: int) -> System:
        if name not in _GATES:
            raise unknown("structure", name, _GATES)
        if depth > limits.NESTING:
            raise BayesrelError(f"The structure is nested over {limits.NESTING} deep; merge nested groups of one kind.")
        take("(")
        k = 1
        if name == "k_out_of_n":
            k = count("k", take())
            take(",")
        children = blocks(depth + 1)
        while take(",", ")") == ",":
            children += blocks(depth + 1) if tokens[-1] != ")" else []
            whole("The number of blocks", len(children), 1, limits.UNITS)
        k = len(children) if name == "series" else whole("k", k, 1, len(children))
        return System(KOutOfN(k, len(children)), children)

    top = blocks(1)
    if tokens[-1] or len(top) > 1:
        raise BayesrelError(
            "The structure has more than one block at its top; wrap them in series(...) or parallel(...)."
        )
    return top[0][1] if top[0][0] is None and isinstance(top[0][1], System) else System(KOutOfN(1, 1), top)
