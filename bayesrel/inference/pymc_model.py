"""A model description as a pm.Model."""

import numpy as np
import pymc as pm

from bayesrel.model.coordinates import Coordinates
from bayesrel.model.description import Model
from bayesrel.model.multistart import peaks
from bayesrel.numerics.arrays import Array
from bayesrel.numerics.tensors import TENSORS
from bayesrel.runtime.output import variable_name


def free_variables(coordinates: Coordinates) -> list[str]:
    return [variable_name(f"{name}_z") for name in (*coordinates.model.free, *coordinates.model.effects)]


def declare(coordinates: Coordinates) -> pm.Model:
    """The free variables are the coordinates, the parameters are Deterministics, and every number is Data."""
    model = coordinates.model
    with pm.Model(model=None) as pymc_model:
        numbers = {}
        for name, value in coordinates.numbers.items():
            value = np.array(value, float)
            numbers[name] = pm.Data(
                variable_name(name), value, shape=(None, value.shape[1]) if value.ndim == 2 else None
            )
        z = [pm.Flat(name) for name in free_variables(coordinates)[: len(model.free)]]
        effects = {name: pm.Flat(variable_name(f"{name}_z"), shape=size) for name, size in model.effects.items()}
        values, jacobian = coordinates.decode(TENSORS, z, numbers, effects)
        for name, value in values.items():
            if name not in model.known:
                pm.Deterministic(variable_name(name), value)
        pm.Potential("log_prior", sum(model.log_priors(TENSORS, values, numbers).values()) + jacobian)
        pm.Potential("log_likelihood", model.log_likelihood(TENSORS, values, numbers))
    return pymc_model


def in_coordinates(model: Model) -> pm.Model:
    """The model as NUTS samples it."""
    return declare(peaks(model)[0])


def declare_beta_hazards(loss: np.ndarray, kept: np.ndarray, passed: np.ndarray, prefix: str) -> Array:
    """The cumulative hazard after `passed` cells, which each take a Beta(loss, kept) share of the survivors.

    A beta of tiny shape defeats NUTS. So each is a ratio of gammas, and Gamma(a) is Gamma(a + 1) exp(-E / a) for a
    unit exponential E: every free variable is then well behaved.
    """
    shapes, dims = np.column_stack([loss, kept]), (f"{prefix}cell", "side")
    pm.modelcontext(None).add_coords({dims[0]: np.arange(len(loss)), "side": ["lost", "kept"]})
    boosted = pm.Gamma(f"{prefix}boosted", shapes + 1, 1, dims=dims)
    log_mass = TENSORS.log(boosted) - pm.Exponential(f"{prefix}thinning", 1, dims=dims) / shapes
    steps = TENSORS.softplus(log_mass[:, 0] - log_mass[:, 1])
    pm.Deterministic(f"{prefix}hazard", -TENSORS.expm1(-steps), dims=dims[0])
    return TENSORS.concatenate([[0.0], steps.cumsum()])[passed]
