"""Whether the failures of a sample follow the curve that was fitted to them."""

import numpy as np

from bayesrel.checks.diagnostics import Check, judge, skipped
from bayesrel.data.rows import failures_of
from bayesrel.inference.draws import Posterior
from bayesrel.model.description import Sample
from bayesrel.numerics.arrays import NUMPY, quiet

_REPLICATES = 200
_MOST_FAILURES = 3000


def predictive_check(posterior: Posterior, sample: Sample) -> Check:
    """Under the model, failures are a unit Poisson process in the hazard that the units at risk have accumulated.

    That holds under any censoring and late entry. The check compares how far the observed failures stray from that
    with how far a simulated process does, draw by draw. Failures between inspections are placed by the draw itself.
    """
    name, rng = "Predictive check" + f" of {sample.label}" * bool(sample.label), np.random.default_rng(0)
    if failures_of(sample.rows) < 3:
        return skipped(name, "Fewer than 3 failures cannot test the family; rely on what is known of such parts.")
    data, family = sample.data, sample.family
    share = min(1, _MOST_FAILURES / data.failures, 10 * _MOST_FAILURES / len(data))
    count = rng.binomial(data.count, share)
    failed, running = (
        np.repeat(np.arange(len(data)), count * (data.upper < np.inf)),
        (data.upper == np.inf) & (count > 0),
    )
    rows, weight = np.r_[failed, np.flatnonzero(running)], np.r_[np.ones(len(failed)), count[running]]
    entry, worse = np.where(data.entry[rows] > 0, data.entry[rows], -np.inf), 0
    for draw in np.linspace(0, posterior.size - 1, _REPLICATES).astype(int):
        p = {key: x[0] for key, x in sample.own(posterior.take(draw)).items()}
        with quiet():
            start, lower, upper = (
                family._hazard_to(NUMPY, t, p) for t in (entry, data.lower[rows], data.upper[failed])
            )
            end = np.maximum(lower, start)
            end[: len(failed)] -= np.log1p(
                rng.random(len(failed)) * np.expm1(np.minimum(end[: len(failed)] - upper, 0))
            )
        at = np.sort(end[: len(failed)])
        observed = _accumulated(end, weight, at) - _accumulated(start, weight, at)
        simulated = np.cumsum(rng.standard_exponential(len(failed)))
        worse += _straying(simulated) >= _straying(observed)
    bad = "The failures do not follow the fitted curve. Compare other families or priors before relying on it."
    return judge(name, worse / _REPLICATES, worse >= 0.05 * _REPLICATES, "The model could have given these data.", bad)


def _accumulated(ends: np.ndarray, weight: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The sum of weight * min(end, at), for each value of `at`."""
    order = np.argsort(ends)
    passed = np.searchsorted(ends[order], at)
    weights, totals = (np.r_[0, np.cumsum(x[order])][passed] for x in (weight, weight * ends))
    return totals + at * (weight.sum() - weights)


def _straying(arrivals: np.ndarray) -> float:
    """Anderson and Darling's distance of the arrivals from even spacing, plus that of their total from its mean."""
    n = len(arrivals) - 1
    u = np.clip(arrivals[:-1] / max(arrivals[-1], 1e-300), 1e-3 / max(n, 1), 1 - 1e-3 / max(n, 1))
    spacing = -n - (2 * np.arange(n) + 1) @ (np.log(u) + np.log1p(-u[::-1])) / max(n, 1)
    return float(spacing + (arrivals[-1] - n - 1) ** 2 / (n + 1) / 2)
