"""The life of the population at some conditions, and the remaining life of one measured asset."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from bayesrel.answers.blocks import Chances, Life
from bayesrel.answers.source_states import View, narrowed, rows_in
from bayesrel.notes import Kind, Note, Notes
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values, quiet
from bayesrel.numerics.dispatch import namespace
from bayesrel.terms.design import Conditions
from bayesrel.wear.crossing import Approach
from bayesrel.wear.fitted import Fitted
from bayesrel.wear.likelihood import PathLikelihood
from bayesrel.wear.paths import Paths

_CELLS_AT_ONCE = 256  # draws times ages, each of which takes about 80 nodes
_MOST_ROUNDS = 60
_SCORE_TOLERANCE = 1e-4  # before a last secant step, which leaves an error of about 1e-7


def from_last_readings(xp: Namespace, likelihood: PathLikelihood, p: Values) -> Approach:
    """Each asset's approach to the threshold from its last reading. The last axis is that of the assets."""
    paths, noise = likelihood.paths, p["noise"] ** 2
    filtered = likelihood.filtered(xp, p)
    share_of_noise = noise / filtered.variance[..., paths.last]
    gap = paths.limit - paths.level[paths.last] + share_of_noise * filtered.level_errors[..., paths.last]
    lag = share_of_noise * filtered.clock_errors[..., paths.last]
    variance = xp.maximum(noise * (1 - share_of_noise), 0.0)
    return Approach(filtered.rates, gap, lag, variance, likelihood.diffusion(xp, p), likelihood.off)


