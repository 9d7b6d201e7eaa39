"""The likelihood, for every family and kind of censoring, over NumPy or PyTensor."""

from functools import partial

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.data.rows import Rows, by_kind
from bayesrel.families import Family
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values, quiet

CENSORED = ("running", "left")  # the kinds of row that bound a life on one side only


def log_term(xp: Namespace, family: Family, p: Values, kind: str, t: Array, upper: Array = None) -> Array:
    """What one unit of this kind adds to the log-likelihood."""
    if kind == "failed":
        return family.log_density(xp, t, p)
    if kind == "left":
        return family.log_cdf(xp, t, p)
    if kind == "interval":
        return family._log_between(xp, t, upper, p)
    hazard = family.cumulative_hazard(xp, t, p)
    return hazard if kind == "entry" else -hazard


def log_score(xp: Namespace, family: Family, p: Values, kind: str, t: Array) -> Array:
    """The log of how fast the log-likelihood of a "running" or "left" unit changes as its (log) life is shifted."""
    log_stretch = family._log_stretch(xp, t, p)
    if kind == "running":
        return log_stretch
    # For a unit that has surely failed the first two terms are large and opposed, and the score is 0.
    hazard = family.cumulative_hazard(xp, t, p)
    return xp.where(hazard < 700, log_stretch - hazard - family.log_cdf(xp, t, p), -700.0)


def log_likelihood(xp: Namespace, family: Family, rows: Rows, p: Values) -> Array:
    """The log-likelihood of all rows. Under NumPy each parameter is a number or has shape (sets,), as the result."""
    return sum(xp.sum_rows(partial(log_term, xp, family, p, kind), rows[kind], xp.sets(p)) for kind in rows)


def pointwise(family: Family, data: LifeData, p: Values) -> np.ndarray:
    """The log-likelihood of one unit of each row, with shape (draws, rows), for parameters that are columns or
    have that shape themselves."""
    result = np.zeros((max(map(len, p.values())), len(data)))
    with quiet():
        for kind, (index, times) in by_kind(data, positive=family.positive).items():
            own = {name: x[:, index] if x.shape[1] > 1 else x for name, x in p.items()}
            result[:, index] += log_term(NUMPY, family, own, kind, *times)
    return result
