"""Closed forms on plain arrays, for batches of simulated samples and for PyMC models of your own.

Arguments broadcast. `gen_exponential_cascade`, `laplace_interference` and `k_out_of_n` also take PyTensor variables.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from bayesrel.errors import whole
from bayesrel.numerics.arrays import NUMPY, Array, quiet
from bayesrel.numerics.dispatch import namespace

__all__ = [
    "compound_rayleigh_least_squares", "compound_rayleigh_posterior_mean", "gen_exponential_cascade", "k_out_of_n",
    "laplace_interference", "shifted_exponential_posterior_mean",
]  # fmt: skip


def gen_exponential_cascade(*, strength_shape: Array, stress_shape: Array, stage: Array = 1) -> Array:
    """R(j) = σμ / (((j - 1)σ + μ)(jσ + μ)), with a common rate and no attenuation.

    σ is `strength_shape`, μ is `stress_shape`, and j is the `stage`.

    >>> gen_exponential_cascade(strength_shape=3, stress_shape=5)
    0.375
    """
    before = (stage - 1) * strength_shape + stress_shape
    return stress_shape / before * (strength_shape / (before + strength_shape))


def laplace_interference(
    *, strength_loc: Array, strength_scale: Array, stress_loc: Array, stress_scale: Array
) -> Array:
    """P(strength > stress) for two Laplace distributions, in a form that holds for equal scales too.

    The strength has `strength_loc` and `strength_scale`, and the stress `stress_loc` and `stress_scale`.

    >>> print(laplace_interference(strength_loc=0, strength_scale=0.5, stress_loc=1, stress_scale=1).round(4))
    0.2227
    """
    xp = namespace(strength_loc, strength_scale, stress_loc, stress_scale)
    wide, narrow = xp.maximum(strength_scale, stress_scale), xp.minimum(strength_scale, stress_scale)
    distance = xp.abs(strength_loc - stress_loc) / wide
    excess = xp.maximum(distance * (wide - narrow) / narrow, 1e-100)
    tail = xp.exp(-distance) / 2 * (1 + narrow / (wide + narrow) * distance * -xp.expm1(-excess) / excess)
    return xp.where(strength_loc <= stress_loc, tail, 1 - tail)[()]


def k_out_of_n(k: int, reliabilities: Sequence[Array]) -> Array:
    """The chance that at least `k` of independent units with these `reliabilities` work: 1 is parallel, all is series.

    >>> round(k_out_of_n(2, [0.7, 0.7, 0.7]), 3)
    0.784
    """
    return _at_least(whole("k", k, 1, len(reliabilities)), [(r, 1 - r) for r in reliabilities])[0]


def _tallies(k: int, events: Sequence[tuple[Array, Array]]) -> Iterator[list[Array]]:
    """Before and after each (yes, no) event, the chances of exactly 0, 1, ..., k - 1 yeses and of k or more."""
    tally: list[Array] = [1.0] + [0.0] * k
    yield tally
    for yes, no in events:
        middle = [tally[j] * no + tally[j - 1] * yes for j in range(1, k)]
        tally = [tally[0] * no, *middle, tally[k] + tally[k - 1] * yes]
        yield tally


def _at_least(k: int, events: Sequence[tuple[Array, Array]]) -> tuple[Array, Array]:
    """The chances of at least k yeses and of fewer. Nothing is subtracted, so both keep their digits."""
    if 2 * k > len(events) + 1:
        return _at_least(len(events) - k + 1, [(no, yes) for yes, no in events])[::-1]
    for tally in _tallies(k, events):  # noqa: B007
        pass
    return tally[k], sum(tally[:k])


def shifted_exponential_posterior_mean(
    t: Array, *, first: Array, excess: Array, n: Array, p: float = 1, failures: Array = None, units: int = 1
) -> Array:
    """E[R(t)^units] under the prior scale^-p, flat in the threshold on (0, first).

    `first` is the earliest failure and `excess` the total time that the n units ran beyond it.
    `failures` defaults to n.

    >>> print(shifted_exponential_posterior_mean(1.0, first=0.1, excess=40.0, n=30).round(4))
    0.5091
    """
    order = (n if failures is None else failures) + p - 1

    def area(base: Array, slope: Array, length: Array) -> Array:
        """The integral of ((base + slope x) / excess)^-order over (0, length)."""
        reach = np.log1p(slope * length / base)
        return (base / excess) ** -order * base / slope * reach * special.exprel((1 - order) * reach)

    edge = np.clip(t, 0, first)
    unfailed = area(excess, n, first - edge)
    exposed = area(excess + n * (first - edge) + units * np.maximum(t - first, 0), n + units, edge)
    return (unfailed + exposed) / area(excess, n, first)


def compound_rayleigh_posterior_mean(
    t: Array, *, first: Array, squares: Array, n: Array, a: float, b: float, p: float = 1
) -> Array:
    """E[R(t)] under the prior scale^-p, for the family's constants `a` and `b`.

    Of the `n` failure times, `first` is the earliest and `squares` the sum of their squares.

    >>> print(compound_rayleigh_posterior_mean(2.5, first=1.8, squares=170.0, n=25, a=1, b=2).round(3))
    0.482
    """
    shape, offset = n + (p - 1) / 2, -np.log1p(-a / b)

    def log_beyond(x: Array) -> Array:
        return NUMPY.log_gamma_tail(shape, x, upper=True)

    with quiet():
        floor, edge = offset * squares / first**2, offset * squares / np.minimum(first, t) ** 2
        stretch, log_total = 1 + np.square(t) / squares, log_beyond(floor)
        exposed = offset - shape * np.log(stretch) + log_beyond(edge * stretch) - log_total
        return np.where(np.greater(t, 0), np.exp(exposed) - np.expm1(log_beyond(edge) - log_total), 1.0)[()]


def compound_rayleigh_least_squares(times: Array, positions: Array) -> Array:
    """The scale from the line of -2 log(1 - position) on time², along the last axis.

    `times` are sorted, and `positions` holds the estimated fraction failed at each.

    >>> print(compound_rayleigh_least_squares([2.0, 3.0, 4.0], [0.25, 0.5, 0.75]).round(3))
    2.331
    """
    x = np.square(times) - np.square(times).mean(axis=-1, keepdims=True)
    return np.sqrt((x * x).sum(axis=-1) / (x * -2 * np.log1p(-np.asarray(positions))).sum(axis=-1))
