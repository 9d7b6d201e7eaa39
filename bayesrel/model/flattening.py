"""Whether failures die away sooner than a fitted curve allows, as when only a fraction of the units can fail.

Each time is replaced by the fitted cumulative hazard at that time. If the curve is right, these residuals are unit
exponential, whatever the family, the censoring and the terms. A Weibull and a limited Weibull are fitted to the
residuals, and the statistic is twice the log of their likelihood ratio. For a Weibull fit, that is the likelihood-ratio
test of limited(weibull) against weibull.
"""

from itertools import product

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.data.rows import Rows, by_kind, failures_of, merge
from bayesrel.families import Family, family_of
from bayesrel.model.condense import _condense
from bayesrel.model.likelihood import log_likelihood, pointwise
from bayesrel.model.newton import LogDensity, newton_maximize
from bayesrel.numerics.arrays import NUMPY, Values, quiet

_WEIBULL, _LIMITED = family_of("weibull"), family_of("limited(weibull)")
_BINS = 32  # into which many residuals are condensed
_HAZARD_RANGE = 1e-100, 1e100
# The starts of the search for the best limited Weibull, in the coordinates of `_best_limited`.
_STARTS = np.array(list(product(np.linspace(0, 2, 5), (-1.5, -0.5, 0), np.linspace(-3, 9, 9))))


def flattening(family: Family, data: LifeData, p: Values) -> float:
    """The likelihood-ratio statistic. `p` has the shape (sets, rows of the data), and the likeliest set is used."""
    likeliest = np.nan_to_num(pointwise(family, data, p) @ data.count, nan=-np.inf).argmax()
    with quiet():
        rows = _residuals(family, data, {name: values[likeliest] for name, values in p.items()})
        return max(2 * (_best_limited(rows) - _best_weibull(rows)), 0.0)


def _residuals(family: Family, data: LifeData, p: Values) -> Rows:
    rows = {}
    for kind, (index, times) in by_kind(data, positive=family.positive).items():
        own = {name: values[index] for name, values in p.items()}
        hazards = [np.clip(family._hazard_to(NUMPY, t, own), *_HAZARD_RANGE) for t in times]
        rows[kind] = _condense(merge(data.count[index], *hazards), _BINS, positive=True)
    return rows


def _best_weibull(rows: Rows) -> float:
    def log_density(x: np.ndarray) -> np.ndarray:
        shape = np.exp(x[:, 0])
        return log_likelihood(NUMPY, _WEIBULL, rows, {"shape": shape, "scale": np.exp(x[:, 1] / shape)})

    return _maximum(log_density, np.zeros((1, 2)), failures_of(rows))


def _best_limited(rows: Rows) -> float:
    """The three coordinates set the shape, the share failed by the last residual, and how flat the curve is by then."""
    last = max(own[:, 1:].max() for own in rows.values())

    def log_density(x: np.ndarray) -> np.ndarray:
        shape = np.exp(x[:, 0])
        hazard_of_all = min(last, 3) * np.exp(x[:, 1])
        hazard_of_weak = hazard_of_all + np.exp(x[:, 2])
        fraction = np.expm1(-hazard_of_all) / np.expm1(-hazard_of_weak)
        p = {"shape": shape, "scale": last / hazard_of_weak ** (1 / shape), "fraction": fraction}
        return log_likelihood(NUMPY, _LIMITED, rows, p)

    return _maximum(log_density, _STARTS, failures_of(rows))


def _maximum(log_density: LogDensity, starts: np.ndarray, failures: float) -> float:
    """The largest log-likelihood, searched from the best start. A few rounds come close even to one at infinity."""

    def finite_log_likelihood(x: np.ndarray) -> np.ndarray:
        return np.nan_to_num(log_density(x), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)

    at_starts = finite_log_likelihood(starts)
    if not np.isfinite(at_starts.max()):
        return np.nan
    start, unit = starts[at_starts.argmax()], failures**-0.5
    peak = newton_maximize(
        lambda x: finite_log_likelihood(start + unit * x), len(start), step=0.1, tolerance=0.1, rounds=12
    )
    return float(max(finite_log_likelihood(start + unit * peak.point[None])[0], at_starts.max()))