class PathLife(Life):
    """The time from the age `since` until a path at the conditions `row` reaches the threshold."""

    kind = "degradation"
    since = 0.0

    def __init__(self, fitted: Fitted, row: np.ndarray) -> None:
        self.fitted, self.row, self.paths, self.source = fitted, row, fitted.paths, fitted.source
        self.sources, self.data = [fitted.source], [fitted.paths.data._assets]

    def approach(self, xp: Namespace, p: Values) -> Approach:
        raise NotImplementedError

    @cached_property
    def oldest(self) -> float:
        """The greatest age that any asset was read at, as an age at these conditions."""
        return float(self.fitted.ages_at(self.row).max())

    @property
    def ends(self) -> list[float]:
        return [self.oldest]

    def clock(self, xp: Namespace, p: Values, t: Array) -> Array:
        """The time on the clock from now until `t`."""
        shift = self.paths.shift(p, self.row)
        if not self.since:
            return self.paths.clock(xp, p, t, shift)
        now = self.paths.clock(xp, p, np.array([self.since]), shift)
        return now * xp.expm1(self.paths.power(p) * xp.log1p(t / self.since))

    def time_on(self, p: Values, clock: np.ndarray) -> np.ndarray:
        return time_on(self.paths, p, clock, self.since, self.paths.shift(p, self.row))

    def _in_blocks(self, compute: Callable[[Namespace, Values, Array], Array], view: View, t: np.ndarray) -> Array:
        """`compute` for a few draws at a time, since each takes many nodes. Its last two axes are (draws, times)."""
        view = {self.source: view[self.source]}
        xp = namespace(t, *view[self.source].values())
        if xp is not NUMPY:
            return compute(xp, view[self.source], t)
        step, rows = max(1, _CELLS_AT_ONCE // t.shape[1]), max(rows_in(view), len(t))
        blocks = (slice(start, start + step) for start in range(0, rows, step))
        with quiet():
            found = [compute(xp, narrowed(view, own)[self.source], t if len(t) == 1 else t[own]) for own in blocks]
        return np.concatenate(found, axis=-2)

    def chances(self, view: View, t: np.ndarray) -> Chances:
        both = self._in_blocks(lambda xp, p, t: self.approach(xp, p).chances(xp, self.clock(xp, p, t)), view, t)
        return both[0], both[1]

    def density(self, view: View, t: np.ndarray) -> Array:
        def density(xp: Namespace, p: Values, t: Array) -> Array:
            age = xp.maximum(self.since + t, 1e-300)
            speed = self.paths.power(p) * self.paths.clock(xp, p, age, self.paths.shift(p, self.row)) / age
            return self.approach(xp, p).density(xp, self.clock(xp, p, t)) * speed

        return self._in_blocks(density, view, t)

    def hazard_rate(self, view: View, t: np.ndarray) -> np.ndarray:
        works = self.chances(view, t)[0]
        return np.where(works > 0, self.density(view, t) / works, np.inf)

    def age_at(self, view: View, p: np.ndarray) -> np.ndarray:
        def age(xp: Namespace, state: Values, shares: np.ndarray) -> np.ndarray:
            return self.time_on(state, _clock_at(self.approach(xp, state), shares))

        return self._in_blocks(age, view, p)

    def mean(self, view: View) -> np.ndarray:
        def mean(xp: Namespace, p: Values, _: np.ndarray) -> Array:
            approach = self.approach(xp, p)
            if self.paths.shape == "linear":
                return self.time_on(p, approach.mean_clock())
            batches = approach.crossing_nodes(tilt=1 / p["power"])
            return sum((weights * self.time_on(p, clock)).sum(axis=0) for clock, weights in batches)

        return self._in_blocks(mean, view, np.zeros((1, 1)))


def time_on(paths: Paths, p: Values, clock: np.ndarray, since: Array, shift: np.ndarray) -> np.ndarray:
    """The time from the age `since` in which the clock moves on by `clock`."""
    now = paths.clock(NUMPY, p, np.asarray(since), shift)
    if paths.shape == "linear" or not np.any(since):
        return paths.age_on(p, clock, shift)
    return np.where(since > 0, since * np.expm1(np.log1p(clock / now) / p["power"]), paths.age_on(p, clock, shift))


def _clock_at(approach: Approach, shares: np.ndarray) -> np.ndarray:
    """The time on the clock by which these shares have crossed.

    The normal score of the share is nearly linear in the log of that time, so a guarded secant is quick.
    """

    def miss(log_clock: np.ndarray) -> np.ndarray:
        works, fails = approach.chances(NUMPY, np.exp(log_clock))
        return np.clip(np.where(fails < 0.5, special.ndtri(fails), -special.ndtri(works)), -40, 40) - wanted

    wanted, (centre, width) = special.ndtri(shares), approach.rates.peak(NUMPY)
    rate = approach.rates.at(NUMPY, centre)
    distance = np.maximum(approach.gap - approach.lag * rate, np.sqrt(approach.variance) + 1e-100)
    relative = (approach.variance + approach.diffusion * distance / rate) / distance**2
    slope = 1 / np.sqrt((approach.rates.spread * width) ** 2 + np.log1p(relative) + 1e-12)
    x = np.log(distance / rate) + wanted / slope
    low, high, here = np.full(x.shape, -np.inf), np.full(x.shape, np.inf), miss(x)
    may_start_past = np.any(approach.gap - approach.lag * rate < 40 * np.sqrt(approach.variance))
    at_once = miss(np.full(x.shape, -np.inf)) >= 0 if may_start_past else np.zeros(x.shape, bool)
    for round_ in range(_MOST_ROUNDS):
        low, high = np.where(here < 0, x, low), np.where(here < 0, high, x)
        done = at_once | ~(np.abs(here) > _SCORE_TOLERANCE) | (high - low < 1e-10)
        guess = x - np.clip(here / slope, -2.0 - round_, 2.0 + round_)
        stalls = np.isfinite(high - low) & ((guess < low) | (guess > high) | (round_ > 8 and round_ % 2 == 1))
        guess = np.where(stalls & ~done, (low + high) / 2, guess)
        if done.all():
            break
        there = miss(guess)
        secant = (there - here) / (guess - x)
        x, here, slope = guess, there, np.where(secant > 0, secant, np.where(done, slope, slope / 4))
    return np.where(at_once, 0.0, np.exp(np.clip(guess, low, high)))


class PopulationLife(PathLife):
    """The life of a new asset. Its R(t) in each draw is the share of the population that has not crossed."""

    def __init__(self, fitted: Fitted, conditions: Conditions) -> None:
        design = fitted.paths.design
        self.conditions = design.checked(conditions)
        super().__init__(fitted, design.rows_at(self.conditions))
        self.notes = fitted.notes_at(self.conditions)

    def approach(self, xp: Namespace, p: Values) -> Approach:
        likelihood, paths = self.fitted.likelihood, self.paths
        gap = paths.limit - paths.sign * p["start"] + np.zeros((1, 1))
        variance, diffusion = p["start_spread"] ** 2, likelihood.diffusion(xp, p)
        return Approach(likelihood.population(xp, p), gap, 0.0, variance, diffusion, likelihood.off)

    def cautions(self, t: np.ndarray) -> Notes:
        if not (t > 2 * self.oldest).any():
            return self.notes
        where = " at these conditions" if self.conditions else ""
        text = (
            f"This lies far beyond the readings, which reach the age of {self.oldest:.4g}{where}. It assumes that "
            "the paths keep their shape."
        )
        return (*self.notes, Note(Kind.BEYOND_DATA, text))


class AssetLife(PathLife):
    """An asset's life from its last reading. Each draw's R(t) allows for the doubt about its own rate and level."""

    is_new = False

    def __init__(self, fitted: Fitted, place: int) -> None:
        super().__init__(fitted, fitted.paths.conditions[[place]])
        self.place, self.name = place, fitted.names[place]
        self.own = replace(fitted.likelihood, paths=fitted.paths.only(place))
        self.since = float(self.own.paths.age[-1])

    def approach(self, xp: Namespace, p: Values) -> Approach:
        return from_last_readings(xp, self.own, p)

    def cautions(self, t: np.ndarray) -> Notes:
        if not (self.since + t > 2 * self.oldest).any():
            return ()
        text = "This lies far beyond the readings of any asset. It assumes that the path keeps its shape."
        return (Note(Kind.BEYOND_DATA, text),)


class CrossedLife(AssetLife):
    """An asset that has been read at or past the threshold. It has no life left."""

    def chances(self, view: View, t: np.ndarray) -> Chances:
        return np.zeros(t.shape), np.ones(t.shape)

    def density(self, view: View, t: np.ndarray) -> Array:
        return np.zeros(t.shape)

    def age_at(self, view: View, p: np.ndarray) -> np.ndarray:
        return np.zeros(p.shape)

    def mean(self, view: View) -> np.ndarray:
        return np.zeros((1, 1))

    def cautions(self, t: np.ndarray) -> Notes:
        row = self.fitted.crossing_rows[self.place]
        text = (
            f"The asset {self.name} has already crossed the threshold of {self.paths.threshold:g}: it read "
            f"{self.paths.reading_at(self.paths.level[row]):g} at the age of {self.paths.age[row]:g}."
        )
        return (Note(Kind.METHOD, text),)
