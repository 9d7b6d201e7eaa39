"""How common-cause factors split a unit's failures among the shocks that strike one unit, two units, and so on.

Factors may be numbers, arrays of draws or tensors: only arithmetic is used.
"""

from collections.abc import Sequence
from math import comb

from bayesrel.numerics.arrays import Array


def factors_of_beta(beta: Array, units: int) -> list[Array]:
    """The staggered alpha factors that say the same as a beta factor, in a group of at least two units."""
    return [1 - beta, *[0.0] * (units - 2), beta]


def shock_shares(factors: Sequence[Array], *, staggered: bool) -> list[Array]:
    """For k = 1 to m: the share of a unit's total that belongs to the shock on one given set of k of the m units.

    The total is the unit's cumulative hazard in a block, and its failure probability in a fault tree. A unit is in
    C(m - 1, k - 1) sets of k, so its shares add up to 1.

    >>> shock_shares([0.5, 0.25, 0.25], staggered=True)
    [0.5, 0.125, 0.25]
    """
    shares = [alpha / comb(len(factors) - 1, k - 1) for k, alpha in enumerate(factors, 1)]
    if staggered:
        return shares
    units_per_event = sum(k * alpha for k, alpha in enumerate(factors, 1))
    return [k * share / units_per_event for k, share in enumerate(shares, 1)]
