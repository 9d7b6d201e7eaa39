"""Expectations over the stress, in closed form where there is one and by quadrature otherwise."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesrel import formulas
from bayesrel.families import FAMILIES, Family
from bayesrel.families.base import LANDMARK_HAZARDS
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values
from bayesrel.numerics.quadrature import integrate

_PANELS_AT_ONCE = 400_000
_PAST_THRESHOLD = np.array([1e-9, 1e-7, 1e-5, 1e-3])


class Side(NamedTuple):
    family: Family
    p: Values  # the parameters, each with the shape (draws, 1) or (1, 1)

    def rows(self, rows: Array) -> "Side":
        return Side(self.family, {name: x if len(x) == 1 else x[rows] for name, x in self.p.items()})

    def hazard(self, t: np.ndarray) -> np.ndarray:
        return self.family._hazard_to(NUMPY, t, self.p)

    def landmarks(self) -> np.ndarray:
        """Quantiles from one far tail to the other, and any kinks."""
        marks = _side_by_side([self.family.age_at(NUMPY, LANDMARK_HAZARDS, self.p), *self.family._kinks(self.p)])
        thresholds = [name for name, role in self.family.parameters.items() if role == "threshold"]
        for name in thresholds:
            # A density that is infinite at a threshold cannot be followed into its last digits.
            steps = self.p[name] * (1 + _PAST_THRESHOLD)
            marks = np.maximum(_side_by_side([marks, steps]), steps[:, :1])
        return marks


def closed_form(xp: Namespace, strength: Side, stress: Side, equal: Callable[[str], bool]) -> Array | None:
    """P(strength > stress), if known. `equal(name)` says whether both sides have the same value of a parameter."""
    name, x, y = strength.family.name, strength.p, stress.p
    if strength.family is not stress.family or strength.family is not FAMILIES.get(name):
        return None
    if name == "gen_exponential" and equal("rate"):
        return formulas.gen_exponential_cascade(strength_shape=x["shape"], stress_shape=y["shape"])
    if name == "laplace":
        return formulas.laplace_interference(
            strength_loc=x["loc"], strength_scale=x["scale"], stress_loc=y["loc"], stress_scale=y["scale"]
        )
    if name in ("normal", "lognormal"):
        return xp.exp(xp.log_ndtr((x["mu"] - y["mu"]) / xp.sqrt(x["sigma"] ** 2 + y["sigma"] ** 2)))
    if name == "gamma" and xp is NUMPY:
        share, rest = (rate / (x["rate"] + y["rate"]) for rate in (y["rate"], x["rate"]))
        direct = special.betainc(y["shape"], x["shape"], share)
        return np.where(share < 0.5, direct, special.betaincc(x["shape"], y["shape"], rest))
    if name == "rayleigh" or (name == "weibull" and equal("shape")):
        return xp.exp(-xp.softplus(x.get("shape", 2) * (xp.log(y["scale"]) - xp.log(x["scale"]))))
    return y["rate"] / (x["rate"] + y["rate"]) if name == "exponential" else None


def _equal(strength: Side, stress: Side) -> Callable[[str], bool]:
    return lambda name: bool(np.all(strength.p[name] == stress.p[name]))


def reliability(strength: Side, stress: Side) -> np.ndarray:
    known = closed_form(NUMPY, strength, stress, _equal(strength, stress))
    if known is not None:
        return known
    failure = unreliability(strength, stress)
    if not (failure > 0.999).any():
        return 1 - failure
    return np.where(
        failure > 0.999, expectation(lambda x, s: np.exp(-x.hazard(s))[None], strength, stress), 1 - failure
    )


def unreliability(strength: Side, stress: Side) -> np.ndarray:
    known = closed_form(NUMPY, stress, strength, _equal(strength, stress))
    return expectation(lambda x, s: -np.expm1(-x.hazard(s))[None], strength, stress) if known is None else known


def k_out_of_n(strength: Side, stress: Side, k: int, n: int) -> np.ndarray:
    def outcomes(x: Side, s: np.ndarray) -> np.ndarray:
        hazard = x.hazard(s)
        return np.stack(
            [special.betainc(k, n - k + 1, np.exp(-hazard)), special.betainc(n - k + 1, k, -np.expm1(-hazard))]
        )

    return _more_accurate(expectation(outcomes, strength, stress))


def cascade(strength: Side, stress: Side, stages: int, attenuation: float) -> np.ndarray:
    """Columns R(1) to R(m), their sum, and last the chance that every stage fails."""
    marginal, failure = np.split(_stages(strength, stress, stages, attenuation), [stages], axis=1)
    return np.hstack([marginal, _more_accurate(np.column_stack([marginal.sum(axis=1), failure])), failure])


def _stages(strength: Side, stress: Side, stages: int, attenuation: float) -> np.ndarray:
    if (
        attenuation == 1
        and strength.family is stress.family is FAMILIES["gen_exponential"]
        and _equal(strength, stress)("rate")
    ):
        own, other = strength.p["shape"], stress.p["shape"]
        marginal = formulas.gen_exponential_cascade(
            strength_shape=own, stress_shape=other, stage=np.arange(1, stages + 1)
        )
        return np.hstack([marginal, other / (stages * own + other)])
    factors = np.clip(attenuation ** np.arange(stages, dtype=float), 1e-300, 1e300)
    distinct, stage_factor = np.unique(factors, return_inverse=True)

    def outcomes(x: Side, s: np.ndarray) -> np.ndarray:
        hazard = x.hazard(distinct[:, None, None] * s)[stage_factor]
        all_failed = np.cumprod(-np.expm1(-hazard), axis=0)
        return np.concatenate([np.exp(-hazard[:1]), all_failed[:-1] * np.exp(-hazard[1:]), all_failed[-1:]])

    return expectation(outcomes, strength, stress, distinct)


def _more_accurate(chances: np.ndarray) -> np.ndarray:
    """The first of two complementary chances, from whichever is the more accurate."""
    return np.where(chances[:, :1] < 0.5, chances[:, :1], 1 - chances[:, 1:])


def expectation(
    outcome: Callable[[Side, np.ndarray], np.ndarray], strength: Side, stress: Side, factors: Array = (1.0,)
) -> np.ndarray:
    """E[outcome(strength, s)] over the stress s, where the outcome looks at the strength at each factor times s.

    Panels break at the quantiles of both sides, so neither can hide between the nodes, however narrow or remote.
    """
    size = max(len(x) for side in (strength, stress) for x in side.p.values())
    step = max(1, _PANELS_AT_ONCE // (30 * len(factors) ** 2))
    if size > step:
        parts = (slice(start, start + step) for start in range(0, size, step))
        return np.vstack([expectation(outcome, strength.rows(part), stress.rows(part), factors) for part in parts])
    # A positive strength fails alike under every stress at or below 0, so log stress serves if either is positive.
    log = strength.family.positive or stress.family.positive
    own, other = stress.landmarks(), strength.landmarks()
    own = np.clip(np.broadcast_to(own, (size, own.shape[1])), 1e-300 if log else -1e300, 1e300)
    ends = np.column_stack([own.min(axis=1), own.max(axis=1)])
    breaks = np.clip(_side_by_side([own, *(other / factor for factor in factors)]), ends[:, :1], ends[:, 1:])

    def integrand(rows: np.ndarray, x: np.ndarray) -> np.ndarray:
        s = np.exp(x) if log else x
        log_density = stress.family.log_density(NUMPY, s, stress.rows(rows).p)
        return outcome(strength.rows(rows), s) * np.exp(log_density + x if log else log_density)

    hazard = stress.hazard(ends)
    outside = np.column_stack([-np.expm1(-hazard[:, 0]), np.exp(-hazard[:, 1])])
    inside = integrate(integrand, np.log(breaks) if log else breaks)
    return np.minimum(inside + (outcome(strength, ends) * outside).sum(axis=-1).T, 1)


def _side_by_side(blocks: list[np.ndarray]) -> np.ndarray:
    size = max(map(len, blocks))
    return np.hstack([np.broadcast_to(block, (size, block.shape[1])) for block in blocks])
