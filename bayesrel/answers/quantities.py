"""Quantities and requirements as text, such as "R(8000) >= 0.7"."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesrel import priors
from bayesrel.answers.blocks import Life
from bayesrel.answers.estimate import Estimate
from bayesrel.answers.family_life import FamilyLife
from bayesrel.errors import BayesrelError, finite, number, quoted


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


class Call(NamedTuple):
    """A quantity such as R(8000), with its name in lower case. `numbers` is None if any was given by name."""

    name: str
    numbers: list[float] | None


def call_of(text: str) -> Call:
    name, numbers, named = priors._parse_call(text, "R(8000)")
    return Call(name, None if named else numbers)


def life_quantity(life: Life, text: str, parameter: Callable[[str], Estimate] | None = None) -> Estimate:
    """What a text asks of a life. `parameter` answers for any other plain name."""
    if percent := re.fullmatch(r"\s*[bB](\d+(?:\.\d+)?)\s*", text):
        return life.b_life(float(percent[1]) / 100)
    match call_of(text):
        case "r", [t]:
            return life.reliability(t)
        case "f", [t]:
            return life.unreliability(t)
        case "hazard", [t] if isinstance(life, FamilyLife):
            return life.hazard(t)
        case "mttf", []:
            return life.mttf()
        case name, [] if parameter and name not in ("r", "f", "hazard"):
            return parameter(text.strip())
    raise unusable(text, "R(t), F(t), B10 or MTTF")


def unusable(text: str, forms: str) -> BayesrelError:
    return BayesrelError(f"Cannot use the quantity {quoted(text)} here; write {forms}.")
