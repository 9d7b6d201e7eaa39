"""Probability paper: the scales on which a family is a straight line."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.answers.blocks import Life
from bayesrel.answers.estimate import Estimate, figures, interval_kind
from bayesrel.data.empirical import fraction_failed
from bayesrel.data.life import LifeData
from bayesrel.data.rows import rows_of
from bayesrel.families import Family
from bayesrel.families.base import time_axis
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.present.plot_style import GREY, finish, log_axis, memory, plain, time_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TICKS = np.array([1e-6, 1e-5, 1e-4, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999])
_MOST_POINTS = 1000
CHARACTERISTIC = -math.expm1(-1)  # the fraction failed at a Weibull's scale


class Paper:
    """Axes whose ordinate is a quantile of the family. Later plots on the same axes use the first plot's paper."""

    def __init__(self, family: Family, p: Values) -> None:
        self.family, self.p = family._paper(p)
        self.axis = time_axis(self.family)
        self.fractions: list[float] = []
        self.times: list[float] = []

    @classmethod
    def on(cls, ax: Axes, family: Family, p: Values) -> Paper:
        return memory(ax).setdefault("paper", cls(family, p))

    def ordinate(self, failed: Any) -> np.ndarray:
        """The y coordinate of each fraction failed."""
        with quiet():
            return self.axis(self.family.age_at(NUMPY, -np.log1p(-np.clip(failed, 1e-12, 1 - 1e-12)), self.p))

    def grid(self, times: np.ndarray) -> np.ndarray:
        """A grid of times for drawing lines, which extends a little past `times` at both ends."""
        x = self.axis(times[times > 0] if self.axis is np.log else times)
        margin = 0.12 * np.ptp(x) or (1.0 if self.axis is np.log else abs(x[0]) / 2 or 1.0)
        t = np.linspace(x.min() - margin, x.max() + margin, 120)
        t = np.exp(t) if self.axis is np.log else np.maximum(t, 0) if self.family.positive else t
        self.times += [t[0], t[-1]]
        return t

    def points(self, ax: Axes, data: LifeData, marker: str = "o", **style: Any) -> str:
        """Plot the empirical fractions failed. Return the name of their estimator, or "" if there are no points."""
        at, failed, name = fraction_failed(rows_of(data, positive=self.family.positive), ranks=True)
        shown = np.flatnonzero((failed > 1e-9) & (failed < 1 - 1e-9))
        if not len(shown):
            return ""
        some = shown[
            np.unique(np.r_[np.arange(min(len(shown), 100)), np.linspace(0, len(shown) - 1, _MOST_POINTS)].astype(int))
        ]
        ax.plot(at[some], self.ordinate(failed[some]), marker, markersize=4, **style)
        self.fractions += [failed[shown].min(), failed[shown].max()]
        return name

    def line(self, ax: Axes, life: Life, t: np.ndarray, prob: float | None, width: float = 2, **style: Any) -> Estimate:
        """The median line, with its band unless `prob` is None."""
        estimate = life.unreliability(t)
        middle = getattr(estimate, "median", estimate.value)
        ax.plot(t, self.ordinate(middle), linewidth=width, **style)
        if prob and interval_kind(estimate):
            lower, upper = map(self.ordinate, figures(estimate, prob)[1:])
            ax.fill_between(t, lower, upper, color=style["color"], alpha=0.15, linewidth=0)
        memory(ax).setdefault("spare", list(np.clip(middle[[0, -1]], 1e-5, 0.99)))
        return estimate

    def finish(self, ax: Axes, unit: str | None) -> None:
        seen = np.array(self.fractions or memory(ax)["spare"])
        low = seen.min() / 4
        high = max(1 - (1 - seen.max()) / 3, 0.1) if seen.max() > 0.3 else min(4 * seen.max(), 0.7)
        ends, ticks = self.ordinate(np.array([low, high])), list[float]()
        marked = self.family.name == "weibull" and low < CHARACTERISTIC < high
        for tick in _TICKS[(low <= _TICKS) & (high >= _TICKS)]:
            others = [*ticks[-1:], CHARACTERISTIC] if marked else ticks[-1:]
            if all(abs(self.ordinate(tick) - self.ordinate(other)) > np.ptp(ends) / 22 for other in others):
                ticks.append(tick)
        if marked:
            ticks.append(CHARACTERISTIC)
            ax.axhline(float(self.ordinate(CHARACTERISTIC)), color=GREY, linewidth=0.8, linestyle=":")
        ax.set_yticks(self.ordinate(np.array(ticks)), [f"{100 * tick:.3g}" for tick in ticks])
        if self.axis is np.log:
            log_axis(ax, min(self.times), max(self.times))
        ax.set(xlim=(min(self.times), max(self.times)), ylim=ends)
        finish(ax, time_label(unit), plain(f"Percent failed, on {self.family.name} paper"))


def times_of(data: LifeData) -> np.ndarray:
    times = np.r_[data.lower[data.count > 0], data.upper[data.count > 0]]
    return times[np.isfinite(times)]
