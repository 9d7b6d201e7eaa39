"""ArviZ's groups for the data of any likelihoods, and for data simulated from them."""

from collections.abc import Callable, Sequence

import numpy as np

from bayesrel import limits
from bayesrel.answers.source_states import Source
from bayesrel.errors import BayesrelError, warn
from bayesrel.inference.arviz_adapter import Groups
from bayesrel.inference.draws import Posterior
from bayesrel.model.prior_draws import proper_prior_draws
from bayesrel.model.protocols import Likelihood, Observations
from bayesrel.numerics.arrays import NUMPY, Values, quiet


def observed_groups(
    parts: Sequence[Observations], pointwise: Callable[[], Sequence[np.ndarray | None]] | None
) -> Groups:
    """The groups observed_data, constant_data and log_likelihood. Parts that have the same name are joined.

    Each unit has its own entry, so that LOO leaves out one unit at a time.
    `pointwise` gives the log-likelihood of each part. It is called only if the result is small enough to keep.
    """
    by_unit = sum(map(_units, parts)) <= limits.POINTWISE_UNITS
    terms = pointwise() if pointwise and by_unit else [None] * len(parts)
    if pointwise and not by_unit:
        warn(f"With over {limits.POINTWISE_UNITS:,} units idata has no pointwise log-likelihood; use bayesrel.compare.")
    groups: Groups = {"observed_data": {}, "constant_data": {}, "log_likelihood": {}, "coords": {}}
    for part, term in zip(parts, terms, strict=True):
        constants, dimension, repeats = dict(part.constants), part.dimension, part.counts
        if repeats is not None and not by_unit:
            constants["count"], dimension, repeats = repeats, "row", None
        arrays = [("observed_data", part.name, part.values), ("log_likelihood", part.name, term)]
        for group, name, x in [*arrays, *(("constant_data", name, x) for name, x in constants.items())]:
            if x is not None:
                _append(groups[group], name, dimension, x if repeats is None else np.repeat(x, repeats, axis=-1))
        if part.labels is not None:
            groups["coords"][dimension] = part.labels
    return groups


def predictive_groups(posterior: Posterior, likelihoods: Sequence[Likelihood], rng: np.random.Generator) -> Groups:
    """The groups prior, prior_predictive and posterior_predictive."""
    model = posterior.model
    parts = {each: observed for each in likelihoods if (observed := each.observations())}
    require_few_units(sum(map(_units, parts.values())), posterior.size)
    prior = proper_prior_draws(model, posterior.size, rng)
    groups = {"posterior_predictive": _replicates(parts, posterior.values, rng)}
    if improper := [name for name in model.free if name not in prior]:
        warn(
            f"The prior of {' and of '.join(improper)} is improper, so it has no draws and there is no prior "
            "predictive. State a proper one, such as between(low, high)."
        )
    else:
        effects = {name: rng.standard_normal((posterior.size, size)) for name, size in model.effects.items()}
        with quiet():
            prior = model.complete(NUMPY, prior, model.numbers)
        groups["prior_predictive"] = _replicates(parts, prior | effects, rng)
    return groups | {"prior": {name: ((), x) for name, x in prior.items() if np.ndim(x)}}


def require_few_units(units: int, draws: int) -> None:
    if units > limits.POINTWISE_UNITS or units * draws > limits.ANSWER_CELLS:
        raise BayesrelError(f"{units:,} units are too many to replicate {draws:,} times; use diagnose().")


def _replicates(parts: dict[Likelihood, Observations], values: Values, rng: np.random.Generator) -> Values:
    variables: Values = {}
    for likelihood, observed in parts.items():
        with quiet():
            simulated = likelihood.simulate(Source(values).take(), rng)
        for name, x in simulated.items():
            _append(variables, name, observed.dimension, x)
    if not variables:
        raise BayesrelError("This model cannot simulate its data, so it has no predictive groups.")
    return variables


def _units(part: Observations) -> int:
    return len(part.values) if part.counts is None else int(part.counts.sum())


def _append(variables: Values, name: str, dimension: str, x: np.ndarray) -> None:
    variables[name] = (dimension,), np.concatenate([variables[name][1], x], axis=-1) if name in variables else x
