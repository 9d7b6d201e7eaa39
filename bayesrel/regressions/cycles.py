"""Duty cycles: a unit that spends shares of its time at several conditions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.answers.estimate import cells
from bayesrel.answers.rounding import percent
from bayesrel.answers.source_states import View
from bayesrel.answers.uncertainty import answer
from bayesrel.errors import BayesrelError, finite, quoted, whole
from bayesrel.notes import distinct
from bayesrel.numerics.arrays import Array, Values
from bayesrel.numerics.dispatch import namespace
from bayesrel.present.page import Table
from bayesrel.regressions.response import ConditionLife, Response
from bayesrel.terms.design import Conditions
from bayesrel.terms.words import conditions_in_words

Cycle = list[tuple[float, Conditions]]
Use = Conditions | Cycle

_SHARE_TOLERANCE = 0.011  # so that thirds may be written as 0.33
_MOST_IN_WORDS, _MOST_IN_TABLE = 3, 24


def checked_cycle(shares: Any) -> Cycle:
    """The pairs with a share above 0, scaled so that the shares add up to exactly 1."""
    is_list = isinstance(shares, Sequence) and not isinstance(shares, str)
    if not is_list or not all(
        isinstance(p, tuple | list) and len(p) == 2 and isinstance(p[1], Mapping) for p in shares
    ):
        raise BayesrelError(
            f"The cycle is {quoted(shares)}; give pairs of a share and its conditions, such as "
            '[(0.9, {"temp_c": 40}), (0.1, {"temp_c": 85})].'
        )
    whole("The number of conditions in a cycle", len(shares), 1, limits.STAGES)
    numbers = [finite("A share of the cycle", share) for share, _ in shares]
    if min(numbers) < 0 or abs(sum(numbers) - 1) > _SHARE_TOLERANCE:
        raise BayesrelError(
            f"The shares of the cycle are {', '.join(f'{x:g}' for x in numbers[:8])}, and add up to {sum(numbers):g}; "
            "give shares of 0 or more that add up to 1, with any idle time among them."
        )
    return [(x / sum(numbers), conditions) for x, (_, conditions) in zip(numbers, shares, strict=True) if x]


class CycleLife(ConditionLife):
    """Its `conditions` are only those of the groups, which stay the same all through the cycle."""

    def __init__(self, response: Response, cycle: Cycle) -> None:
        if not response.family.positive:
            raise BayesrelError(f"In {response.family.name} the terms add to life, so there is no speed of ageing.")
        if response.sample.shape_coefficients:
            raise BayesrelError("A duty cycle needs one shape at all its conditions; fit without shape_terms.")
        self.shares = [share for share, _ in cycle]
        self.phases = [ConditionLife(response, conditions) for _, conditions in cycle]
        super().__init__(response, self.phases[0].conditions)
        groups = response.design.formula.groups
        of_groups = [{name: x for name, x in phase.conditions.items() if name in groups} for phase in self.phases]
        if any(own != of_groups[0] for own in of_groups):
            raise BayesrelError(f"A unit stays in one {groups[0]}; name the same one all through the cycle, or none.")
        self.conditions = of_groups[0]
        self.notes = distinct(note for phase in self.phases for note in phase.notes)

    @property
    def use(self) -> Cycle:
        return [(share, phase.conditions) for share, phase in zip(self.shares, self.phases, strict=True)]

    def log_speeds(self, state: Values) -> list[Array]:
        """The log of what each phase adds to the mean speed of ageing."""
        pairs = zip(self.shares, self.phases, strict=True)
        return [np.log(share) - self.response.shift(state, phase.row, phase.conditions) for share, phase in pairs]

    def shift(self, state: Values) -> Array:
        return -reduce(namespace(*state.values()).logaddexp, self.log_speeds(state))

    def parameters(self, view: View) -> Values:
        state = view[self.source]
        return self.family._moved(namespace(*state.values()), self.response.sample.own(state), self.shift(state))

    @cached_property
    def ends(self) -> list[float]:
        return [
            1 / sum(share / max(phase.ends[0], 1e-300) for share, phase in zip(self.shares, self.phases, strict=True))
        ]


def life_in_use(response: Response, use: Use) -> ConditionLife:
    return ConditionLife(response, use) if isinstance(use, Mapping) else CycleLife(response, use)


def use_in_words(life: ConditionLife) -> str:
    """Such as "at 130 °C, for a new lot", or "at 40 °C for 90% of the time and at 85 °C for 10% of the time"."""
    design = life.response.design
    if not isinstance(life, CycleLife):
        clauses = [f"at {conditions_in_words(design, life.conditions)}"] if life.conditions else []
    elif len(life.phases) > _MOST_IN_WORDS:
        clauses = [f"in a duty cycle of {len(life.phases)} conditions"]
    else:
        phases = [f"at {conditions_in_words(design, own)} for {_share(share)} of the time" for share, own in life.use]
        clauses = [", and ".join(phases)]
    clauses += [f"for a new {group}" for group in design.formula.groups if group not in life.conditions]
    return ", ".join(clauses) or "at any conditions"


def cycle_table(life: CycleLife, prob: float) -> Table | None:
    if not 1 < len(life.phases) <= _MOST_IN_TABLE:
        return None

    def share_of_ageing(phase: int, view: View) -> np.ndarray:
        return np.exp(life.log_speeds(view[life.source])[phase] + life.shift(view[life.source])) + np.zeros((1, 1))

    rows = [["Conditions", "Share of the time", "Share of the ageing", f"{percent(prob)} interval"]]
    for phase, (share, conditions) in enumerate(life.use):
        ageing = answer("share of the ageing", life.sources, partial(share_of_ageing, phase), probability=True)
        rows.append([conditions_in_words(life.response.design, conditions), f"{share:.4g}", *cells(ageing, prob)])
    return Table("The duty cycle", rows)


def _share(share: float) -> str:
    return f"{100 * share:.4g}%"
