"""Replicated data, from the priors and from the posterior, in the form that ArviZ's survival check needs.

ArviZ draws Kaplan-Meier for the data, and for each replicate the plain share of lives beyond each time. It drops the
lives that lie far past the data, and counts equal ones once. So a life that outlasts the whole study is recorded at the
study's end, with status 0, and equal times are set apart in their ninth digit.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.errors import BayesrelError, warn
from bayesrel.inference.arviz_adapter import Groups
from bayesrel.inference.draws import Posterior
from bayesrel.model.prior_draws import proper_prior_draws
from bayesrel.model.sample import Sample
from bayesrel.numerics.arrays import NUMPY, Values, quiet


def predictive_groups(posterior: Posterior, rng: np.random.Generator) -> Groups:
    model = posterior.model
    sample = model.samples[0]
    if sample.data.units > limits.POINTWISE_UNITS or sample.data.units * posterior.size > limits.ANSWER_CELLS:
        raise BayesrelError(
            f"{sample.data.units:,} units are too many to replicate {posterior.size:,} times; use diagnose()."
        )
    prior = proper_prior_draws(model, posterior.size, rng)
    groups = {"posterior_predictive": _replicates(sample, posterior.values, rng)}
    if improper := [name for name in model.free if name not in prior]:
        warn(
            f"The prior of {' and of '.join(improper)} is improper, so it has no draws and there is no prior "
            "predictive. State a proper one, such as between(low, high)."
        )
    else:
        with quiet():
            prior = model.complete(NUMPY, prior, model.numbers)
        groups["prior_predictive"] = _replicates(sample, prior, rng)
    return groups | {"prior": {name: ((), x) for name, x in prior.items() if np.ndim(x)}}


def _replicates(sample: Sample, values: Values, rng: np.random.Generator) -> dict[str, Any]:
    data, family = sample.data, sample.family
    p = {name: np.reshape(x, (-1, 1)) for name, x in sample.own(values).items()}
    entry = np.repeat(np.where(data.entry > 0, data.entry, -np.inf), data.count)
    with quiet():
        survived = family._hazard_to(NUMPY, entry[None], p)
        lives = family.age_at(NUMPY, survived + rng.standard_exponential(survived.shape), p)
    failed = lives <= data._last
    times = np.where(failed, lives, data._last)
    inspected = (data.lower < data.upper) & (data.upper < np.inf)
    if inspected.any():
        # Where failures were only ever found at inspections, that goes for the survivors too.
        units = np.repeat(inspected | (data.lower != data.upper).all(), data.count)
        schedule = np.unique([*data.lower[inspected & (data.lower > 0)], *data.upper[inspected], data._last])
        times[:, units] = schedule[np.searchsorted(schedule, times[:, units])]
    times += 1e-9 * np.abs(times) * np.arange(data.units) / data.units
    return {"time": (("unit",), times), "status": (("unit",), failed.astype(np.int8))}
