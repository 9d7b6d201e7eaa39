"""Plots of any life over time: reliability, hazard and probability paper."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.answers.blocks import Block, Life, life_of
from bayesrel.answers.estimate import (
    Estimate,
    figures,
    interval_kind,
    percent,
)
from bayesrel.answers.family_life import FamilyLife
from bayesrel.answers.uncertainty import method_of
from bayesrel.data.empirical import fraction_failed
from bayesrel.data.life import LifeData
from bayesrel.data.rows import rows_of
from bayesrel.errors import (
    BayesrelError,
    floats,
)
from bayesrel.families.base import time_axis
from bayesrel.notes import Kind, has
from bayesrel.numerics.arrays import NUMPY, quiet
from bayesrel.present.plot_style import BLUE, GREEN, GREY, ORANGE, finish, log_axis, plain
from bayesrel.present.plots import Options, Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = {"posterior": "Posterior", "mle": "Estimate", "known": "Known"}
_PAPER_TICKS = np.array(
    [1e-6, 1e-5, 1e-4, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999]
)


@dataclass(frozen=True)
class Subject:
    """A life, and what is drawn beside it."""

    life: Life
    data: LifeData | None = None  # that it was fitted to
    twin: Callable[[], Block] | None = None  # makes the classical twin
    title: str = ""  # in the legend, in place of the method
    empirical: bool = False  # whether the life is the data's own curve, which ends where they do

    @property
    def label(self) -> str:
        return self.title or _LABELS[method_of(self.life.sources)]

    @property
    def sampled(self) -> bool:
        return method_of(self.life.sources) == "posterior"

    def twin_life(self) -> Life | None:
        try:
            return life_of(self.twin()) if self.twin and self.sampled else None
        except BayesrelError:
            return None


def life_plots(subject: Subject) -> list[Plot]:
    """Those that apply to this life."""

    def reaching(question: Options, prob: float) -> list[Options]:
        return [{"prob": prob, "_reach": np.max(question.get("at", 0))}]

    plots = [Plot("reliability", "Reliability over time.", partial(reliability, subject), reaching)]
    if isinstance(life := subject.life, FamilyLife):
        if subject.data is not None:
            caption = "Probability plot. Points that bend away from the line speak against the family."
            plots.append(Plot("probability", caption, partial(probability, subject, life, subject.data)))
        caption = "Hazard. Rising means wear-out, and falling means early failures."
        plots.append(Plot("hazard", caption, partial(hazard, subject, life)))
    return plots


def time_grid(subject: Subject, times: Any, reach: float = 0) -> np.ndarray:
    if times is not None:
        return np.sort(np.atleast_1d(floats("times", times)))
    life = subject.life
    start = 0 if life.starts_at_zero else life.b_life(0.002).value
    if subject.data is not None:
        end = start + (subject.data._last - start) * (1 if subject.empirical else 1.15)
    else:
        lives = life.b_life([0.9, 0.5, 0.1]).value
        end = [*lives[np.isfinite(lives) & (lives > start)], *(data._last for data in life.data), 1.0][0]
    grid = np.linspace(start, max(end, 1.1 * reach), 120)
    steps = life.steps()
    steps = steps[steps <= grid[-1]] if len(steps) < 300 else steps[:0]
    return np.unique(np.r_[grid, steps, np.nextafter(steps, 0)])


def _caution(ax: Axes, estimate: Estimate) -> None:
    if has(estimate.notes, Kind.NO_FAILURE):
        ax.set_title("With no failure, only the band's pessimistic edge means anything", fontsize="medium")


def band(ax: Axes, t: np.ndarray, estimate: Estimate, label: str, prob: float) -> None:
    value, lower, upper = figures(estimate, prob)
    ax.plot(t, value, color=BLUE, linewidth=2, label=label)
    _caution(ax, estimate)
    if interval_kind(estimate):
        ax.fill_between(
            t,
            lower,
            upper,
            color=BLUE,
            alpha=0.17,
            linewidth=0,
            label=f"{percent(prob)} {interval_kind(estimate)} band",
        )


def reliability(subject: Subject, ax: Axes, *, times: Any = None, prob: float = 0.95, _reach: float = 0) -> None:
    t = time_grid(subject, times, _reach)
    band(ax, t, subject.life.reliability(t), subject.label, prob)
    if twin := subject.twin_life():
        ax.plot(t, twin.reliability(t).value, "--", color=ORANGE, label="Maximum likelihood")
    if subject.data is not None and not subject.empirical:
        rows = rows_of(subject.data, positive=subject.life.starts_at_zero)
        at, failed, name = fraction_failed(rows, ranks=False)
        if name == "Kaplan-Meier":
            ax.step(
                np.r_[min(t[0], at[0]), at, subject.data._last],
                1 - np.r_[0, failed, failed[-1]],
                where="post",
                color=GREY,
                linewidth=1,
                label=name,
            )
        elif len(at):
            ax.plot(at, 1 - failed, "o", color=GREY, markersize=4, label=name)
    ax.set_xlim(t[0], t[-1])
    ax.set_ylim(max(ax.get_ylim()[0], -0.02), min(ax.get_ylim()[1], 1.02))
    finish(ax, "Time", "Reliability R(t)")


def hazard(subject: Subject, life: FamilyLife, ax: Axes, *, times: Any = None, prob: float = 0.95) -> None:
    t = time_grid(subject, times)
    t = t[2:] if times is None else t  # many hazards are infinite at 0
    band(ax, t, life.hazard(t), subject.label + " median" * subject.sampled, prob)
    if isinstance(twin := subject.twin_life(), FamilyLife):
        ax.plot(t, twin.hazard(t).value, "--", color=ORANGE, label="Maximum likelihood")
    ax.set_ylim(bottom=0)
    finish(ax, "Time", "Hazard, failures per unit of time")


def probability(subject: Subject, life: FamilyLife, data: LifeData, ax: Axes, *, prob: float = 0.95) -> None:
    """The ordinate is the fitted quantile itself, so the family is straight on it."""
    family, axis = life.family, time_axis(life.family)
    rows, p = rows_of(data, positive=family.positive), {name: life.parameter(name).value for name in family.parameters}

    def paper(failed: Any) -> np.ndarray:
        with quiet():
            return axis(family.age_at(NUMPY, -np.log1p(-np.clip(failed, 1e-12, 1 - 1e-12)), p))

    at, failed, name = fraction_failed(rows, ranks=True)
    shown = (failed > 1e-9) & (failed < 1 - 1e-9)
    at, failed = at[shown], failed[shown]
    everything = axis(np.concatenate([kind[:, 1:].ravel() for key, kind in rows.items() if key != "entry"]))
    margin = 0.12 * np.ptp(everything) or (1.0 if axis is np.log else abs(everything[0]) / 2 or 1.0)
    t = np.linspace(everything.min() - margin, everything.max() + margin, 120)
    t = np.exp(t) if axis is np.log else np.maximum(t, 0) if family.positive else t
    estimate = life.unreliability(t)
    _caution(ax, estimate)
    middle = getattr(estimate, "median", estimate.value)
    _, lower, upper = figures(estimate, prob)
    ax.plot(
        t,
        paper(middle),
        color=BLUE,
        linewidth=2,
        label="Posterior median" if subject.sampled else "Estimate",
    )
    if interval_kind(estimate):
        ax.fill_between(
            t, paper(lower), paper(upper), color=BLUE, alpha=0.17, linewidth=0, label=f"{percent(prob)} band"
        )
    if twin := subject.twin_life():
        ax.plot(t, paper(twin.unreliability(t).value), "--", color=ORANGE, label="Maximum likelihood")
    if len(at):
        some = np.unique(np.r_[np.arange(min(len(at), 100)), np.linspace(0, len(at) - 1, 1000).astype(int)])
        ax.plot(at[some], paper(failed[some]), "o", color=GREY, markersize=4, label=name)
    if "running" in rows:
        running = rows["running"][:: 1 + len(rows["running"]) // 500, 1]
        ax.plot(
            running,
            np.full(len(running), 0.015),
            "|",
            color=GREEN,
            markersize=9,
            transform=ax.get_xaxis_transform(),
            label="Still running",
        )
    seen = failed if len(failed) else np.clip(middle[[0, -1]], 1e-5, 0.99)
    low, high = seen.min() / 4, max(1 - (1 - seen.max()) / 3, 0.1) if seen.max() > 0.3 else min(4 * seen.max(), 0.7)
    limits, ticks = paper(np.array([low, high])), list[float]()
    for tick in _PAPER_TICKS[(low <= _PAPER_TICKS) & (high >= _PAPER_TICKS)]:
        if not ticks or paper(tick) - paper(ticks[-1]) > np.ptp(limits) / 22:
            ticks.append(tick)
    ax.set_yticks(paper(np.array(ticks)), [f"{100 * tick:g}" for tick in ticks])
    if axis is np.log:
        log_axis(ax, t[0], t[-1])
    ax.set(xlim=(t[0], t[-1]), ylim=limits)
    finish(ax, "Time", plain(f"Percent failed, on {family.name} paper"))
