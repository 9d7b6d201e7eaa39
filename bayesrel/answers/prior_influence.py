"""Whether a limit of an estimate comes from the likelihood or from a default prior.

The posterior divided by its default priors is what the likelihood and the stated priors give alone. Take the draws
beyond a 95% bound. If the default priors' log density is lower there than elsewhere by d on average, then without those
priors the odds of lying beyond the bound would be about exp(d) times as high. So d is the priors' *pull* on the bound.
A pull of 1 moves a normal posterior by half a standard deviation, and a prior that alone sets the bound pulls by 1.8.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from bayesrel.notes import Kind, Note, Notes

LOWER, UPPER = -1, 1
_TAIL = 0.05
_STRONG_PULL = 1.0
_ERRORS = 3.5  # Monte Carlo standard errors by which a pull must stand out
_BEYOND_AT_THE_EDGE = 0.12  # the share of an edge's draws beyond the bound, from which the bound depends on the edge


class DefaultPrior(NamedTuple):
    """A prior that the user did not state, at each posterior draw."""

    names: tuple[str, ...]  # of its parameters
    log_density: np.ndarray  # on the scale on which a flat prior says nothing
    cautious: bool  # whether it is meant to widen a bound, as the classical zero-failure bound does


class Edge(NamedTuple):
    """An end of a parameter's range that the data allow, but to which its default prior gives no weight."""

    name: str
    value: float
    near: np.ndarray  # for each posterior draw, whether it is among those closest to that end


class Defaults(NamedTuple):
    """Those of one posterior."""

    priors: Sequence[DefaultPrior] = ()
    edges: Sequence[Edge] = ()

    def take(self, index: np.ndarray) -> Defaults:
        priors = [prior._replace(log_density=prior.log_density[index]) for prior in self.priors]
        return Defaults(priors, [edge._replace(near=edge.near[index]) for edge in self.edges])


class Effect(Enum):
    NARROWS = auto()  # the data alone allow values beyond the bound
    WIDENS = auto()
    IGNORES_EDGE = auto()


class Influence(NamedTuple):
    """Of default priors on the bound at one `side`."""

    side: int
    effect: Effect
    names: tuple[str, ...]
    cautious: bool = False
    edge: float = math.nan


def influences(draws: np.ndarray, ess: float, defaults: Iterable[Defaults]) -> list[Influence]:
    """`draws` has a row for each draw. With several columns, an influence on any of them counts."""
    defaults = [own for own in defaults if own.priors or own.edges]
    if not defaults:
        return []
    found: list[Influence] = []
    for side in (LOWER, UPPER):
        beyond = _beyond_the_bound(draws.reshape(len(draws), -1), side)
        for own in defaults if beyond.size else ():
            found += _of_priors(beyond, ess, own.priors, side)
            found += _of_edges(beyond, own.edges, side)
    return found


def _beyond_the_bound(draws: np.ndarray, side: int) -> np.ndarray:
    """Whether each draw is among the most extreme of its column. Columns that do not vary on this side are left out."""
    outward = side * np.where(np.isnan(draws), np.inf, draws)
    inside, middle = int((1 - _TAIL) * len(draws)), len(draws) // 2
    order = np.argpartition(outward, [middle, inside], axis=0)
    columns = np.arange(draws.shape[1])
    beyond = np.zeros(draws.shape, bool)
    beyond[order[inside:], columns] = True
    return beyond[:, outward[order[inside], columns] > outward[order[middle], columns]]


def _pull(beyond: np.ndarray, log_density: np.ndarray) -> np.ndarray:
    share = beyond.mean(axis=0)
    return (log_density.mean() - log_density @ beyond / beyond.sum(axis=0)) / (1 - share)


def _of_priors(beyond: np.ndarray, ess: float, priors: Sequence[DefaultPrior], side: int) -> Iterator[Influence]:
    # A cautious prior widens a bound on purpose, which must not hide another prior that narrows the same bound.
    for cautious in (False, True):
        group = [prior for prior in priors if prior.cautious == cautious]
        if not group:
            continue
        pulls = np.array([_pull(beyond, prior.log_density) for prior in group])
        error = np.sum([prior.log_density for prior in group], axis=0).std() / np.sqrt(ess * beyond.mean(axis=0))
        for effect, sign in [(Effect.NARROWS, 1)] if cautious else [(Effect.NARROWS, 1), (Effect.WIDENS, -1)]:
            strong = sign * pulls.sum(axis=0) > np.maximum(_STRONG_PULL, _ERRORS * error)
            if strong.any():
                parts = (sign * pulls[:, strong]).max(axis=1)
                main = [prior for prior, part in zip(group, parts, strict=True) if part >= parts.max() / 3]
                yield Influence(side, effect, tuple(name for prior in main for name in prior.names), cautious)


def _of_edges(beyond: np.ndarray, edges: Sequence[Edge], side: int) -> Iterator[Influence]:
    for edge in edges:
        if (beyond[edge.near].mean(axis=0) > _BEYOND_AT_THE_EDGE).any():
            yield Influence(side, Effect.IGNORES_EDGE, (edge.name,), edge=edge.value)


def notes_on(found: Sequence[Influence]) -> Notes:
    """A prior that shifts an estimate narrows one bound and widens the other, which takes only one note."""
    notes = [_edge_note(each) for each in found if each.effect is Effect.IGNORES_EDGE]
    if narrowing := [each for each in found if each.effect is Effect.NARROWS]:
        sides = {each.side for each in narrowing}
        subject = "Both bounds rest" if len(sides) > 1 else f"The {_word(narrowing[0].side)} bound rests"
        values = "a wider range" if len(sides) > 1 else "lower values" if LOWER in sides else "higher values"
        notes.append(_prior_note(f"{subject} on", narrowing, f"the data alone allow {values}"))
    elif widening := [each for each in found if each.effect is Effect.WIDENS]:
        subject = f"The {_word(widening[0].side)} bound has been moved outward by"
        notes.append(_prior_note(subject, widening, "the data alone would give a tighter one"))
    return tuple(notes)


def _prior_note(subject: str, found: Sequence[Influence], reason: str) -> Note:
    names = list(dict.fromkeys(name for each in found for name in each.names))
    listed = " and ".join(names) if len(names) <= 4 else f"{', '.join(names[:3])} and {len(names) - 3} more"
    text = f"{subject} the default prior of {listed}: {reason}. State a prior from what you know of {listed}."
    if len(names) > 2:
        text = f"{subject} the default priors of {listed}: {reason}. State priors from what you know of them."
    return Note(Kind.DEFAULT_PRIOR, text)


def _edge_note(found: Influence) -> Note:
    name, edge = found.names[0], f"{found.edge:g}"
    return Note(
        Kind.DEFAULT_PRIOR,
        f"The {_word(found.side)} bound rests on the default prior of {name}. The data allow a {name} of {edge}, "
        f"which would move that bound {'down' if found.side == LOWER else 'up'}. Set {name} to {edge}, or state a "
        "prior from what you know of it.",
    )


def _word(side: int) -> str:
    return "lower" if side == LOWER else "upper"
