"""The form in which a result is saved, and the registry of the functions that restore each kind."""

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
        """This object's node and arrays.

        Call `add` on each result or data set that the object uses, and put the index that it returns in the node.
        Anything that is added several times is stored once.
        """


Add = Callable[[Storable | LifeData], int]


@dataclass
class Archive:
    """The state of loading a file. `built` holds the restored nodes so far, by index."""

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
    """Register the function that restores nodes of these kinds. `when` can limit it to some of those nodes."""

    def declare(function: Restore) -> Restore:
        _RESTORERS.append((kinds, when, function))
        return function

    return declare


def restore(node: Node, arrays: Arrays, archive: Archive) -> Any:
    for kinds, applies, function in _RESTORERS:
        if node["kind"] in kinds and applies(node):
            return function(node, arrays, archive)
    raise BayesrelError(f"The file holds a result of the unknown kind {quoted(node['kind'])}; upgrade bayesrel.")
