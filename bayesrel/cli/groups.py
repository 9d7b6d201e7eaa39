"""The parts of a TOML system that are made of other parts: standbys, common-cause groups and availabilities."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import bayesrel as br
from bayesrel import limits
from bayesrel.errors import BayesrelError, quoted, unknown
from bayesrel.redundancy.making import named_standby
from bayesrel.results.blocks import Block
from bayesrel.systems.structure import parse_structure
from bayesrel.systems.system import as_block

_KEYS = {
    "standby": ("standby", "switch"),
    "common_cause": ("common_cause", "units", "needed", "beta", "factors", "testing", "seed"),
    "availability": ("availability", "repair", "seed"),
}
_NEEDS = {"common_cause": "units", "availability": "repair"}
_MAY_NAME_A_PART = ("switch", "beta", "factors", "repair")


class _InPart(BayesrelError):
    """An error that already names its part."""


def is_group(entry: Any) -> bool:
    return isinstance(entry, dict) and bool(entry.keys() & _KEYS.keys())


def factors_from_table(entry: dict[str, Any], seed: int) -> br.AlphaFactors:
    _check_keys(entry, ("events", "priors", "draws", "seed"))
    options: dict[str, Any] = {"seed": seed} | entry
    return br.alpha_factors(**options)


def names_in_groups(table: dict[str, Any]) -> set[str]:
    """The parts that some group uses. Nothing is fitted yet, so a slip in a group shows at once."""
    used: set[str] = set()

    def stand_in(name: str, blocks: _Blocks) -> Block:
        if is_group(entry := table["parts"][name]):
            _arguments(entry, blocks)
        return as_block(1.0)

    blocks = _Blocks(table, stand_in, used)
    for name, entry in table["parts"].items():
        if is_group(entry):
            with _inside(name):
                _arguments(entry, blocks)
    return used


def groups_of(table: dict[str, Any], parts: Mapping[str, Any], seed: int) -> dict[str, Any]:
    """Each group, built from the `parts` that are not groups."""

    def build(name: str, blocks: _Blocks) -> Any:
        return parts[name] if name in parts else _group(table["parts"][name], blocks, seed)

    blocks = _Blocks(table, build, set())
    return {name: blocks[name] for name in table["parts"] if name not in parts}


class _Blocks(Mapping[str, Any]):
    """A file's parts and subsystems by name. Each is built when it is first asked for, and then noted in `used`."""

    def __init__(self, table: dict[str, Any], build: Callable[[str, "_Blocks"], Any], used: set[str]) -> None:
        self.subsystems, self.build, self.used = table.get("subsystems", {}), build, used
        self.names = dict.fromkeys([*table["parts"], *self.subsystems])
        self.built: dict[str, Any] = {}
        self.open: list[str] = []

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> Any:
        if name not in self.names:
            raise unknown("part", name, self.names)
        if name in self.open or len(self.open) > limits.NESTING:
            raise BayesrelError(f"{quoted(name)} holds itself, or is nested over {limits.NESTING} deep; correct that.")
        if name not in self.built:
            self.open.append(name)
            with _inside(name):
                text = self.subsystems.get(name)
                self.built[name] = parse_structure(text, self) if text else self.build(name, self)
            self.used.add(self.open.pop())
        return self.built[name]


@contextmanager
def _inside(name: str) -> Iterator[None]:
    try:
        yield
    except _InPart:
        raise
    except BayesrelError as error:
        raise _InPart(f"In part {quoted(name)}: {error}") from None


def _arguments(entry: dict[str, Any], blocks: _Blocks) -> tuple[str, list[tuple[str, Any]], dict[str, Any]]:
    """A group's kind, its units with their names, and its options."""
    kind = next(key for key in _KEYS if key in entry)
    _check_keys(entry, _KEYS[kind])
    if _NEEDS.get(kind, kind) not in entry:
        raise BayesrelError(f"{kind} needs the key {_NEEDS[kind]}; add it.")
    names = entry[kind] if kind == "standby" else [entry[kind]]
    if not (isinstance(names, list) and all(isinstance(name, str) for name in names)):
        wanted = 'a list of names, such as ["pump", "pump"]' if kind == "standby" else "a name in quotes"
        raise BayesrelError(f"{kind} is {quoted(entry[kind])}; give {wanted}.")
    options = {key: value for key, value in entry.items() if key != kind}
    for key in _MAY_NAME_A_PART:
        text = options.get(key)
        is_prior = key in ("beta", "factors") and "(" in str(text)
        if isinstance(text, str) and (text in blocks or not is_prior):
            options[key] = blocks[text]
    return kind, [(name, blocks[name]) for name in names], options


def _group(entry: dict[str, Any], blocks: _Blocks, seed: int) -> Any:
    kind, units, options = _arguments(entry, blocks)
    if kind == "standby":
        return named_standby(units, options.get("switch", 1))
    return getattr(br, kind)(units[0][1], **{"seed": seed} | options)


def _check_keys(entry: dict[str, Any], allowed: tuple[str, ...]) -> None:
    if wrong := [key for key in entry if key not in allowed]:
        raise unknown("key", wrong[0], allowed)
