"""What a modest common cause would do to a system that relies on like units in parallel."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import product
from typing import Any

import numpy as np

from bayesrel.answers.blocks import Chances, Life, chances_after, log_chance
from bayesrel.answers.estimate import shown
from bayesrel.answers.family_life import FamilyLife
from bayesrel.answers.source_states import View
from bayesrel.answers.uncertainty import answer
from bayesrel.answers.units import with_unit
from bayesrel.notes import Advice
from bayesrel.numerics.arrays import Array
from bayesrel.systems.diagram import Diagram
from bayesrel.systems.fixed import FixedLife
from bayesrel.systems.gates import KOutOfN, PathSets

BETA = 0.05
_MOST_SHOCKS = 6  # at one gate, since every combination of them is worked out
_MATTERS = 1.1  # the rise in unreliability from which the answer is said to rest on independence
_CERTAIN = 1e300  # a cumulative hazard that stands for an infinite one


def common_cause_sentences(diagram: Diagram, at: float) -> list[str]:
    """For a report. There are none if no redundancy rests on like units."""
    if not _has_like_units(diagram):
        return []
    t = np.array([[at]], float)
    found = answer("F", diagram.sources, lambda view: with_common_cause(diagram, view, t)[1], probability=True)
    assumed = diagram.unreliability(at)
    if not found.value >= assumed.value > 0:
        return []
    by_then = "" if diagram.timeless else f" by {with_unit(at, diagram)}"
    subject = "the unavailability" if diagram.long_run else f"the chance of failing{by_then}"
    opening = (
        f"Like units in parallel are taken to fail independently. If {BETA:.0%} of their failures had a common cause "
        f"(a beta factor of {BETA:g}), {subject} would"
    )
    if found.value < _MATTERS * assumed.value:
        return [f"{opening} hardly change: {shown(found)} instead of {shown(assumed)}."]
    ratio = found.value / assumed.value
    times = f"{ratio:.1f}" if ratio < 10 else f"{float(f'{ratio:.2g}'):,.0f}"
    advice = Advice.MODEL_A_COMMON_CAUSE
    return [f"{opening} be {shown(found)} instead of {shown(assumed)}, which is {times} times as much. {advice}"]


def with_common_cause(life: Life, view: View, t: np.ndarray) -> Chances:
    """The life's chances if a beta factor tied together the like units in the branches of each redundant gate."""
    if not _has_like_units(life):
        return life.chances(view, t)
    assert isinstance(life, Diagram)
    branches = {own: with_common_cause(own, view, t) for own in dict.fromkeys(life.lives)}
    shared = _shared_between_branches(life)
    if not shared:
        return life.gate.chances([branches[own] for own in life.lives])
    shocks = {
        places: BETA * sum(_hazard(with_common_cause(own, view, t)) for own in lives)
        for places, lives in shared.items()
    }
    alone = [
        chances_after(np.maximum(_hazard(branches[own]) - sum(x for places, x in shocks.items() if i in places), 0))
        for i, own in enumerate(life.lives)
    ]
    works, fails = 0.0, 0.0
    for strikes in product((0, 1), repeat=len(shocks)):
        weight, states = 1.0, list(alone)
        for (places, hazard), has_struck in zip(shocks.items(), strikes, strict=True):
            weight = weight * chances_after(hazard)[has_struck]
            for i in places if has_struck else ():
                states[i] = np.zeros(t.shape), np.ones(t.shape)
        then_works, then_fails = life.gate.chances(states)
        works, fails = works + weight * then_works, fails + weight * then_fails
    return works, fails


def _hazard(chances: Chances) -> Array:
    return np.minimum(-log_chance(*chances), _CERTAIN)


def _has_like_units(life: Life) -> bool:
    if not isinstance(life, Diagram):
        return False
    return bool(_shared_between_branches(life)) or any(map(_has_like_units, dict.fromkeys(life.lives)))


def _shared_between_branches(diagram: Diagram) -> dict[tuple[int, ...], list[Life]]:
    """For sets of a redundant gate's branches: the blocks that each of those branches has in series."""
    if _is_series(diagram) or not isinstance(diagram.gate, KOutOfN | PathSets):
        return {}
    places, examples = defaultdict(list), {}
    for i, branch in enumerate(diagram.lives):
        copies: dict[Hashable, int] = defaultdict(int)
        for life in _in_series(branch):
            copies[likeness := _likeness(life)] += 1
            places[likeness, copies[likeness]].append(i)
            examples[likeness] = life
    shared = defaultdict(list)
    for (likeness, _), branches in places.items():
        if len(branches) > 1:
            shared[tuple(branches)].append(examples[likeness])
    return dict(sorted(shared.items(), key=lambda item: -len(item[0]))[:_MOST_SHOCKS])


def _is_series(diagram: Diagram) -> bool:
    return isinstance(diagram.gate, KOutOfN) and diagram.gate.k == diagram.gate.n


def _in_series(life: Life) -> Iterator[Life]:
    if isinstance(life, Diagram) and _is_series(life):
        for inner in life.lives:
            yield from _in_series(inner)
    else:
        yield life


def _likeness(life: Life) -> Any:
    """Equal for like units: those of one fit, of equal known values, or of such parts in the same arrangement."""
    if isinstance(life, Diagram):
        return life.gate, *map(_likeness, life.lives)
    if isinstance(life, FixedLife):
        return life.value
    if type(life) is FamilyLife and not life.source.uncertain:
        return life.family.name, *life.source.values.items()
    return life
