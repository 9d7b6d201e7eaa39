"""The default prior of the coefficients in a step-stress test, and the anchor of its scale."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from bayesrel.data.rows import recorded_times
from bayesrel.model.anchor import Anchor
from bayesrel.model.likelihood import CENSORED, log_score
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values
from bayesrel.regressions.joint_prior import TermsPrior
from bayesrel.regressions.step_likelihood import Clock, SteppedSample
from bayesrel.terms.step_design import StepDesign

_LANDMARKS = 8
_EARLY_AND_LATE = np.array([1 / 6, 5 / 6])  # quantiles of a profile's failure times
_LEAST_STRETCH = 0.1  # added to the stretch, so that the prior stays bounded


@dataclass(frozen=True, eq=False)
class StepsPrior(TermsPrior):
    """A unit's weight in Z' W Z is spread over its steps, by the share of its ageing that took place in each.

    With one step in each profile this is the prior of a test at constant stresses. If units fail only in the last
    step, it is flat in the speed of ageing in the earlier ones, so it does not favour an endless life there.

    With an unknown shape, the density is also divided by the *stretch*, once for each coefficient. The stretch is the
    spread of the failures in log equivalent age, divided by their spread in log time; at a constant stress it is 1.
    Larger coefficients with a flatter shape fit rising steps almost as well, and the range of each coefficient that
    fits grows with the stretch. Without this factor, that volume alone would favour a long life in use.
    """

    sample: SteppedSample

    @cached_property
    def numbers(self) -> Values:
        numbers = super().numbers
        if any(not self.priors[name]._is_known for name in self.sample.widths):
            table = _stretch_table(self.sample.design)
            if len(table):
                return numbers | {self._key("stretch"): table}
        return numbers

    def log_density(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        return super().log_density(xp, values, numbers) + self._log_volume_factor(xp, values, numbers)

    def log_neutral(self, values: Values) -> Array:
        return self._log_volume_factor(NUMPY, values, self.sample.numbers | self.numbers)

    def _log_volume_factor(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        if self._key("stretch") not in self.numbers:
            return 0.0
        stretch = _sum_of_log_ages(xp, self.sample, values, numbers, self._key("stretch"))
        return -len(self.names) * xp.log(stretch + _LEAST_STRETCH)

    def _information_tables(self) -> Values:
        return {self._key("directions"): self.sample.design.by_slot(self._unpinned_directions)}

    def _information(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        return self.sample.in_pieces(xp, values, partial(self._information_at, xp, numbers))

    def _information_at(self, xp: Namespace, numbers: Values, values: Values) -> Array:
        sample, z = self.sample, numbers[self._key("directions")]
        clock, total = Clock(xp, sample, values, numbers["steps"]), 0.0

        def term(kind: str, weighted: Clock, *columns: Array) -> Array:
            age = clock.age(*columns[-2:])
            score = xp.exp(log_score(xp, sample.family, sample.own(values), kind, age)) if kind in CENSORED else 1.0
            return score * weighted.age(*columns[-2:]) / xp.maximum(age, 1e-300)

        tables = {kind: rows for kind, rows in sample.rows_in(numbers).items() if kind != "entry"}
        for i, j in itertools.combinations_with_replacement(range(self.unpinned), 2):
            weighted = Clock(xp, sample, values, numbers["steps"], z[:, i : i + 1] * z[:, j : j + 1])
            entry = sum(xp.sum_rows(partial(term, kind, weighted), tables[kind], xp.sets(values)) for kind in tables)
            places = np.zeros((self.unpinned, self.unpinned))
            places[i, j] = places[j, i] = 1
            total = total + xp.asarray(entry)[..., None, None] * places
        return total


def _stretch_table(design: StepDesign) -> np.ndarray:
    """Rows of a weight, a slot and the time spent there. The weighted sum of their log equivalent ages is the stretch.

    Each profile gives an early and a late failure time, both in the history of the unit that failed last.
    """
    data, tables, spread = design.lives, [np.empty((0, 3))], 0.0
    times = recorded_times(data)
    failed = np.flatnonzero((data.count > 0) & (data.upper < np.inf) & (times > 0))
    failed = failed[np.argsort(times[failed], kind="stable")]
    for profile in np.unique(design.profiles[failed]):
        rows = failed[design.profiles[failed] == profile]
        so_far = np.cumsum(data.count[rows])
        pair = times[rows[np.searchsorted(so_far, _EARLY_AND_LATE * so_far[-1])]]
        if pair[0] < pair[1]:
            tables.append(np.column_stack([[-so_far[-1], so_far[-1]], *design.place(rows[[-1, -1]], pair)]))
            spread += so_far[-1] * np.log(pair[1] / pair[0])
    return np.vstack(tables) / [spread or 1, 1, 1]


def _sum_of_log_ages(xp: Namespace, sample: SteppedSample, values: Values, numbers: Values, table: str) -> Array:
    """The `table` has rows of a weight, a slot and the time spent there."""

    def of_some(some: Values) -> Array:
        clock = Clock(xp, sample, some, numbers["steps"])
        return xp.sum_rows(lambda *place: xp.log(clock.age(*place)), numbers[table], xp.sets(some))

    return sample.in_pieces(xp, {name: values[name] for name in sample.design.names}, of_some)


@dataclass(frozen=True)
class StepsAnchor(Anchor):
    """It follows the mean log equivalent age of a few failures, which changes with the coefficients."""

    sample: SteppedSample

    def numbers_for(self, rough: Values) -> Values:
        """`rough` holds the coefficients at which the anchor's own point was found."""
        data = self.sample.data
        times = recorded_times(data)
        chosen = np.flatnonzero((data.count > 0) & (times > 0) & ((data.upper < np.inf) | (not data.failures)))
        chosen = chosen[np.argsort(times[chosen])] if len(chosen) else np.array([times.argmax()])
        rows = chosen[((np.arange(_LANDMARKS) + 0.5) / _LANDMARKS * len(chosen)).astype(int)]
        table = np.column_stack([np.full(_LANDMARKS, 1 / _LANDMARKS), *self.sample.design.place(rows, times[rows])])
        numbers = {"step_landmarks": table}
        return numbers | {"rough_log_age": self._log_age(NUMPY, rough, self.sample.numbers | numbers).item()}

    def drift(self, xp: Namespace, values: Values, numbers: Values) -> tuple[Array, Array]:
        return self._log_age(xp, values, numbers) - numbers["rough_log_age"], 0.0

    def _log_age(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        return _sum_of_log_ages(xp, self.sample, values, numbers, "step_landmarks")
