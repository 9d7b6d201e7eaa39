"""Whether the failures of a sample follow the curve that was fitted to them."""

import numpy as np

from bayesrel.checks.diagnostics import Check, judge, skipped
from bayesrel.data.rows import failures_of
from bayesrel.inference.draws import Posterior
from bayesrel.model.misfit import PLAIN_FLATTENING, observed_flattening, observed_straying, straying
from bayesrel.model.sample import Sample

_REPLICATES = 200
_FLATTENING_STEP = 20  # that test needs only a few draws


def predictive_check(posterior: Posterior, sample: Sample) -> Check:
    """How often a simulated process strays further than the observed failures, draw by draw."""
    name = f"Predictive check of {sample.label}" if sample.label else "Predictive check"
    if failures_of(sample.rows) < 3:
        return skipped(name, "Fewer than 3 failures cannot test the family; rely on what is known of such parts.")
    rng = np.random.default_rng(0)
    draws = posterior.take(np.linspace(0, posterior.size - 1, _REPLICATES).astype(int))
    observed, _, _, failures = observed_straying(sample, draws, rng)
    simulated = [straying(np.cumsum(rng.standard_exponential(failures))) for _ in observed]
    share = float(np.mean(simulated >= observed))
    bad = "The failures do not follow the fitted curve. Compare other families or priors before relying on it."
    flattens = observed_flattening(sample, {key: x[::_FLATTENING_STEP] for key, x in draws.items()}) > PLAIN_FLATTENING
    if flattens:
        bad = f"The share failed flattens out sooner than the fitted curve does. Try limited({sample.family.name})."
    return judge(name, share, share >= 0.05 and not flattens, "The model could have given these data.", bad)
