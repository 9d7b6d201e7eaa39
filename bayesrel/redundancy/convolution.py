"""The distribution of the first life, of the first two added up, and so on, for lives of any kind.

For each draw, the log of each sum's cumulative hazard is tabulated against log time. That curve is smooth and has
nearly straight tails, so tiny chances keep their digits. A draw is done again on a finer grid until its estimated
error is small. Its tables are then kept, since a B-life or a plot asks about the same draws many times.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesrel.answers.blocks import Chances, Life, chances_after, log_chance
from bayesrel.answers.source_states import View, method_of, narrowed, rows_in
from bayesrel.numerics.arrays import TINY, quiet
from bayesrel.redundancy.log_grid import LogGrid, Pieces, log_grid
from bayesrel.runtime.progress import working
from bayesrel.systems.gates import KOutOfN

_CHECKED = np.log([1e-12, 15])  # the cumulative hazards whose relative error is held to the tolerance
_COMPUTED = np.log([1e-250, 600])  # outside this range of cumulative hazards, a chance underflows
# A pair holds a figure for the table's nodes, then one for the quadrature rule.
_COARSEST = np.array([0.3, 0.45])  # steps
_STEPS_IN_A_WIDTH = np.array([3.8, 1.9])  # between the narrowest life's 16% and 84% points
_CELLS_AT_ONCE = 2**18
_CELLS_IN_CACHE = 2**14
_DRAWS_KEPT = 20_000
_NUDGE = 1e-5  # in log time, for a derivative
_SLIGHT = 1e-8  # a cumulative hazard that is also the chance of failing
_FOREVER = 1e300


class Effort(NamedTuple):
    tolerance: float  # for the estimated error, which is usually several times the true one
    most_cells: int  # in a grid
    tail: float  # the grid reaches to where each life has this chance of having ended


# One set of known values can afford more digits than thousands of draws, whose own noise is far larger anyway.
_EFFORTS = {
    "known": Effort(2e-6, 500_000, 1e-14),
    "mle": Effort(1e-4, 20_000, 1e-10),
    "posterior": Effort(1e-3, 10_000, 1e-7),
}


class Tables(NamedTuple):
    """Those of one draw. Node x of a sum stands for the time start + exp(centre + x)."""

    grid: LogGrid
    centre: float
    starts: np.ndarray  # (sums,): the time before which each sum cannot end, unless it ends at once
    log_hazards: np.ndarray  # (sums, nodes)
    error: float


class Convolution:
    def __init__(self, lives: Sequence[Life]) -> None:
        self.lives = lives
        self.sources = list(dict.fromkeys(source for life in lives for source in life.sources))
        self.effort = _EFFORTS[method_of(self.sources)]
        self._kept: dict[bytes, Tables] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": {}}

    def chances(self, view: View, t: np.ndarray, counts: Sequence[int]) -> list[Chances]:
        """For each of `counts`: the chances that the sum of so many lives outlasts t, and that it does not."""
        found = []
        for count, log_hazard in zip(counts, self._log_hazards(view, t, counts, 0), strict=True):
            works, fails = chances_after(np.exp(log_hazard))
            # Beyond its ends a table is only extrapolated, but the values at 0 and at infinity are known exactly.
            for end, beyond in ((0.0, t <= 0), (np.inf, t == np.inf)):
                if beyond.any():
                    exact = all_failed(self.lives[:count], view, np.full((1, 1), end))
                    works, fails = np.where(beyond, exact[0], works), np.where(beyond, exact[1], fails)
            found.append((works, fails))
        return found

    def densities(self, view: View, t: np.ndarray, counts: Sequence[int]) -> list[np.ndarray]:
        t = np.clip(t, TINY, _FOREVER)
        earlier, later = (self._log_hazards(view, t, counts, nudge) for nudge in (-_NUDGE, _NUDGE))
        starts = np.array([own.starts for own in self._tables(view)])
        found = []
        for count, low, high in zip(counts, earlier, later, strict=True):
            since, log_hazard = t - starts[:, count - 1, None], (low + high) / 2
            slope = np.maximum(high - low, 0) / (2 * _NUDGE)
            found.append(np.where(since > 0, slope * np.exp(log_hazard - np.exp(log_hazard) - np.log(since)), 0))
        return found

    def errors(self, view: View) -> np.ndarray:
        """The estimated relative error of each draw."""
        return np.array([own.error for own in self._tables(view)])

    def _log_hazards(self, view: View, t: np.ndarray, counts: Sequence[int], nudge: float) -> np.ndarray:
        """With the shape (counts, rows, times)."""
        tables = self._tables(view)
        if len(tables) == 1 < len(t):  # one draw, asked at several rows of times
            return self._log_hazards(view, t.reshape(1, -1), counts, nudge).reshape(len(counts), *t.shape)
        t = np.broadcast_to(np.minimum(t, _FOREVER), (len(tables), t.shape[1]))
        found = np.empty((len(counts), *t.shape))
        for grid, rows in _rows_by([own.grid for own in tables]).items():
            _, centre, starts, curves, _ = zip(*(tables[row] for row in rows), strict=True)
            starts_of, curves_of = np.transpose(starts), np.transpose(curves, (1, 2, 0))
            for place, count in enumerate(counts):
                since = np.maximum(t[rows] - starts_of[count - 1, :, None], TINY)
                found[place, rows] = grid.interpolate(curves_of[count - 1], np.log(since) - np.c_[list(centre)] + nudge)
        return found

    def _tables(self, view: View) -> list[Tables]:
        view = {source: view[source] for source in self.sources}
        keys, kept = _keys_of_rows(view), self._kept
        if missing := {key: row for row, key in enumerate(keys) if key not in kept}:
            if len(kept) > _DRAWS_KEPT:
                self._kept = kept = {key: kept[key] for key in keys if key in kept}
            with quiet(), working("Adding up the lives of the spares", shown=len(missing) > 1000):
                kept.update(zip(missing, self._refined(narrowed(view, list(missing.values()))), strict=True))
        return [kept[key] for key in keys]

    def _refined(self, view: View) -> list[Tables]:
        centre, starts, levels, reach = _layout(self.lives, view, self.effort.tail)
        found: dict[int, Tables] = {}
        waiting = np.arange(rows_in(view))
        while len(waiting):
            again = []
            for settings, places in _rows_by(list(map(tuple, np.c_[levels, reach][waiting]))).items():
                grid, is_finest = self._grid(*settings)
                step = 1 + _CELLS_AT_ONCE // grid.cells
                for rows in (waiting[places[i : i + step]] for i in range(0, len(places), step)):
                    curves, errors = _convolved(self.lives, narrowed(view, rows), grid, centre[rows], starts[rows])
                    tables = map(partial(Tables, grid), centre[rows], starts[rows].cumsum(1), curves, errors.max(1))
                    found.update(zip(rows, tables, strict=True))
                    too_rough = ~(errors <= self.effort.tolerance)
                    levels[rows] += too_rough
                    again += [] if is_finest else list(rows[too_rough.any(axis=1)])
            waiting = np.array(again, int)
        return [found[row] for row in range(len(found))]

    def _grid(self, level: float, rule_level: float, left: float, right: float) -> tuple[LogGrid, bool]:
        """The grid of these levels, or else the finest that is affordable; and whether it is the finest."""
        step, rule_step = _COARSEST / np.sqrt(2) ** np.array([level, rule_level])
        grid = log_grid(step, rule_step, left, right, sliver=3 - np.log(self.effort.tolerance))
        if grid.cells > self.effort.most_cells:
            most = max(level, rule_level) - 1
            return self._grid(min(level, most), min(rule_level, most), left, right)[0], True
        return grid, False


def all_failed(lives: Sequence[Life], view: View, t: np.ndarray) -> Chances:
    """The chances of a sum where time adds nothing: at 0, at infinity, or for lives that never change."""
    return KOutOfN(1, len(lives)).by_sums_and_products([life.chances(view, t) for life in lives])


def _keys_of_rows(view: View) -> list[bytes]:
    rows = rows_in(view)
    columns = [np.broadcast_to(x, (rows, x.shape[1])) for state in view.values() for x in state.values()]
    return [row.tobytes() for row in np.hstack([np.zeros((rows, 1)), *columns])]


def _rows_by(labels: Sequence[Any]) -> dict[Any, list[int]]:
    rows = defaultdict(list)
    for row, label in enumerate(labels):
        rows[label].append(row)
    return rows


def _layout(lives: Sequence[Life], view: View, tail: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For each draw: the grid's centre, each life's start, the first levels to try, and the reach to either side."""
    marks = {life: np.broadcast_to(_landmarks(life, view, tail), (rows_in(view), 6)) for life in dict.fromkeys(lives)}
    starts, *quantiles = np.transpose([marks[life] for life in lives], (2, 1, 0))
    # A life that never changes, such as a pass/fail part, has NaN here and no say in the grid.
    earliest, low, median, high, latest = np.clip(np.array(quantiles) - starts, np.fmax(1e-9 * starts, 1e-150), 1e150)
    typical = np.nansum(median, axis=1) * np.sqrt(2 / len(lives))  # between the sum of two and that of all
    centre = np.log(np.where(typical > 0, typical, 1))
    width = np.fmin.reduce(np.log(high / low), axis=1)
    level = np.ceil(2 * np.log2(_COARSEST * _STEPS_IN_A_WIDTH / width[:, None]))
    reach = np.array([centre - np.log(np.fmin.reduce(earliest, axis=1)), np.log(np.nansum(latest, axis=1)) - centre])
    rounded_reach = 2 ** np.ceil(np.log2(np.fmax(reach, 1)))  # so that many draws share a grid
    return centre, starts, np.clip(np.nan_to_num(level), 0, 20), np.minimum(rounded_reach, 250).T


