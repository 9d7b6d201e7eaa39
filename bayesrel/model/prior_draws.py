"""Draws from the priors, and the log prior densities that a power-scaling check uses."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesrel.errors import BayesrelError
from bayesrel.families.base import POSITIVE_ROLES
from bayesrel.model.description import Model
from bayesrel.model.ranges import natural_range
from bayesrel.numerics.arrays import NUMPY, Values, quiet


def prior_draws(model: Model, size: int, rng: np.random.Generator) -> Values:
    """Prior draws of all parameters, with shape (size,) for each free one. Every prior must be proper."""
    if improper := [name for name in model.free if not model.priors[name]._proper]:
        name = improper[0]
        raise BayesrelError(
            f"The prior {model.stated[name]} on {name} is improper, so the priors alone imply no curve. "
            "State a proper one, such as between(low, high) on it or on a B-life."
        )
    return model.complete(NUMPY, proper_prior_draws(model, size, rng), model.numbers)


def proper_prior_draws(model: Model, size: int, rng: np.random.Generator) -> Values:
    """Prior draws of the free parameters whose prior is proper, each with shape (size,)."""
    proper = [name for name in model.free if model.priors[name]._proper]
    return {name: model.priors[name]._draw(rng, size, *natural_range(model.roles[name])) for name in proper}


def scalable_log_priors(model: Model, values: Values) -> Values:
    """What power-scaling should raise to a power, for each free parameter.

    A flat or improper prior has no strength to scale, and gives 0. That of a positive parameter is a density in its
    log: otherwise even the widest lognormal would seem strong through its factor 1/x. A half-normal is meant to be
    flat at 0, so it stays a density in the parameter itself.
    """
    with quiet():
        terms = replace(model, rules=None).log_priors(NUMPY, values, model.numbers)  # no joint prior is scaled
        scalable = {}
        for name in model.free:
            prior, x = model.priors[name], values[name]
            if not prior._has_a_centre:
                scalable[name] = np.zeros(len(x))
            else:
                in_logs = model.roles[name] in POSITIVE_ROLES and not prior._numbers_of("half_normal")
                scalable[name] = terms[name] + (np.log(x) if in_logs else 0)
    return scalable
