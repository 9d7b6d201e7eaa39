"""Direct draws of a model with group effects: first the other parameters, and then each group's effect given those."""

from collections.abc import Callable

import numpy as np

from bayesrel.inference.draws import Declined
from bayesrel.inference.importance import LEAST_ESS, resample
from bayesrel.model.description import Model
from bayesrel.model.integrated import FOR_MAXIMISING, FOR_SAMPLING, IntegratedModel
from bayesrel.numerics.arrays import NUMPY, Values, quiet

Sampler = Callable[[Model, int, np.random.Generator], tuple[Values, float]]  # gives draws and their effective number

_LOG_TOLERANCE = 0.02
_POINTS_CHECKED = 100
_SPARE_DRAWS = (3, 12)  # times those wanted, where the draws must be reweighted


def draw_with_effects(model: Model, size: int, rng: np.random.Generator, sampler: Sampler) -> tuple[Values, float]:
    """Draws of all parameters and effects, and their effective number. `sampler` takes a model with no effects."""
    if not _priors_depend_on_effects(model):
        return _draw(model, size, rng, sampler)[1:]
    # The sampler took the priors at the mean effects. Weights turn that into the priors at the drawn effects.
    for spare in _SPARE_DRAWS:
        integrated, values, ess = _draw(model, spare * size, rng, sampler)
        with quiet():
            complete = model.complete(NUMPY, values, model.numbers)
            drawn, means = values[integrated.effects_name], integrated.integrals(complete).effects
            log_weights = integrated.log_prior_given(complete, drawn) - integrated.log_prior_given(complete, means)
        kept, kept_ess = resample(np.nan_to_num(log_weights, nan=-np.inf), size, rng)
        weights = np.exp(log_weights - log_weights.max())
        ess = min(kept_ess, ess * weights.mean() ** 2 / np.mean(weights**2))
        if ess >= LEAST_ESS * size:
            return {name: x[kept] for name, x in values.items()}, ess
    raise Declined("the default priors depend too strongly on the effects of the groups")


def _priors_depend_on_effects(model: Model) -> bool:
    unpinned = model.joint_prior is not None and model.joint_prior.unpinned > 0
    return unpinned or any(model.priors[name]._weighs_the_rows for name in model.free)


def _draw(model: Model, size: int, rng: np.random.Generator, sampler: Sampler) -> tuple[IntegratedModel, Values, float]:
    for tolerance in (FOR_SAMPLING, FOR_MAXIMISING):
        integrated = IntegratedModel.over(model, tolerance)
        values, ess = sampler(integrated, size, rng)
        with quiet():
            complete = model.complete(NUMPY, values, model.numbers)
            finer = integrated.integrals(complete, rng)
            if _agrees(integrated, complete, finer.log_likelihood.sum(axis=1)):
                return integrated, values | {integrated.effects_name: finer.effects}, ess
    raise Declined("the integral over the effects of the groups is not accurate enough")


def _agrees(integrated: IntegratedModel, values: Values, finer: np.ndarray) -> bool:
    """Whether the sampler's quadrature matches the finer one up to a constant, the most extreme draws included."""
    extremes = [pick(values[name]) for name in integrated.free for pick in (np.argmin, np.argmax)]
    index = np.unique([*extremes, finer.argmin(), *range(min(_POINTS_CHECKED, len(finer)))])
    chosen = {name: x[index] if np.ndim(x) else x for name, x in values.items()}
    used = integrated.integrals(chosen).log_likelihood.sum(axis=1)
    return bool(np.ptp(used - finer[index]) < _LOG_TOLERANCE)
