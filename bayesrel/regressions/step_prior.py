"""The default prior of the coefficients in a step-stress test, and the anchor of its scale."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import partial

import numpy as np

from bayesrel.data.rows import recorded_times
from bayesrel.model.anchor import Anchor
from bayesrel.model.likelihood import CENSORED, log_score
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values
from bayesrel.regressions.joint_prior import TermsPrior
from bayesrel.regressions.step_likelihood import Clock, SteppedSample

_LANDMARKS = 8


@dataclass(frozen=True, eq=False)
class StepsPrior(TermsPrior):
    """A unit's weight in Z' W Z is spread over its steps, by the share of its ageing that took place in each.

    With one step in each profile this is the prior of a test at constant stresses. If units fail only in the last
    step, it is flat in the speed of ageing in the earlier ones, so it does not favour an endless life there.
    """

    sample: SteppedSample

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
        def of_some(some: Values) -> Array:
            clock = Clock(xp, self.sample, some, numbers["steps"])
            return xp.sum_rows(lambda *place: xp.log(clock.age(*place)), numbers["step_landmarks"], xp.sets(some))

        return self.sample.in_pieces(xp, {name: values[name] for name in self.sample.design.names}, of_some)