def _landmarks(life: Life, view: View, tail: float) -> np.ndarray:
    """The start of a life, then quantiles of those units that neither fail at once nor last for ever."""
    at_once, ever = (life.chances(view, np.full((1, 1), t))[1] for t in (0.0, _FOREVER))
    start = np.where(at_once > 0, 0, np.maximum(life.age_at(view, np.array([[TINY]])), 0))
    levels = np.array([[tail, 0.16, 0.5, 0.84, 1 - tail]])
    shares = np.clip(at_once + (ever - at_once) * levels, at_once * (1 + 1e-9), 1 - 1e-15)
    quantiles = np.where(ever > at_once, life.age_at(view, shares), np.nan)
    start = np.where(np.isfinite(start), start, 0)
    return np.hstack([np.broadcast_to(start, (len(quantiles), 1)), quantiles])


def _convolved(
    lives: Sequence[Life], view: View, grid: LogGrid, centre: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The tables with the shape (rows, sums, nodes), and the estimated errors of interpolation and quadrature."""
    times = np.exp(centre + grid.x[:, None])
    pieces = grid.pieces(1 + grid.cells * len(centre) // _CELLS_IN_CACHE)
    start_of = dict(zip(lives, starts.T, strict=True))
    spares = {life: _Spare(life, view, grid, pieces, start_of[life], times) for life in dict.fromkeys(lives[1:])}
    first = lives[0].cumulative_hazard(view, (starts[:, 0] + times).T).T
    curves, rule_errors = [_without_underflow(grid, np.log(first))], []
    for life in lives[1:]:
        curve, at_nodes = spares[life].added_to(curves[-1])
        curves.append(_without_underflow(grid, curve))
        rule_errors.append(_worst(at_nodes, curves[-1]))
    errors = [_worst(np.abs(grid.to_error @ curve) / 4, (curve[1:] + curve[:-1]) / 2) for curve in curves]
    return np.transpose(curves, (2, 0, 1)), np.c_[np.max(errors, axis=0), np.max(rule_errors, axis=0)]


class _Spare:
    """A life on a grid. Arrays have the shape (nodes, rows), or (nodes, shares, rows) for the points of the rule."""

    def __init__(
        self, life: Life, view: View, grid: LogGrid, pieces: Pieces, start: np.ndarray, times: np.ndarray
    ) -> None:
        self.grid, self.pieces, self.times = grid, pieces, times
        self.at_once = life.chances(view, np.zeros((1, 1)))[1].T
        self.works, self.fails = (each.T for each in life.chances(view, (start + times).T))
        self.densities = []
        for nodes, _ in self.pieces:
            ages = start + times[nodes, None] * grid.shares[:, None]
            density = life.density(view, ages.reshape(-1, len(start)).T).T.reshape(ages.shape)
            has_overflowed = np.isnan(density.sum())  # which happens only far out, where the density is 0
            self.densities.append(np.fmax(density, 0) if has_overflowed else density)

    def added_to(self, curve: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The table of a sum after this life is added, and the estimated error of the quadrature at each node."""
        works_after, fails_after = self._integrals(curve)
        # Scaling the rule to the spare's exact chance of having failed removes most of its error.
        mass, found_mass = np.maximum(self.fails - self.at_once, 0), (works_after + fails_after).sum(axis=0)
        scale = mass / np.maximum(found_mass, TINY)
        sum_works, sum_fails = chances_after(np.exp(curve))
        works = self.works + self.at_once * sum_works + scale * works_after.sum(axis=0)
        fails = self.at_once * sum_fails + scale * fails_after.sum(axis=0)
        hazard = -log_chance(works, fails)
        # Halving the step squares the error, so the two halves differ by about the root of the whole rule's error.
        gap = scale * np.where(fails < 0.5, np.subtract(*fails_after) / fails, np.subtract(*works_after) / works)
        error = (gap / 6) ** 2 + np.abs(found_mass - mass) / np.maximum(self.fails, TINY) / 12
        return np.log(hazard), error / np.maximum(hazard, 1)

    def _integrals(self, curve: np.ndarray) -> np.ndarray:
        """The chances that this life ends by each node's time, and that the sum then outlasts the rest or does not.

        Each is given in two halves: the rule's sums over its even and its odd points.
        """
        found, weights = np.empty((2, len(curve), 2, curve.shape[1])), self.grid.weights
        for (nodes, to_rest), density in zip(self.pieces, self.densities, strict=True):
            hazard = np.exp(to_rest @ curve).reshape(density.shape)
            if hazard.max() < _SLIGHT:
                fails = hazard
            else:  # this has eight digits, and is far quicker than expm1
                works = np.exp(np.maximum(-hazard, -700))
                fails = np.where(hazard < _SLIGHT, hazard, 1 - works)
            found[1, nodes] = weights @ (density * fails)
            found[0, nodes] = weights @ density - found[1, nodes] if fails is hazard else weights @ (density * works)
        return found.swapaxes(1, 2) * self.times


def _worst(errors: np.ndarray, curve: np.ndarray) -> np.ndarray:
    return np.where((curve < _CHECKED[0]) | (curve > _CHECKED[1]), 0, errors).max(axis=0)


def _without_underflow(grid: LogGrid, curve: np.ndarray) -> np.ndarray:
    """The table, continued in a straight line wherever a chance has underflowed."""
    curve = np.broadcast_to(curve, (len(grid.x), curve.shape[1]))
    too_low, too_high = curve < _COMPUTED[0], curve > _COMPUTED[1]
    if not (too_low | too_high).any():
        return curve
    usable, rows = ~(too_low | too_high), np.arange(curve.shape[1])
    result = np.clip(curve, *(_COMPUTED + np.array([-200, 1])))
    first, last = usable.argmax(axis=0), len(curve) - 1 - usable[::-1].argmax(axis=0)
    for beyond, end, inner in (
        (too_low, first, np.minimum(first + 1, last)),
        (too_high, last, np.maximum(last - 1, first)),
    ):
        slope = (curve[end, rows] - curve[inner, rows]) / (grid.x[end] - grid.x[inner])
        line = curve[end, rows] + slope * (grid.x[:, None] - grid.x[end])
        result = np.where(beyond & (slope > 0) & np.isfinite(line), line, result)
    return result
