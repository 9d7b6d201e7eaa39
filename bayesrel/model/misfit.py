"""How far the failures of a sample stray from a fitted curve.

Under the model, failures are a unit Poisson process in the hazard that the units at risk have accumulated. That holds
under any censoring and late entry. Failures between inspections are placed at random by the model itself.
"""

import numpy as np

from bayesrel.data.rows import failures_of
from bayesrel.model.description import Model
from bayesrel.model.sample import Sample
from bayesrel.notes import Kind, Note, Notes
from bayesrel.numerics.arrays import NUMPY, Values, quiet

_MOST_FAILURES = 3000
_PLAIN_MISFIT = 5.0  # the true curve strays this far in about 1% of samples, and a fitted one far more rarely


def misfit_notes(model: Model, columns: Values) -> Notes:
    """A note on each sample that plainly does not fit, at most of these parameter sets."""
    notes = []
    for sample in (sample for sample in model.samples if failures_of(sample.rows) >= 3):
        if np.median(observed_straying(sample, columns, np.random.default_rng(0))[0]) > _PLAIN_MISFIT:
            whose = f" of the {sample.label} sample" if sample.label else ""
            text = (
                f"The failures{whose} do not follow the fitted {sample.family.name} curve, so the answers may be wrong "
                "however narrow their intervals. Look at the probability plot, and compare other families or priors."
            )
            notes.append(Note(Kind.MISFIT, text))
    return tuple(notes)


def observed_straying(sample: Sample, columns: Values, rng: np.random.Generator) -> tuple[np.ndarray, int]:
    """The straying at each parameter set, and the number of failures that it is of. Large data are thinned."""
    data, family = sample.data, sample.family
    share = min(1, _MOST_FAILURES / data.failures, 10 * _MOST_FAILURES / len(data))
    count = rng.binomial(data.count, max(share, min(1, 100 / data.failures)))
    failed = np.repeat(np.arange(len(data)), count * (data.upper < np.inf))
    running = np.flatnonzero((data.upper == np.inf) & (count > 0))
    rows, weight = np.r_[failed, running], np.r_[np.ones(len(failed)), count[running]]
    entry = np.where(data.entry[rows] > 0, data.entry[rows], -np.inf)
    found = []
    for i in range(max(map(len, columns.values()))):
        with quiet():
            by_row = sample.by_row(NUMPY, {name: x[[i % len(x)]] for name, x in columns.items()})
            p = {name: np.broadcast_to(x[0], len(data))[rows] for name, x in by_row.items()}
            start, lower = (family._hazard_to(NUMPY, t, p) for t in (entry, data.lower[rows]))
            upper = family._hazard_to(NUMPY, data.upper[rows], p)[: len(failed)]
            end = np.maximum(lower, start)
            gap = np.minimum(end[: len(failed)] - upper, 0)
            end[: len(failed)] -= np.log1p(rng.random(len(failed)) * np.expm1(gap))
            at = np.sort(end[: len(failed)])
            found.append(straying(_accumulated(end, weight, at) - _accumulated(start, weight, at)))
    return np.array(found), len(failed)


def _accumulated(ends: np.ndarray, weight: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The sum of weight * min(end, at), for each value of `at`."""
    order = np.argsort(ends)
    passed = np.searchsorted(ends[order], at)
    weights, totals = (np.r_[0, np.cumsum(x[order])][passed] for x in (weight, weight * ends))
    return totals + at * (weight.sum() - weights)


def straying(arrivals: np.ndarray) -> float:
    """Anderson and Darling's distance of the arrivals from even spacing, plus that of their total from its mean."""
    n = len(arrivals) - 1
    u = np.clip(arrivals[:-1] / max(arrivals[-1], 1e-300), 1e-3 / max(n, 1), 1 - 1e-3 / max(n, 1))
    spacing = -n - (2 * np.arange(n) + 1) @ (np.log(u) + np.log1p(-u[::-1])) / max(n, 1)
    return float(spacing + (arrivals[-1] - n - 1) ** 2 / (n + 1) / 2)
