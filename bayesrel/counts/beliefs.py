"""Priors on a reliability, and the other priors that a sweep of counts tries."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy  # whose optimize then loads on first use
from scipy import special

from bayesrel import priors
from bayesrel.errors import BayesrelError
from bayesrel.model.defaults import alternatives
from bayesrel.model.description import Model
from bayesrel.numerics.arrays import Values
from bayesrel.priors import Prior

JEFFREYS = priors.beta(0.5, 0.5)
_TAIL = 0.025
_FACTORS = np.array([[0.5, 0.5], [2, 2], [1, 2], [1, 0.5]])


def on_reliability(stated: Any, name: str) -> Prior:
    """A beta or a uniform, from any prior that suits a reliability."""
    if isinstance(stated, str) and stated.strip().lower() in ("jeffreys", "reference"):
        return JEFFREYS
    prior = priors.parse(stated)
    if prior._kind == "flat" or prior == priors.uniform(0, 1):
        return priors.beta(1, 1)
    if prior._kind == "between" and prior._numbers[0] > 0 and prior._numbers[1] < 1:
        return _beta_between(*prior._numbers)
    if prior._kind == "beta" or (prior._kind == "uniform" and prior._numbers[0] >= 0 and prior._numbers[1] <= 1):
        return prior
    raise BayesrelError(
        f"The prior {prior} does not suit {name}, which lies between 0 and 1; give beta(a, b), or a range such as "
        "between(0.9, 0.999) or uniform(0.9, 1)."
    )


def mirrored(prior: Prior) -> Prior:
    """The beta or uniform prior of 1 - x."""
    first, second = prior._numbers
    return priors.beta(second, first) if prior._kind == "beta" else priors.uniform(1 - second, 1 - first)


def _beta_between(low: float, high: float) -> Prior:
    """The beta with 2.5% below low and 2.5% above high."""
    if low + high > 1:  # work with the end that has the digits
        return mirrored(_beta_between(1 - high, 1 - low))

    def second_for(first: float) -> float:
        return special.btdtrib(first, _TAIL, low)

    def excess(log_first: float) -> float:
        first = np.exp(log_first)
        return special.betainc(first, second_for(first), high) - (1 - _TAIL)

    least = np.log(np.log(_TAIL) / np.log(low))  # here the second number is 1
    try:
        while excess(least) > 0:
            least -= 0.2
        most = least + 1
        while excess(most) < 0:
            most += 1
        first = np.exp(scipy.optimize.brentq(excess, least, most, xtol=1e-12))
        return priors.beta(first, second_for(first))
    except ValueError:
        raise BayesrelError("No beta was found for that range of reliabilities; give beta(a, b) itself.") from None


def other_betas(prior: Prior) -> list[Prior]:
    """Jeffreys', the uniform and a cautious one; and for an informative prior, half and twice its weight and odds."""
    others = [JEFFREYS, priors.beta(1, 1), priors.beta(0.5, 1.5)]
    if prior._kind == "beta" and sum(prior._numbers) > 2:
        others += [priors.beta(*rounded(numbers)) for numbers in _FACTORS * prior._numbers]
    return [other for other in others if other != prior]


def other_priors(model: Model, values: Values, name: str) -> list[Prior]:
    """For a positive parameter. A gamma stays a gamma, of half and twice its weight and its mean."""
    prior = model.priors[name]
    if prior._kind == "gamma":
        return [priors.gamma(*rounded(numbers)) for numbers in _FACTORS * prior._numbers]
    return alternatives(model, values)[name][1:]


def rounded(numbers: Any) -> list[float]:
    return [float(f"{number:.3g}") for number in numbers]
