"""Whether each step of a step-stress test had about as many failures as the fit expects."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesrel.checks.diagnostics import Check, judge, skipped
from bayesrel.numerics.arrays import Values
from bayesrel.regressions.step_likelihood import SteppedSample

_NAME = "Failures by step"
_MOST_BINS = 8
_LEAST_EXPECTED = 3.0  # failures in a bin


def failures_by_step(sample: SteppedSample, point: Values, fitted_terms: int, level: float) -> Check:
    """A likelihood-ratio test of the counts. Steps are merged by their speed of ageing until each bin expects a few."""
    design, data = sample.design, sample.data
    failed = np.flatnonzero((data.upper < np.inf) & (data.count > 0))
    slots = design.slots[failed]
    if (np.maximum(data.lower[failed], data.entry[failed]) < design.starts.ravel()[slots]).any():
        return skipped(_NAME, "Some failures were found only after several steps, so they cannot be counted by step.")
    observed, expected = np.bincount(slots, data.count[failed], design.starts.size), sample.expected_by_slot(point)
    level_of = np.unique(sample.clock(point).log_speeds[:, 0].round(9), return_inverse=True)[1]
    observed, expected = _merged(np.bincount(level_of, observed), np.bincount(level_of, expected))
    # The shape is fitted to the times within the steps as well, so it is not counted. That errs towards no warning.
    freedom = len(expected) - 1 - fitted_terms
    if freedom < 1:
        return skipped(_NAME, "Too few steps have failures to test the relationship; it rests on the known physics.")
    expected *= observed.sum() / expected.sum()
    p = special.chdtrc(freedom, 2 * special.xlogy(observed, observed / expected).sum())
    bad = (
        "Some steps had far more or fewer failures than the fit expects, so do not extrapolate it. Look at the plot "
        "of the fraction failed, and try other terms or another family. Failures just after each change of stress "
        "mean that the change itself does damage, which cumulative exposure does not allow for."
    )
    return judge(_NAME, p, p >= level, "Each step had about as many failures as the fit expects.", bad)


def _merged(observed: np.ndarray, expected: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    least = max(_LEAST_EXPECTED, expected.sum() / (2 * _MOST_BINS))
    bins, current, filled = np.zeros(len(expected), int), 0, 0.0
    for i, own in enumerate(expected):
        bins[i], filled = current, filled + own
        if filled >= least:
            current, filled = current + 1, 0.0
    bins = np.minimum(bins, max(current - 1, 0))  # what is left over joins the last full bin
    return np.bincount(bins, observed), np.bincount(bins, expected)
