"""A system of blocks, which carries each part's uncertainty through the diagram."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.answers.blocks import Block
from bayesrel.answers.estimate import Estimate
from bayesrel.answers.uncertainty import Source, View, answer, rows_in
from bayesrel.errors import BayesrelError, finite, floats, quoted, unknown, whole
from bayesrel.numerics.arrays import Array
from bayesrel.present.summary import Summary
from bayesrel.results.from_parts import Composite
from bayesrel.systems.gates import Chances, Paths, Vote


class Fixed(Block):
    """A block whose reliability is the same at every time."""

    _kind = "fixed"

    def __init__(self, value: float) -> None:
        self.value = value

    def _sources(self) -> list[Source]:
        return []

    def _chances(self, view: View, t: np.ndarray) -> Chances:
        return np.full(t.shape, self.value), np.full(t.shape, 1 - self.value)

    def _brief(self) -> str:
        return f"fixed reliability {self.value:.12g}"

    def _sheet(self, **question: Any) -> Summary:
        return Summary(self._brief())


class System(Block, Composite):
    """Blocks joined by a structure. Make one with `series`, `parallel`, `k_out_of_n` or `from_paths`.

    Each place in the diagram is one unit. Units that come from one fit share its draws; different fits are independent.
    """

    def __init__(self, gate: Vote | Paths, children: Sequence[tuple[str | None, Block]]) -> None:
        self._gate, self._children = gate, children
        inner = [block for _, block in children if isinstance(block, System)]
        self._depth: int = 1 + max((system._depth for system in inner), default=0)
        self._size: int = len(children) + sum(system._size - 1 for system in inner)
        if self._depth > limits.NESTING or self._size > limits.UNITS:
            raise BayesrelError(
                f"The system has {self._size:,} units nested {self._depth} deep; the limits are {limits.UNITS:,} and "
                f"{limits.NESTING}. Merge nested groups of one kind, or analyse subsystems apart."
            )

    @property
    def parts(self) -> dict[str, Block]:
        """Each distinct fit, distribution or curve, by the name that sweeps and reports use."""
        return dict(self._parts)

    def importance(self, t: Any) -> dict[str, Estimate]:
        """Each unit's Birnbaum importance: the system's R(t) with that unit sure to work, less that with it failed."""
        times, sources = self._times(t), self._sources()

        def slopes(view: View, units: slice) -> np.ndarray:
            found = self._slopes(view, times.reshape(1, -1), {})[units]
            return np.hstack([np.broadcast_to(slope, (rows_in(view), times.size)) for slope in found])

        def of(units: slice, count: int) -> Estimate:
            quantity, notes = partial(slopes, units=units), self._cautions(times)
            return answer("importance", sources, quantity, (count, *times.shape), probability=True, notes=notes)

        # One pass gives every unit's draws, but each classical interval is a search of its own.
        together = None if self._method == "mle" else of(slice(None), self._size)
        return {
            name: (together or of(slice(i, i + 1), 1))._pick(i if together else 0, f"importance of {name}")
            for i, name in enumerate(self._unit_names)
        }

    def _leaves(self, inherited: str | None = None) -> Iterator[tuple[str | None, Block]]:
        for name, block in self._children:
            if isinstance(block, System):
                yield from block._leaves(name or inherited)
            else:
                yield name or inherited, block

    @cached_property
    def _parts(self) -> dict[str, Block]:
        first: dict[Block, str | None] = {}
        for name, block in self._leaves():
            first[block] = first.get(block) or name
        return dict(zip(_distinct([name or block._kind for block, name in first.items()], " "), first, strict=True))

    @cached_property
    def _unit_names(self) -> list[str]:
        part = {block: name for name, block in self._parts.items()}
        return _distinct([name or part[block] for name, block in self._leaves()], " #")

    def _members(self) -> dict[str, Any]:
        return self._parts

    def _swapped(self, new: Mapping[Any, Any]) -> System:
        children = [(n, b._swapped(new) if isinstance(b, System) else new.get(b, b)) for n, b in self._children]
        swapped = System(self._gate, children)
        vars(swapped)["_parts"] = {name: new.get(block, block) for name, block in self._parts.items()}
        return swapped

    def _sources(self) -> list[Source]:
        return [source for part in self._parts.values() for source in part._sources()]

    def _inner(self, view: View, t: np.ndarray, seen: dict[Block, Chances]) -> list[Chances]:
        for _, block in self._children:
            if block not in seen:
                nested = isinstance(block, System)
                seen[block] = block._gate.chances(block._inner(view, t, seen)) if nested else block._chances(view, t)  # type: ignore[attr-defined]
        return [seen[block] for _, block in self._children]

    def _chances(self, view: View, t: np.ndarray) -> Chances:
        works, fails = self._gate.chances(self._inner(view, t, {}))
        # The smaller of the two is the more accurate, and rounding in a long sum must not pass 1.
        return np.where(works > 0.5, 1 - fails, works), np.where(works > 0.5, fails, 1 - works)

    def _slopes(self, view: View, t: np.ndarray, seen: dict[Block, Chances]) -> list[Array]:
        slopes = []
        for (_, block), slope in zip(self._children, self._gate.slopes(self._inner(view, t, seen)), strict=True):
            slopes += (
                [slope * inner for inner in block._slopes(view, t, seen)] if isinstance(block, System) else [slope]
            )
        return slopes

    def _steps(self) -> np.ndarray:
        return np.unique(np.concatenate([part._steps() for part in self._parts.values()]))

    def _cautions(self, t: np.ndarray) -> tuple[str, ...]:
        return tuple(f"{note[:-1]} (part {name})." for name, part in self._parts.items() for note in part._cautions(t))

    def _formula(self, names: Iterator[str] | None = None) -> str:
        names = names or iter(self._unit_names)
        inner = [block._formula(names) if isinstance(block, System) else next(names) for _, block in self._children]
        return f"{self._gate}({', '.join(inner if len(inner) <= 12 else [*inner[:3], '...', inner[-1]])})"

    def _groups(self) -> dict[str, dict[str, Any]]:
        times = self._typical_time() * np.array([0.5, 1, 2])
        variables = {"reliability": (("t",), self.reliability(times).draws), "b10": ((), self.b_life(0.1).draws)}  # type: ignore[attr-defined]
        return {"posterior": Composite._groups(self)["posterior"] | variables, "coords": {"t": times}}

    def _sheet(self, at: Any = (), b_life: Any = 0.1) -> Summary:  # type: ignore[override]
        sheet = Summary("System reliability", [("Structure", self._formula())])
        first = np.atleast_1d(floats("at", at))[:1]
        sheet.facts += [("Importances", f"Birnbaum's, at {t:g}") for t in first]

        def answers(system: System) -> list[Estimate]:
            # Each classical interval takes a search of its own, so a large twin goes without importances.
            wanted = first if system is self or self._size <= 12 else first[:0]
            return [*system._answers(at, b_life), *(e for t in wanted for e in system.importance(t).values())]

        return self._with_twin(sheet, answers)


def _distinct(names: list[str], mark: str) -> list[str]:
    """The names, with a number after each that occurs more than once."""
    total, seen, result = Counter(names), Counter[str](), []
    for name in names:
        numbered = name
        while total[name] > 1 and numbered in total:
            seen[name] += 1
            numbered = f"{name}{mark}{seen[name]}"
        result.append(numbered)
    return result


def as_block(block: Any) -> Block:
    if isinstance(block, Block):
        return block
    if isinstance(block, int | float | np.number) and 0 <= finite("A block's reliability", block) <= 1:
        return Fixed(float(block))
    shown = quoted(block) if isinstance(block, int | float | str) else f"a {type(block).__name__}"
    raise BayesrelError(
        f"A block is {shown}; give a fit, a distribution, a curve, a system or a reliability from 0 to 1, "
        "each as an argument of its own."
    )


def _vote(k: int | None, blocks: tuple[Any, ...], named: dict[str, Any]) -> System:
    children = [*((None, as_block(block)) for block in blocks), *((name, as_block(b)) for name, b in named.items())]
    if not children:
        raise BayesrelError("The structure has no blocks; give at least one.")
    return System(Vote(len(children) if k is None else whole("k", k, 1, len(children)), len(children)), children)


def series(*blocks: Any, **named: Any) -> System:
    """Works while every block works. A keyword names its block in importances, sweeps and reports.

    >>> series(0.9, valves=parallel(0.8, 0.8)).reliability(1)
    R(1) = 0.864
    """
    return _vote(None, blocks, named)


def parallel(*blocks: Any, **named: Any) -> System:
    """Works while any block works.

    >>> parallel(0.9, 0.9).unreliability(1)
    F(1) = 0.01
    """
    return _vote(1, blocks, named)


def k_out_of_n(k: int, /, *blocks: Any, **named: Any) -> System:
    """Works while at least k of the blocks work.

    >>> k_out_of_n(2, 0.7, 0.7, 0.7).reliability(1)
    R(1) = 0.784
    """
    return _vote(whole("k", k), blocks, named)


def from_paths(paths: Sequence[Sequence[str]], blocks: Mapping[str, Any]) -> System:
    """Works while every block on some path works. A name is one unit, however many paths hold it.

    >>> from_paths([["a", "b"], ["a", "c"]], {"a": 0.9, "b": 0.5, "c": 0.5}).reliability(1)
    R(1) = 0.675
    """
    lists = (list, tuple, set, frozenset)
    if not (
        isinstance(blocks, Mapping)
        and isinstance(paths, lists)
        and paths
        and all(isinstance(p, lists) and p for p in paths)
    ):
        raise BayesrelError("Give paths as lists of names, such as [['a', 'b'], ['c']], and blocks as a dict by name.")
    if len(paths) > limits.PATHS or len(blocks) > limits.PATH_BLOCKS:
        raise BayesrelError(
            f"There are {len(paths):,} paths over {len(blocks):,} blocks; the limits are {limits.PATHS:,} and "
            f"{limits.PATH_BLOCKS}. Group blocks with series, parallel or k_out_of_n."
        )
    index = {name: i for i, name in enumerate(blocks)}
    for name in (name for path in paths for name in path):
        if not isinstance(name, str | int) or name not in index:
            raise unknown("block", name, map(str, blocks))
    if unused := index.keys() - {name for path in paths for name in path}:
        raise BayesrelError(f"The block {quoted(min(unused, key=str))} is on no path; add it to one, or remove it.")
    gate = Paths([[index[name] for name in dict.fromkeys(path)] for path in paths], len(blocks))
    return System(gate, [(str(name), as_block(block)) for name, block in blocks.items()])
