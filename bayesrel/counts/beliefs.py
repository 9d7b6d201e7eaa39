"""Priors on a reliability, and the other priors that a sweep of counts tries."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel import priors
from bayesrel.errors import BayesrelError
from bayesrel.model.defaults import alternatives
from bayesrel.model.description import Model
from bayesrel.numerics.arrays import Values
from bayesrel.priors import Prior

JEFFREYS = priors.beta(0.5, 0.5)
_FACTORS = np.array([[0.5, 0.5], [2, 2], [1, 2], [1, 0.5]])


def on_reliability(stated: Any, name: str) -> Prior:
    """A beta or a uniform, from any prior that suits a reliability."""
    if isinstance(stated, str) and stated.strip().lower() in ("jeffreys", "reference"):
        return JEFFREYS
    prior = priors.parse(stated)
    if prior in (priors.flat(), priors.uniform(0, 1)):
        return priors.beta(1, 1)
    if (ends := prior._numbers_of("between")) and ends[0] > 0 and ends[1] < 1:
        prior = prior._resolved(name, positive=True, fraction=True)
    if prior._support[0] >= 0 and prior._support[1] <= 1:
        return prior
    raise BayesrelError(
        f"The prior {prior} does not suit {name}, which lies between 0 and 1; give beta(a, b), or a range such as "
        "between(0.9, 0.999) or uniform(0.9, 1)."
    )


def other_betas(prior: Prior) -> list[Prior]:
    """Priors for a sweep: Jeffreys', the uniform, a cautious one, and half and twice the prior's weight and odds."""
    others = [JEFFREYS, priors.beta(1, 1), priors.beta(0.5, 1.5)]
    if (counts := prior._numbers_of("beta")) and sum(counts) > 2:
        others += [priors.beta(*rounded(numbers)) for numbers in _FACTORS * counts]
    return [other for other in others if other != prior]


def other_priors(model: Model, values: Values, name: str) -> list[Prior]:
    """Priors for a sweep of a positive parameter. A gamma prior gives gammas of half and twice its weight and mean."""
    if own := model.priors[name]._numbers_of("gamma"):
        return [priors.gamma(*rounded(numbers)) for numbers in _FACTORS * own]
    return alternatives(model, values)[name][1:]


def rounded(numbers: Any) -> list[float]:
    return [float(f"{number:.3g}") for number in numbers]
