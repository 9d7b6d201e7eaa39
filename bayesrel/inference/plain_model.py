"""A model as a person would write it in PyMC: each parameter under its own prior, and the data observed."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms

from bayesrel.inference import custom_distribution
from bayesrel.model.description import JOINT, Model
from bayesrel.model.prior_draws import proper_prior_draws
from bayesrel.numerics.arrays import Array, Values
from bayesrel.numerics.tensors import TENSORS
from bayesrel.runtime.output import variable_name

_SAME_NUMBERS = {
    "gamma": pm.Gamma,
    "inverse_gamma": pm.InverseGamma,
    "lognormal": pm.LogNormal,
    "normal": pm.Normal,
    "half_normal": pm.HalfNormal,
    "beta": pm.Beta,
    "uniform": pm.Uniform,
}


def declare_plain(model: Model, starts: Values, prefix: str = "") -> Values:
    """Declare the model in the current pm.Model, and give its parameters. `starts` has a typical value of each."""
    labels = {name: "time_coefficient" if name == "time" else name for name in model.free}  # the data are `time`
    values = {name: _parameter(model, name, variable_name(prefix + labels[name]), starts[name]) for name in model.free}
    values |= {name: pm.Normal(variable_name(prefix + name), shape=size) for name, size in model.effects.items()}
    numbers = {name: _fixed(value) for name, value in model.numbers.items()}
    given = values | model.given(numbers)
    values = model.complete(TENSORS, values, numbers)
    for name in (name for name in values if name not in given):
        values[name] = pm.Deterministic(variable_name(prefix + name), values[name])
    log_priors = model.log_priors(TENSORS, values, numbers)
    for name in (name for name in model.free if model.priors[name]._exponent or model.priors[name]._weighs_the_rows):
        pm.Potential(variable_name(f"{prefix}{name}_prior"), log_priors[name])
    if model.joint_prior:
        pm.Potential(variable_name(f"{prefix}joint_prior"), log_priors[JOINT])
    for sample in model.samples:
        if not sample.is_steady:
            sample.observe(values, prefix)
            continue
        own = sample.by_row(TENSORS, values | model.known)
        custom_distribution.declare(
            variable_name(prefix + (sample.label or "time")), sample.family, own, sample.data, None, None, None
        )
    for other in model.others:
        other.observe(values, prefix)
    return values


def _fixed(value: Array) -> Array:
    return pt.constant(np.asarray(value, float))


def _parameter(model: Model, name: str, label: str, start: float) -> Any:
    prior, (low, high) = model.priors[name], model.bounds[name]
    # Where the data limit a parameter, the prior stays whole and only the sampler's coordinate is held inside.
    options = {"default_transform": transforms.Interval(low, high)} if name in model.ceilings else {}
    cut = prior._kind == "normal" and low > -np.inf
    if prior._exponent == 0 and high < np.inf:
        return pm.Uniform(label, low, high)
    if cut and not options:
        return pm.TruncatedNormal(label, *prior._numbers, lower=low, upper=high if high < np.inf else None)
    if prior._kind in _SAME_NUMBERS and not options:
        return _SAME_NUMBERS[prior._kind](label, *prior._numbers)
    if high < np.inf or low == 0:
        options["default_transform"] = transforms.Interval(low, high) if high < np.inf else transforms.log
    return _custom_prior(model, name, label, start, options)


def _custom_prior(model: Model, name: str, label: str, start: float, options: dict[str, Any]) -> Any:
    """A prior that PyMC lacks, or a flat one, which PyMC would start at 0 or 1 however far that is from the data."""
    prior = model.priors[name]

    def logp(value: Array) -> Array:
        return prior._log_density(TENSORS, value) if prior._proper else pt.zeros_like(value)

    def random(rng: np.random.Generator, size: Any) -> np.ndarray:
        if not prior._proper:
            return np.full(size or (), np.nan)  # it has no draws, but PyMC asks for one in order to draw the graph
        return proper_prior_draws(model, int(np.prod(size or 1)), rng)[name].reshape(size or ())

    def support_point(variable: Array, size: Any) -> Array:
        return pt.zeros_like(variable) + start

    kind = prior._kind if prior._proper else "Flat"
    return pm.CustomDist(label, logp=logp, random=random, support_point=support_point, class_name=kind, **options)
