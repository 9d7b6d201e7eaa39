"""Whether the fitted model could have given the data."""

import numpy as np

from bayesrel.checks.diagnostics import Check, judge, skipped
from bayesrel.data.rows import failures_of
from bayesrel.inference.draws import Posterior
from bayesrel.model.misfit import PLAIN_FLATTENING, departure, observed_departure, observed_flattening
from bayesrel.model.protocols import Likelihood
from bayesrel.model.sample import Sample
from bayesrel.numerics.arrays import Values

_NAME, _AGREES = "Predictive check", "The data are consistent with the fitted model."
_REPLICATES = 200
_FLATTENING_STEP = 20  # that test needs only a few draws


def predictive_check(posterior: Posterior, likelihood: Likelihood) -> Check:
    draws = posterior.take(np.linspace(0, posterior.size - 1, _REPLICATES).astype(int))
    if isinstance(likelihood, Sample):
        return _of_a_sample(likelihood, draws)
    p_value, advice, passed = likelihood.agreement(draws, np.random.default_rng(0))
    if np.isnan(p_value):
        return skipped(_NAME, advice)
    return judge(_NAME, p_value, p_value >= 0.05, passed, advice)


def _of_a_sample(sample: Sample, draws: Values) -> Check:
    """How often a simulated process strays further than the observed failures, draw by draw."""
    name = f"{_NAME} of {sample.label}" if sample.label else _NAME
    if failures_of(sample.rows) < 3:
        return skipped(
            name,
            "Fewer than 3 failures are too few to test the choice of distribution; rely on what is known of such "
            "parts.",
        )
    rng = np.random.default_rng(0)
    observed, _, _, failures = observed_departure(sample, draws, rng)
    simulated = [departure(np.cumsum(rng.standard_exponential(failures))) for _ in observed]
    share = float(np.mean(simulated >= observed))
    bad = "The failures do not follow the fitted curve. Compare other families or priors before relying on it."
    flattens = observed_flattening(sample, {key: x[::_FLATTENING_STEP] for key, x in draws.items()}) > PLAIN_FLATTENING
    if flattens:
        bad = (
            f"The fraction failed flattens out sooner than the fitted curve does. Try limited({sample.family.name}), "
            "in which only some of the units can fail."
        )
    return judge(name, share, share >= 0.05 and not flattens, _AGREES, bad)
