"""The labelled lines above a result's table. Code looks at a fact's kind, never at its label."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto


class FactKind(Enum):
    READING = auto()  # how a file was understood
    DATA = auto()
    PRIORS = auto()
    SAMPLER = auto()
    CLASSICAL_LIMITS = auto()  # the method of the classical interval
    ACCELERATION = auto()  # the conditions that an acceleration factor refers to
    MISSION_TIME = auto()  # the time that a table is for, where the user gave none


class Fact(tuple[str, str]):
    """The pair (label, text), with a `kind`. A fact that no code picks out can be a plain pair."""

    kind: FactKind

    def __new__(cls, kind: FactKind, label: str, text: str) -> Fact:
        fact = super().__new__(cls, (label, text))
        fact.kind = kind
        return fact

    def __reduce__(self) -> tuple[type[Fact], tuple[FactKind, str, str]]:
        return Fact, (self.kind, *self)


def facts_of(facts: Iterable[tuple[str, str]], *kinds: FactKind) -> list[tuple[str, str]]:
    return [fact for fact in facts if isinstance(fact, Fact) and fact.kind in kinds]


def facts_without(facts: Iterable[tuple[str, str]], *kinds: FactKind) -> list[tuple[str, str]]:
    return [fact for fact in facts if not (isinstance(fact, Fact) and fact.kind in kinds)]
