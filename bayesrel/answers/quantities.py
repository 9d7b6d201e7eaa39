"""Quantities and requirements as text, such as "R(8000) >= 0.7"."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesrel import priors
from bayesrel.answers.blocks import Life
from bayesrel.answers.estimate import Estimate, PosteriorEstimate, draws_of, effective_draws, exact_share_below
from bayesrel.answers.family_life import FamilyLife
from bayesrel.errors import BayesrelError, finite, number, quoted

_ERRORS_TO_TELL = 3  # Monte Carlo standard errors between a probability and the confidence asked for


class Chance(NamedTuple):
    probability: float
    draws: float  # the effective number that it rests on; infinite if it is exact

    def reaches(self, confidence: float) -> bool | None:
        """None if that is too close to tell, or undetermined."""
        error = math.sqrt(confidence * (1 - confidence) / self.draws)
        if not abs(self.probability - confidence) >= _ERRORS_TO_TELL * error:
            return None
        return bool(self.probability >= confidence)


class Requirement(NamedTuple):
    quantity: str  # may be empty
    sign: str
    limit: float

    def chance(self, estimate: Estimate) -> Chance:
        """The posterior probability that it is met."""
        if not isinstance(estimate, PosteriorEstimate):
            return Chance(self.share(draws_of(estimate)), np.inf)
        below = exact_share_below(estimate, self.limit)
        if below is None:
            return Chance(self.share(estimate.draws), effective_draws(estimate))
        return Chance(1 - below if ">" in self.sign else below, np.inf)

    def share(self, draws: np.ndarray) -> float:
        compare = {">=": np.greater_equal, ">": np.greater, "<=": np.less_equal, "<": np.less}[self.sign]
        return np.nan if np.isnan(draws).any() else float(np.mean(compare(draws, self.limit)))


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
        case "r", [] if life.timeless:
            return life.reliability(None)
        case "f", [] if life.timeless:
            return life.unreliability(None)
        case "hazard", [t] if isinstance(life, FamilyLife):
            return life.hazard(t)
        case "mttf", []:
            return life.mttf()
        case name, [] if parameter and name not in ("r", "f", "hazard"):
            return parameter(text.strip())
    raise unusable(text, "R(t), F(t), B10 or MTTF")


def unusable(text: str, forms: str) -> BayesrelError:
    return BayesrelError(f"Cannot use the quantity {quoted(text)} here; write {forms}.")
