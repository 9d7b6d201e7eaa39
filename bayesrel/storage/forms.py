"""What a result must give to be saved, and how it is found again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, quoted
from bayesrel.families import Family, family_of

Node = dict[str, Any]  # ready for JSON, with the key "kind"
Arrays = dict[str, np.ndarray]


class SavedForm(NamedTuple):
    node: Node
    arrays: Arrays = {}


class Storable(Protocol):
    def saved_form(self, add: Add) -> SavedForm:
        """`add` stores something that this uses, once however often it is used, and gives its index."""


Add = Callable[[Storable | LifeData], int]


@dataclass
class Archive:
    """What has been read so far, for the node that comes next."""

    built: list[Any]
    families: dict[str, Family]

    def family(self, name: str) -> Family:
        try:
            return self.families.get(name) or family_of(name, families=self.families.values())
        except BayesrelError:
            raise BayesrelError(
                f"The file uses your own family {quoted(name)}; pass it: load(path, families=[...])."
            ) from None


Restore = Callable[[Node, Arrays, Archive], Any]
_RESTORERS: list[tuple[tuple[str, ...], Callable[[Node], bool], Restore]] = []


def restores(*kinds: str, when: Callable[[Node], bool] = bool) -> Callable[[Restore], Restore]:
    """Declare the function that builds a result again from nodes of these kinds."""

    def declare(function: Restore) -> Restore:
        _RESTORERS.append((kinds, when, function))
        return function

    return declare


def restore(node: Node, arrays: Arrays, archive: Archive) -> Any:
    for kinds, applies, function in _RESTORERS:
        if node["kind"] in kinds and applies(node):
            return function(node, arrays, archive)
    raise BayesrelError(f"The file holds a result of the unknown kind {quoted(node['kind'])}; upgrade bayesrel.")
