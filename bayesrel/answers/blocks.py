"""Anything with a reliability over time, and so anything that can be a block of a system."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel.answers.estimate import Estimate
from bayesrel.answers.uncertainty import Quantity, View, answer, evaluate, narrowed, posterior_view, rows_in
from bayesrel.errors import BayesrelError, floats, fractions
from bayesrel.numerics.arrays import Array, bisect
from bayesrel.numerics.quadrature import mean_life
from bayesrel.present.results import Result

_STEP_POINTS = 1000


class Block(Result):
    _kind = "block"  # the name of an unnamed block in a system

    def _chances(self, view: View, t: np.ndarray) -> tuple[Array, Array]:
        """Reliability and unreliability, each computed for itself. `t` has one row, or one for each row of the view."""
        raise NotImplementedError

    def _exact(self, t: np.ndarray) -> tuple[Array, Array] | None:
        """The posterior means of `_chances`, where they have a closed form."""
        return None

    def _steps(self) -> np.ndarray:
        """Times at which the reliability jumps."""
        return np.empty(0)

    def _cautions(self, t: np.ndarray) -> tuple[str, ...]:
        """What a reader must know about an answer at these times."""
        return tuple(
            f"This lies far beyond the data, which end at {data._last:g}, so it rests on the model's tail."
            for data in self._data()
            if (t > 2 * data._last).any() and data._last > 0
        )

    def reliability(self, t: Any) -> Estimate:
        """R(t), the chance of surviving past t: one time or a sequence, in the data's unit."""
        return self._chance("R", 0, t)

    def unreliability(self, t: Any) -> Estimate:
        """F(t) = 1 - R(t), computed for itself so that 1e-12 keeps its digits."""
        return self._chance("F", 1, t)

    def b_life(self, fraction: Any) -> Estimate:
        """The time by which this fraction has failed: 0.10 gives the B10 life."""
        p = fractions("The fraction failed", fraction)
        name = "B-life" if p.ndim else f"B{100 * p:.10g}"
        return self._lifetime(name, lambda view: self._life(view, p.reshape(1, -1)), p.shape)

    def mttf(self) -> Estimate:
        """The mean time to failure."""
        return self._lifetime("MTTF", self._mean_life, ())

    def _chance(self, symbol: str, side: int, t: Any) -> Estimate:
        times = self._times(t)
        exact = self._exact(times)
        return answer(
            named(symbol, times),
            self._sources(),
            lambda view: self._chances(view, times.reshape(1, -1))[side],
            times.shape,
            probability=True,
            exact=None if exact is None or exact[side] is None else np.reshape(exact[side], times.shape),
            notes=self._cautions(times),
        )

    def _lifetime(self, name: str, quantity: Quantity, shape: tuple[int, ...]) -> Estimate:
        estimate = answer(name, self._sources(), quantity, shape)
        estimate.notes += tuple(dict.fromkeys(self._cautions(np.nan_to_num(estimate.value, nan=np.inf) * np.ones(1))))
        return estimate

    def _times(self, t: Any) -> np.ndarray:
        times = floats("The time", t)
        if np.isnan(times).any() or not times.size:
            raise BayesrelError("The time is NaN or missing; give a number.")
        if (times < 0).any() and self._starts_at_zero():
            raise BayesrelError(f"The time {times.min():g} is negative; give a time of 0 or more.")
        return times

    def _starts_at_zero(self) -> bool:
        return True

    def _life(self, view: View, p: np.ndarray) -> np.ndarray:
        # The margin lets a step that lands on the fraction count as reaching it. Undetermined counts as later.
        life = bisect(lambda t: ~(self._chances(view, t)[1] < p * (1 - 1e-12)), positive=True)
        return np.where(np.isnan(self._chances(view, life)[1]), np.nan, life)

    def _mean_life(self, view: View) -> np.ndarray:
        def reliability(rows: Any, t: np.ndarray) -> np.ndarray:
            return self._chances(narrowed(view, rows), t)[0]

        steps, size = self._steps(), rows_in(view)
        end = steps.max(initial=0)
        # Half of what works at the start, which need not be everything.
        middle = self._life(view, (1 + self._chances(view, np.zeros((1, 1)))[1]) / 2)
        tail = mean_life(lambda rows, t: reliability(rows, end + t), np.fmax(middle, end + np.zeros((size, 1))))
        if not end:
            return tail
        # Two Gauss points are exact between the steps of a curve, and the added edges serve whatever is smooth.
        start = np.clip(np.fmin.reduce(self._life(view, np.array([[1e-4]])), axis=None) / 2, 1e-12 * end, end / 2)
        steps = steps[:: 1 + len(steps) // (_STEP_POINTS if size > 1 else 10**7)]
        edges = np.unique(np.r_[0, steps, np.geomspace(np.nan_to_num(start, nan=end / 2), end, 200)])
        nodes = (edges[:-1, None] + np.diff(edges)[:, None] * (0.5 + np.array([-1, 1]) / 12**0.5)).reshape(1, -1)
        curves = evaluate(lambda part: self._chances(part, nodes)[0], view, nodes.size)
        return tail + curves @ np.repeat(np.diff(edges) / 2, 2)[:, None]

    def _typical_time(self) -> float:
        """A round time near the B10 life, to speak of when the user names none."""
        view = narrowed(posterior_view(self._sources()), slice(None, None, 20))
        for p in (0.1, 0.5):
            life = np.median(evaluate(lambda part, p=p: self._life(part, np.array([[p]])), view, 1))  # type: ignore[misc]
            if np.isfinite(life) and life != 0:
                return float(f"{min([life, *(max(data._last, life / 1e9) for data in self._data()[:1])]):.2g}")
        return max((data._last for data in self._data()), default=1.0)

    def _answers(self, at: Any, b_life: Any) -> list[Estimate]:
        times, shares = np.atleast_1d(floats("at", at)), np.atleast_1d(floats("b_life", b_life))
        chances = [chance(t) for t in times for chance in (self.reliability, self.unreliability)]
        return [*chances, *map(self.b_life, shares), self.mttf()]


def named(symbol: str, times: np.ndarray) -> str:
    return f"{symbol}({'t' if times.ndim else format(times, '.12g')})"
