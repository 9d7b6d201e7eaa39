"""Quantities and requirements as text, such as "R(8000) >= 0.7"."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesrel import priors
from bayesrel.answers.blocks import Block
from bayesrel.answers.estimate import Estimate
from bayesrel.errors import BayesrelError, finite, number, quoted

Ask = Callable[[Any], Estimate]


class Requirement(NamedTuple):
    quantity: str  # may be empty
    sign: str
    limit: float

    def probability(self, draws: np.ndarray) -> float:
        if np.isnan(draws).any():
            return np.nan
        compare = {">=": np.greater_equal, ">": np.greater, "<=": np.less_equal, "<": np.less}[self.sign]
        return float(np.mean(compare(draws, self.limit)))


def requirement_of(text: str) -> Requirement:
    parts = re.split("([<>]=?)", text.replace("≥", ">=").replace("≤", "<=")) if isinstance(text, str) else []
    if len(parts) != 3:
        raise BayesrelError(f"Cannot read the requirement {quoted(text)}; write one such as 'R(8000) >= 0.7'.")
    return Requirement(parts[0].strip(), parts[1], finite("The requirement's limit", number(parts[2], text)))


def asker(quantity: Any, result: Any) -> Ask:
    """A function from a result to an estimate. With no quantity it is R, at a typical time if there is time."""
    if callable(quantity):
        return quantity
    if not quantity:
        quantity = f"R({result._typical_time():.12g})" if isinstance(result, Block) else "R"
    if not isinstance(quantity, str):
        raise BayesrelError(f"The quantity is {quoted(quantity)}; give a text such as 'R(8000)', or a function.")
    return partial(_ask, quantity)


def _ask(text: str, result: Any) -> Estimate:
    timed = isinstance(result, Block)
    if timed and (life := re.fullmatch(r"\s*[bB](\d+(?:\.\d+)?)\s*", text)):
        return result.b_life(float(life[1]) / 100)
    name, numbers, named = priors._parse_call(text, "R(8000)")
    method = {"r": "reliability", "f": "unreliability", "hazard": "hazard", "mttf": "mttf"}.get(name, "")
    if hasattr(result, method) and not named and len(numbers) == (timed and name != "mttf"):
        return getattr(result, method)(*numbers)
    if name == "rc" and not timed and not named and len(numbers) <= 2:
        return result.cascade(*(int(x) if i == 0 and x.is_integer() else x for i, x in enumerate(numbers))).total
    if hasattr(result, "__getitem__") and not (numbers or named or method):
        return result[text.strip()]
    forms = "R(t), F(t), B10 or MTTF" if timed else "R, F, or RC(stages, attenuation)"
    raise BayesrelError(f"Cannot use the quantity {quoted(text)} here; write {forms}.")
