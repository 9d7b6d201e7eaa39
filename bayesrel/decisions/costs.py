"""The long-run cost of replacing a unit at a set age, or when it fails before that."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy  # whose optimize then loads on first use
from scipy import special

from bayesrel.answers.blocks import Life
from bayesrel.answers.source_states import View, evaluate, in_pieces, posterior_view
from bayesrel.decisions.new_groups import AcrossGroups
from bayesrel.decisions.subject import FOREVER, chances_of, thinned
from bayesrel.errors import BayesrelError
from bayesrel.numerics.arrays import bisect, quiet

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_SHARES = special.expit(np.r_[-50:-24:2, np.linspace(-24, 20, 133)])  # the fractions failed at the ages tried
_MOST_STEPS = 2000
_MOST_DRAWS = 10_000  # in the search for the best age
_MOST_DRAWS_ACROSS_GROUPS = 2000
_STRIDE_ACROSS_GROUPS = 4  # an average over lots is smoother than one lot, and far dearer to compute
_LEAST_SAVING = 1e-6  # as a share of the cost; less may be the error of an integral


class Costs:
    """For the age T, the cost for each unit of time is (planned R(T) + failure F(T)) / the area under R up to T."""

    def __init__(self, life: Life, planned: float, failure: float) -> None:
        self.life, self.planned, self.failure = life, planned, failure
        averaged = isinstance(life, AcrossGroups)
        self.view = thinned(posterior_view(life.sources), _MOST_DRAWS_ACROSS_GROUPS if averaged else _MOST_DRAWS)
        self._stride = _STRIDE_ACROSS_GROUPS if averaged else 1

    def at_age(self, age: float, view: View) -> np.ndarray:
        """The cost rate of replacing at this age, with the shape (draws, 1)."""
        if age == np.inf:
            return self.at_failure(view)
        return self.curves(np.r_[self.ages[self.ages < age], age], view)[0][:, -1:]

    def at_failure(self, view: View) -> np.ndarray:
        """The cost rate of running to failure: the failure cost over the mean life."""
        if isinstance(self.life, AcrossGroups) and not self.life.has_mean_formula:
            return self.failure / self._area_to_the_end(view)
        # A life that may be negative has failed at the start, so only its positive part is service.
        mean = self.life.mean(view) if self.life.starts_at_zero else Life.mean(self.life, view)
        return self.failure / mean

    def _area_to_the_end(self, view: View) -> np.ndarray:
        """The mean life, integrated on one grid of ages for all draws, which is far quicker than a grid for each."""
        ages = np.r_[self.ages, self.ages[-1] * np.geomspace(3, 1e4, 8)]
        some_never_fail = chances_of(self.life, view, np.array([FOREVER]))[0] > 0
        return np.where(some_never_fail, np.inf, self.curves(ages, view)[1][:, -1:])

    def curves(
        self, ages: np.ndarray, view: View, start: float = 0, before: np.ndarray | float = 0
    ) -> tuple[np.ndarray, ...]:
        """The cost rate and the area under R, each (draws, ages). `before` is the area from 0 to the age `start`."""
        edges = np.r_[start, ages]
        half = np.diff(edges)[:, None] / 2
        nodes = edges[:-1, None] + half * (1 + _NODES)
        costs, areas = [], []
        for piece in in_pieces(view, nodes.size):
            works, fails = chances_of(self.life, piece, ages)
            costs.append(self.planned * works + self.failure * fails)
            areas.append((chances_of(self.life, piece, nodes)[0] * half @ _WEIGHTS).cumsum(axis=1))
        area = before + np.vstack(areas)
        with quiet():
            return np.vstack(costs) / area, area

    def ages_at(self, shares: np.ndarray) -> np.ndarray:
        """The ages by which these fractions have failed, among the units that work at the start and can fail."""
        few = thinned(self.view, 100)

        def failed(t: np.ndarray) -> np.ndarray:
            return chances_of(self.life, few, t)[1].mean(axis=0)

        first, last = failed(np.array([0, FOREVER]))
        wanted = first + (np.nan_to_num(last, nan=1) - first) * shares
        return bisect(lambda t: ~(failed(t) < wanted), positive=True).ravel()

    @cached_property
    def typical_age(self) -> float:
        return float(np.clip(self.ages_at(np.array([0.5]))[0], 1e-250, 1e250))

    @cached_property
    def ages(self) -> np.ndarray:
        """A grid from the earliest failures to the last, so fine that R is smooth between its ages."""
        ages = np.clip(self.ages_at(_SHARES[:: self._stride]), 1e-15 * self.typical_age, 1e15 * self.typical_age)
        steps = self.life.steps()
        steps = steps[steps > 0][:: 1 + len(steps) // _MOST_STEPS]
        between = np.geomspace(ages[0], ages[-1], 150 // self._stride)
        return np.unique(np.r_[ages, between, steps, np.nextafter(steps, 0)])

    @cached_property
    def best_age(self) -> float:
        """The age of the least mean cost rate; infinite if running to failure costs no more."""
        running = evaluate(self.at_failure, self.view, 1).mean()
        if np.isnan(running):
            raise BayesrelError(
                "This curve ends before every unit has failed, so the cost of running to failure is undetermined; "
                "fit a family."
            )
        rates, areas = self.curves(self.ages, self.view)
        means = np.nan_to_num(rates.mean(axis=0), nan=np.inf, posinf=np.inf)
        best = int(means.argmin())
        if not means[best] < running * (1 - _LEAST_SAVING):
            return np.inf
        found = [(means[best], self.ages[best])]
        for left in range(max(best - 1, 0), min(best + 1, len(self.ages) - 1)):
            found.append(self._least_between(self.ages[left], self.ages[left + 1], areas[:, left : left + 1]))
        return float(min(found)[1])

    def _least_between(self, low: float, high: float, before: np.ndarray) -> tuple[float, float]:
        def mean_rate(share: float) -> float:
            return self.curves(np.array([low + share * (high - low)]), self.view, low, before)[0].mean()

        least = scipy.optimize.minimize_scalar(mean_rate, bounds=(0, 1), method="bounded")
        return least.fun, low + least.x * (high - low)
