"""The priors alone: draws from them, and the part of their density that has a strength."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesrel.errors import BayesrelError
from bayesrel.families.base import POSITIVE_ROLES
from bayesrel.model.description import Model
from bayesrel.model.ranges import natural_range
from bayesrel.numerics.arrays import NUMPY, Values, quiet


def prior_draws(model: Model, size: int, rng: np.random.Generator) -> Values:
    """Of all parameters, whose priors must be proper."""
    for name in (name for name in model.free if not model.priors[name]._proper):
        raise BayesrelError(
            f"The prior {model.stated[name]} on {name} is improper, so the priors alone imply no curve. "
            "State a proper one, such as between(low, high) on it or on a B-life."
        )
    return model.complete(NUMPY, proper_prior_draws(model, size, rng), model.numbers)


def proper_prior_draws(model: Model, size: int, rng: np.random.Generator) -> Values:
    """Of those parameters whose prior is proper."""
    draws = {}
    for name in (name for name in model.free if model.priors[name]._proper):
        prior, (low, high) = model.priors[name], natural_range(model.roles[name])
        shares = (0.0, 1.0)
        if prior._kind == "normal":
            shares = special.ndtr((np.array([low, high]) - prior._numbers[0]) / prior._numbers[1])
        draws[name] = prior._quantile(rng.uniform(*shares, size))
    return draws


def scalable_log_priors(model: Model, values: Values) -> Values:
    """What power-scaling should raise to a power, for each free parameter.

    A flat or improper prior has no strength to scale, and gives 0. That of a positive parameter is a density in its
    log: otherwise even the widest lognormal would seem strong through its factor 1/x.
    """
    with quiet():
        terms = model.log_priors(NUMPY, values, model.numbers)
        scalable = {}
        for name in model.free:
            prior, x = model.priors[name], values[name]
            if not prior._proper or prior._kind == "uniform":
                scalable[name] = np.zeros(len(x))
            else:
                scalable[name] = terms[name] + (np.log(x) if model.roles[name] in POSITIVE_ROLES else 0)
    return scalable
