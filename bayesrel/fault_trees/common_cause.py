"""Reading a common-cause group, which splits each member's probability among events that fail one member or several."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from bayesrel import limits
from bayesrel.errors import quoted
from bayesrel.fault_trees.elements import Element
from bayesrel.fault_trees.expressions import Expressions
from bayesrel.fault_trees.terms import Expression, is_timed, value
from bayesrel.notes import Kind, Note, Notes
from bayesrel.systems.shock_shares import factors_of_beta, shock_shares

_MODELS = ("beta-factor", "alpha-factor", "MGL")
_SECTIONS = ("members", "distribution", "factors", "factor")
_ROUNDING = 0.02  # by which the sum of rounded alpha factors may miss 1


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    members: tuple[str, ...]
    total: Expression  # the probability that one member fails, from any cause
    shares: dict[int, Expression]  # for each size of a set of members, the share of the event that fails just that set
    doubts: Notes

    def sets_with(self, member: str) -> Iterator[tuple[str, ...]]:
        """The sets of members that hold this one, and that an event can fail."""
        return (own for size in self.shares for own in combinations(self.members, size) if member in own)

    def event_name(self, failed: tuple[str, ...]) -> str:
        if len(failed) == 1:
            return f"{failed[0]} alone"
        return f"common cause of {self.name}" if failed == self.members else f"{' + '.join(failed)} together"


def read_group(definition: Element, expressions: Expressions) -> Group:
    name, model = definition["name"], definition["model"]
    if model not in _MODELS:
        raise definition.error(f"the common-cause model {quoted(model)} is not supported; use {', '.join(_MODELS)}.")
    definition.check(("name", "model"))
    for child in definition.children:
        if child.tag not in _SECTIONS:
            raise child.unsupported(_SECTIONS)
    sections = {child.tag.replace("factors", "factor"): child for child in definition.children}
    if len(sections) != 3 or len(definition.children) != 3:
        raise definition.error(f"the group {quoted(name)} needs <members>, <distribution> and <factors>, once each.")
    members = _members(sections["members"])
    sections["distribution"].check((), 1, 1)
    what = f"the probability of the group {quoted(name)}"
    total = expressions.probability(sections["distribution"].children[0], f"group.{name}", what)
    factors = _factors(sections["factor"], name, model, len(members), expressions)
    if model == "alpha-factor" and all(factor == 0 for factor in factors):
        raise definition.error(f"every alpha factor of {quoted(name)} is 0; give factors that add up to 1.")
    shares = _shares(model, factors, len(members))
    if sum(comb(len(members), size) for size in shares) > limits.UNITS:
        raise definition.error(f"the group {quoted(name)} makes over {limits.UNITS:,} events; use a beta factor.")
    doubts = _about_sum(name, factors, expressions) if model == "alpha-factor" else ()
    return Group(name, members, total, shares, doubts)


def _about_sum(group: str, alphas: list[Expression], expressions: Expressions) -> Notes:
    total = sum(float(np.mean(value(alpha, expressions.draws, 0.0))) for alpha in alphas)
    if abs(total - 1) <= _ROUNDING:
        return ()
    text = (
        f"The alpha factors of the group {quoted(group)} add up to {total:.3g}, and were scaled to add up to 1. Check "
        "them, and that the first is for a failure of one member alone."
    )
    return (Note(Kind.READING, text),)


def _members(section: Element) -> tuple[str, ...]:
    for member in section.children:
        if member.tag != "basic-event":
            raise member.unsupported(["basic-event"])
        member.check(("name",), 0, 0)
    section.check((), 2, limits.TREE_GROUP)
    return tuple(member["name"] for member in section.children)


def _factors(section: Element, group: str, model: str, members: int, expressions: Expressions) -> list[Expression]:
    """The factors in the order of their levels, which start at 1 for alpha factors and at 2 for Greek letters."""
    if section.tag == "factors":
        section.check((), 1)
    first = {"alpha-factor": 1, "MGL": 2, "beta-factor": members}[model]
    by_level: dict[int, Expression] = {}
    level = first - 1
    for factor in section.children if section.tag == "factors" else [section]:
        if factor.tag != "factor":
            raise factor.unsupported(["factor"])
        factor.check(("level",), 1, 1)
        level = factor.whole("level") if "level" in factor.attributes else level + 1
        if model == "beta-factor" and level == 2:  # tools write a beta factor at the level 2, or at that of all members
            level = members
        if level in by_level or not first <= level <= members:
            raise factor.error(f"this {model} group takes one factor for each level from {first} to {members}.")
        what = f"factor {level} of the group {quoted(group)}"
        by_level[level] = expressions.probability(factor.children[0], f"group.{group}.factor_{level}", what)
        if is_timed(by_level[level]):
            raise factor.error(f"{what} depends on the time; give a constant one.")
    if missing := set(range(first, max(by_level))) - by_level.keys():
        raise section.error(f"the group {quoted(group)} has no factor for level {min(missing)}; give one, even if 0.")
    return [by_level[level] for level in sorted(by_level)]


def _shares(model: str, factors: list[Expression], members: int) -> dict[int, Expression]:
    """Levels above the last factor have no events, and neither has a level whose share is 0."""
    if model == "beta-factor":
        factors = factors_of_beta(factors[0], members)
    elif model == "MGL":
        factors = _factors_of_greek_letters(factors)
    padded = [*factors, *[0.0] * (members - len(factors))]
    shares = shock_shares(padded, staggered=model != "alpha-factor")
    return {size: shares[size - 1] for size, factor in enumerate(factors, 1) if factor != 0}


def _factors_of_greek_letters(letters: list[Expression]) -> list[Expression]:
    """As staggered alpha factors. Letter k is the chance that a failure of k members or more takes more than k."""
    factors: list[Expression] = []
    at_least: Expression = 1.0
    for letter in letters:
        factors.append(at_least * (1 - letter))
        at_least = at_least * letter
    return [*factors, at_least]
