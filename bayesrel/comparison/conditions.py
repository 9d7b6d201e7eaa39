"""The conditions at which regressions with different terms are asked for one quantity."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from bayesrel.answers.estimate import Estimate
from bayesrel.checks.asking import Ask, asker
from bayesrel.checks.comparison import UseConditions
from bayesrel.errors import BayesrelError, quoted, unknown
from bayesrel.terms.design import conditions_in, text_of

_ABOUT_A_LIFE = re.compile(r"(?i)\s*((r|f|hazard)\s*\(.*\)|b[\d.,]+|mttf)\s*")


def at_conditions(
    regressions: list[Any], quantity: str | Ask | None, use: Mapping[str, Any] | None
) -> tuple[str | Ask, UseConditions | None]:
    """The quantity to ask of each regression, and its conditions if it has any. `regressions` are best first."""
    quantity = quantity or "B10"
    if use is not None and not isinstance(use, Mapping):
        raise BayesrelError(f"use is {quoted(use)}; give a dict such as {{'temp_c': 40}}.")
    if isinstance(quantity, str) and " at " in quantity and quantity not in regressions[0]._response.names:
        if use:
            raise BayesrelError("The conditions are given both in the quantity and as use (--use); give them once.")
        quantity, _, named = quantity.partition(" at ")
        use = conditions_in(named)
    if not use and not (isinstance(quantity, str) and _ABOUT_A_LIFE.fullmatch(quantity)):
        return quantity, None

    values = dict(use) if use else _mildest(regressions)
    known = [name for each in regressions for name in _names_in(each)]
    for name in values:
        if name not in known:
            raise unknown("condition", name, dict.fromkeys(known))

    def ask(regression: Any) -> Estimate:
        block = regression.at({name: value for name, value in values.items() if name in _names_in(regression)})
        return asker(quantity, block)(block)

    groups = dict.fromkeys(group for each in regressions for group in each._response.design.formula.groups)
    parts = [text_of(values), *(f"a new {group}" for group in groups if group not in values)]
    text = ", ".join(filter(None, parts))
    origin = "as given" if use else "the mildest tested (choose others with use, or --use)"
    return ask, UseConditions(values, text, origin) if text else None


def _names_in(regression: Any) -> tuple[str, ...]:
    formula = regression._response.design.formula
    return (*formula.columns, *formula.groups)


def _mildest(regressions: list[Any]) -> dict[str, Any]:
    """A value for every column. The formula with the most columns comes first, so that they were tested together."""
    each_mildest = sorted((each._response.mildest() for each in regressions), key=len, reverse=True)
    found: dict[str, Any] = {}
    for mildest in each_mildest:
        found |= {name: value for name, value in mildest.items() if name not in found}
    return found
