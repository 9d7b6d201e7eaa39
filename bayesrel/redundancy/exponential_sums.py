"""Sums of exponential lives in closed form: Erlang's for one rate, and a matrix exponential for several."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from bayesrel.answers.blocks import Chances, Life
from bayesrel.answers.source_states import View

_TERMS = 12  # of the Taylor series, beyond the first that reaches the last state
_LONGEST_STEP = 0.25  # in mean lives of the shortest-lived unit
_ALL_FAILED = 1000  # mean lives of the longest-lived unit, after which every reliability has underflowed
_MOST_CANCELLED = 1e6  # the size of the terms over that of their sum


class ExponentialSums:
    """It answers as `Convolution` does."""

    def __init__(self, lives: Sequence[Life]) -> None:
        self.lives = lives

    def chances(self, view: View, t: np.ndarray, counts: Sequence[int]) -> list[Chances]:
        failed = self._failed(view, t)
        return [(failed[:count].sum(axis=0), failed[count:].sum(axis=0)) for count in counts]

    def densities(self, view: View, t: np.ndarray, counts: Sequence[int]) -> list[np.ndarray]:
        failed, rates = self._failed(view, t), self._rates(view)
        return [rates[count - 1] * failed[count - 1] for count in counts]

    def _rates(self, view: View) -> np.ndarray:
        return np.array(np.broadcast_arrays(*(life.hazard_rate(view, np.ones((1, 1))) for life in self.lives)))

    def _failed(self, view: View, t: np.ndarray) -> np.ndarray:
        """The chances that exactly 0, 1, ..., n units have failed by t, with the shape (n + 1, rows, times)."""
        rates, units = self._rates(view), len(self.lives)
        hazards = rates * np.minimum(t, _ALL_FAILED / rates.min(axis=0))
        if (rates == rates[0]).all():
            k = np.arange(units)[:, None, None]
            poisson = np.exp(special.xlogy(k, hazards) - hazards - special.gammaln(k + 1))
            return np.vstack([poisson, special.gammainc(units, hazards[:1])])
        hazards = np.vstack([hazards, np.zeros_like(hazards[:1])])  # the last state is never left
        failed, is_accurate = _by_partial_fractions(hazards)
        failed[:, ~is_accurate] = _by_squaring(hazards[:, ~is_accurate].T).T
        return failed


def _by_partial_fractions(hazards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The textbook's formula, and where it is accurate. Its terms cancel at early times and for close rates."""
    survivals, weights = np.exp(-hazards), np.ones_like(hazards)
    failed, is_accurate = survivals.copy(), np.ones(hazards.shape[1:], bool)
    for k in range(1, len(hazards)):
        weights[:k] *= hazards[k - 1] / (hazards[k] - hazards[:k])
        weights[k] = np.prod(hazards[:k] / (hazards[:k] - hazards[k]), axis=0)
        terms = weights[: k + 1] * survivals[: k + 1]
        failed[k] = terms.sum(axis=0)
        is_accurate &= (np.abs(terms).sum(axis=0) <= _MOST_CANCELLED * failed[k]) & np.isfinite(failed[k])
    return failed, is_accurate


def _by_squaring(hazards: np.ndarray) -> np.ndarray:
    """The first row of the matrix exponential, for hazards of shape (cases, states). Nothing is subtracted."""
    states = np.arange(hazards.shape[1])
    squarings = np.ceil(np.log2(np.maximum(hazards.max(axis=1) / _LONGEST_STEP, 1)))
    steps = hazards / 2 ** squarings[:, None]
    fastest = steps.max(axis=1, keepdims=True)
    generator = np.zeros((len(steps), len(states), len(states)))  # plus the fastest rate on its diagonal
    generator[:, states, states], generator[:, states[:-1], states[1:]] = fastest - steps, steps[:, :-1]
    matrix = identity = np.eye(len(states))
    for k in range(len(states) + _TERMS, 0, -1):
        matrix = identity + generator @ matrix / k
    matrix *= np.exp(-fastest)[:, None]
    for done in range(1, int(squarings.max(initial=0)) + 1):
        left = squarings >= done
        matrix[left] = matrix[left] @ matrix[left]
        # The diagonal is known exactly. Without this, its rounding error would double with each squaring.
        matrix[:, states, states] = np.exp(-steps * 2 ** np.minimum(done, squarings)[:, None])
    return matrix[:, 0]
