"""The cumulative hazard of k out of n like units, as a function of one unit's, when shocks can strike several at once.

Each function gives the group's cumulative hazard and its derivative by the unit's. Both take arrays or tensors.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from math import comb, factorial, sqrt

import numpy as np

from bayesrel.answers.blocks import chances_after, log_chance
from bayesrel.numerics.arrays import NUMPY, TINY, Array
from bayesrel.numerics.dispatch import namespace
from bayesrel.systems.gates import KOutOfN

_UNDERFLOW = 600.0
_LATE = 1.0  # the unit's cumulative hazard from which inclusion and exclusion lose no digits that matter


def under_beta_factor(hazard: Array, alone: Array, common: Array, units: int, needed: int) -> tuple[Array, Array]:
    """The shares `alone` and `common` of the hazard strike one unit and all units."""
    xp = namespace(hazard, alone, common)
    # Where the reliability would underflow, the hazard grows as that of the units that are needed.
    own = xp.minimum(alone * hazard, _UNDERFLOW / needed)
    works, fails = unit = chances_after(own)
    group = KOutOfN(needed, units).chances([unit] * units)
    just_enough = float(comb(units, needed)) * works**needed * fails ** (units - needed)
    total = common * hazard - log_chance(*group) + needed * (alone * hazard - own)
    return total, common + alone * needed * just_enough / group[0]


def under_shocks(hazard: Array, shares: Sequence[Array], needed: int) -> tuple[Array, Array]:
    """`shares` has the share of the hazard that strikes one given set of 1, 2, ... units."""
    xp = namespace(hazard, *shares)
    shares = [xp.asarray(share, "float64") for share in shares]
    early = _shock_by_shock(xp.minimum(hazard, _LATE), shares, needed)
    late = _by_inclusion_and_exclusion(xp.maximum(hazard, _LATE), shares, needed)
    return xp.where(hazard < _LATE, early[0], late[0]), xp.where(hazard < _LATE, early[1], late[1])


def _shock_by_shock(hazard: Array, shares: Sequence[Array], needed: int) -> tuple[Array, Array]:
    """Sum over the Poisson number of shocks. Nothing is subtracted, so a tiny chance keeps its digits.

    Shocks that strike no unit are added to make the expected number `units` times the hazard, whatever the shares.
    """
    xp, units = namespace(hazard, *shares), len(shares)
    if namespace(*shares) is NUMPY:
        stacked = np.array(np.broadcast_arrays(*shares))
        terms = _kept_series(stacked.tobytes(), stacked.shape, needed)
    else:
        terms = _series(shares, needed)
    fails = density = 0.0
    for failed_term, density_term in reversed(terms):
        fails, density = fails * hazard + failed_term, density * hazard + density_term
    no_shock = xp.exp(-units * hazard)
    works = xp.exp(-_rate_on(units, shares) * hazard) if needed == units else 1 - no_shock * fails
    return -log_chance(works, no_shock * fails), no_shock * density / works


def _series(shares: Sequence[Array], needed: int) -> list[tuple[Array, Array]]:
    """For each power of the hazard: its coefficient in the unreliability and in the density, over P(no shock)."""
    xp, units = namespace(*shares), len(shares)
    moves = _moves(units, units - needed + 1)
    onward: Array = sum(share[..., None] * own for share, own in zip(shares, moves, strict=True))
    step = onward + np.eye(moves.shape[1]) * xp.maximum(1 - onward.sum(axis=-1, keepdims=True), 0)
    state, terms = xp.zeros_like(step[..., :1, :]) + np.eye(moves.shape[1])[:1], []
    for shocks in range(int(units + 7 * sqrt(units) + 10)):
        weight = units**shocks / factorial(shocks)
        terms.append((weight * state[..., -1], weight * units * (state @ onward[..., -1:])[..., 0]))
        state = state @ step
    return terms


@lru_cache(maxsize=8)
def _kept_series(shares: bytes, shape: tuple[int, ...], needed: int) -> list[tuple[Array, Array]]:
    """The search for a B-life asks about the same draws many times."""
    return _series([np.asarray(share) for share in np.frombuffer(shares).reshape(shape)], needed)


@cache
def _moves(units: int, fatal: int) -> np.ndarray:
    """For shocks on k units: the sets that take the group from i failed units to j, over `units`.

    The shape is (k, i, j), and the last state stands for `fatal` or more failed units.
    """
    moves = np.zeros((units, fatal + 1, fatal + 1))
    for size in range(1, units + 1):
        for failed in range(fatal):
            for more in range(1, size + 1):
                sets = comb(units - failed, more) * comb(failed, size - more)
                moves[size - 1, failed, min(failed + more, fatal)] += sets / units
    return moves


def _rate_on(chosen: int, shares: Sequence[Array]) -> Array:
    """The total share of the shocks that strike any of so many chosen units."""
    units = len(shares)
    return sum(float(comb(units, k) - comb(units - chosen, k)) * share for k, share in enumerate(shares, 1))


def _by_inclusion_and_exclusion(hazard: Array, shares: Sequence[Array], needed: int) -> tuple[Array, Array]:
    """From the chance that r chosen units all work. The largest term is factored out, so nothing underflows."""
    xp, units = namespace(hazard, *shares), len(shares)
    least = _rate_on(needed, shares)
    works = density = 0.0
    for r in range(needed, units + 1):
        rate = _rate_on(r, shares)
        weight = (-1.0) ** (r - needed) * comb(r - 1, needed - 1) * comb(units, r)
        term = weight * xp.exp(-xp.maximum(rate - least, 0) * hazard)
        works, density = works + term, density + rate * term
    return xp.maximum(least * hazard - xp.log(xp.maximum(works, TINY)), 0), xp.maximum(density / works, 0)
