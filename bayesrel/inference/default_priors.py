"""The priors that the user did not state, at a posterior's draws. answers/prior_influence.py measures their pull."""

from collections.abc import Iterator

import numpy as np

from bayesrel.answers.prior_influence import LOWER, UPPER, DefaultPrior, Defaults, Edge, own_pulls
from bayesrel.families.base import POSITIVE_ROLES
from bayesrel.families.mixture import Mixture
from bayesrel.model.condense import condensed
from bayesrel.model.defaults import unstated
from bayesrel.model.description import JOINT, Model
from bayesrel.model.sample import Sample
from bayesrel.numerics.arrays import NUMPY, Array, Values, quiet

_AS_STATED = {"unreliability": "reliability"}  # the name under which users state its prior
_PULL_AT_AN_OPEN_END = 1.3  # of the 1.8 that a normal prior has where the likelihood is level
_REFERENCE_END = 0.08  # about the share of a reference prior that lies beyond each end of its level range
_NEAR_AN_EDGE = 0.1  # the share of the draws that stand for the edge
_REACHES_AN_EDGE = 0.15  # of the median distance from the edge, within which some draws must come


def defaults_at(model: Model, values: Values) -> Defaults:
    """`values` holds the draws of every parameter."""
    names = unstated(model)
    if model.exact_posterior and model.failures:
        return Defaults()  # Jeffreys' bounds for a count lie inside the exact classical interval
    with quiet():
        priors = [prior._replace(log_density=_finite(prior.log_density)) for prior in _priors(model, values, names)]
    priors = [prior for prior in priors if np.ptp(prior.log_density) > 0]
    return Defaults(priors, [*_edges(model, values, names), *_open_widths(model, values, priors)])


def nearest(distance: np.ndarray) -> np.ndarray:
    """Whether each draw is among those that stand for an edge."""
    return distance <= np.quantile(distance, _NEAR_AN_EDGE)


def reaches_an_edge(distance: np.ndarray) -> bool:
    """Whether some draws come close to an edge, given each one's distance from it."""
    closest, median = np.quantile(distance, [0.005, 0.5])
    return closest < _REACHES_AN_EDGE * median


def _priors(model: Model, values: Values, names: list[str]) -> Iterator[DefaultPrior]:
    if model.priors_from_the_rows or (model.joint_prior and not model.samples):
        model = condensed(model, values)
    terms = model.log_priors(NUMPY, values, model.numbers)
    from_the_rows = 0
    for name in names:
        prior, x = model.priors[name], values[name]
        if prior._is_joint or prior._exponent in (0, 1) or prior._numbers_of("uniform"):
            continue
        log_density = terms[name] + _log_jacobian(model, name, x)
        if prior._follows_the_data:
            log_density = log_density + _log_width(next(s for s in model.samples if s.time == name), values)
            from_the_rows += 1
        # Jeffreys' priors for counts stand between the two classical bounds, so they too widen one on purpose.
        of_a_count = not model.samples and model.roles[name] != "shape"
        yield DefaultPrior((_AS_STATED.get(name, name),), log_density, prior._follows_the_data or of_a_count)
    joint = model.joint_prior
    if joint and set(joint.names) & set(names):
        log_density = terms[JOINT] + sum(_log_jacobian(model, name, values[name]) for name in joint.names)
        if model.samples:
            log_density = log_density + (joint.unpinned - from_the_rows) * _log_width(model.samples[0], values)
        yield DefaultPrior(tuple(joint.names), log_density - joint.log_neutral(values), True)


def _log_jacobian(model: Model, name: str, x: np.ndarray) -> Array:
    """From a density in the parameter to one in its log or its log odds. A half-normal is meant to be flat at 0."""
    if model.roles[name] == "fraction":
        return np.log(x) + np.log1p(-x)
    return (
        np.log(x) if model.roles[name] in POSITIVE_ROLES and not model.priors[name]._numbers_of("half_normal") else 0.0
    )


def _log_width(sample: Sample, values: Values) -> Array:
    """A prior that is made from the rows is neutral when it is flat in life measured in this width."""
    return np.log(sample.family._standard(NUMPY, sample.own(values))[1])


def _finite(log_density: np.ndarray) -> np.ndarray:
    """A few draws that are extreme, or that have overflowed, must not rule a mean."""
    usable = log_density[np.isfinite(log_density)]
    if not len(usable):
        return np.zeros(len(log_density))
    return np.clip(np.nan_to_num(log_density, nan=usable.min()), *np.quantile(usable, [0.002, 1]))


def _edges(model: Model, values: Values, names: list[str]) -> Iterator[Edge]:
    """A threshold of 0 and a fraction of 1 give the plain family, which is often the truth."""
    for sample in (sample for sample in model.samples if not isinstance(sample.family, Mixture)):
        for name in (name for name in names if sample.roles.get(name) in ("threshold", "fraction")):
            edge = 0.0 if sample.roles[name] == "threshold" else 1.0
            distance = np.abs(values[name] - edge)
            if reaches_an_edge(distance):
                yield Edge((name,), nearest(distance), edge)


def _open_widths(model: Model, values: Values, priors: list[DefaultPrior]) -> Iterator[Edge]:
    """The ends of a shape or spread that only its default prior bounds."""
    of_lives = {name for sample in model.samples for name in sample.widths}
    for (name, *_), log_density, _ in (prior for prior in priors if prior.names[0] in of_lives):
        x = values[name]
        if name in model.defaults:
            is_open = {side: pull > _PULL_AT_AN_OPEN_END for side, pull in own_pulls(x, log_density).items()}
        else:
            # A reference prior is level between its ends. If the draws run into both, the likelihood is level too.
            low, high = model.priors[name]._quantile(np.array([_REFERENCE_END, 1 - _REFERENCE_END]))
            is_level = min(np.mean(x < low), np.mean(x > high)) > _REFERENCE_END / 2
            is_open = {LOWER: is_level, UPPER: is_level}
        yield from (Edge((name,), nearest(-side * np.log(x))) for side in is_open if is_open[side])
