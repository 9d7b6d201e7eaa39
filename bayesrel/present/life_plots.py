"""Plots over time: reliability, hazard, probability paper, and what the priors imply."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from scipy import special

from bayesrel.answers.estimate import percent
from bayesrel.data.empirical import fraction_failed
from bayesrel.data.ranks import time_axis
from bayesrel.data.rows import rows_of
from bayesrel.errors import BayesrelError, floats, unknown
from bayesrel.families.base import POSITIVE_ROLES
from bayesrel.model.description import Model
from bayesrel.nonparametric import StepCurve
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.present.plot_style import BLUE, GREEN, GREY, ORANGE, finish, plain

_LABELS = {"posterior": "Posterior", "mle": "Estimate", "known": "Known"}
_PAPER_TICKS = np.array(
    [1e-6, 1e-5, 1e-4, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999]
)


def _times(block: Any, times: Any, reach: float = 0) -> np.ndarray:
    if times is not None:
        return np.sort(np.atleast_1d(floats("times", times)))
    start = 0 if block._starts_at_zero() else block.b_life(0.002).value
    if hasattr(block, "data"):
        end = start + (block.data._last - start) * (1 if isinstance(block, StepCurve) else 1.15)
    else:
        lives = block.b_life([0.9, 0.5, 0.1]).value
        ends = [*lives[np.isfinite(lives) & (lives > start)], *(data._last for data in block._data()), 1.0]
        end = ends[0]
    grid = np.linspace(start, max(end, 1.1 * reach), 120)
    steps = block._steps()
    steps = steps[steps <= grid[-1]] if len(steps) < 300 else steps[:0]
    return np.unique(np.r_[grid, steps, np.nextafter(steps, 0)])


def _twin(block: Any) -> Any:
    try:
        return (
            block.mle() if block._method == "posterior" and hasattr(block, "family") | hasattr(block, "parts") else None
        )
    except BayesrelError:
        return None


def _caution(ax: Axes, estimate: Any) -> None:
    if any("No unit has failed" in note for note in estimate.notes):
        ax.set_title("With no failure, only the band's pessimistic edge means anything", fontsize="medium")


def _band(ax: Axes, t: np.ndarray, estimate: Any, label: str, prob: float, to: Any = np.asarray) -> None:
    value, lower, upper = (to(x) for x in estimate._figures(prob))
    ax.plot(t, value, color=BLUE, linewidth=2, label=label)
    _caution(ax, estimate)
    if estimate._method:
        ax.fill_between(
            t, lower, upper, color=BLUE, alpha=0.17, linewidth=0, label=f"{percent(prob)} {estimate._method} band"
        )


def reliability(block: Any, ax: Axes, *, times: Any = None, prob: float = 0.95, _reach: float = 0) -> None:
    t = _times(block, times, _reach)
    _band(ax, t, block.reliability(t), getattr(block, "_title", _LABELS[block._method]), prob)
    if twin := _twin(block):
        ax.plot(t, twin.reliability(t).value, "--", color=ORANGE, label="Maximum likelihood")
    if hasattr(block, "data") and not isinstance(block, StepCurve):
        rows = rows_of(block.data, positive=block._starts_at_zero())
        at, failed, name = fraction_failed(rows, ranks=False)
        if name == "Kaplan-Meier":
            ax.step(
                np.r_[min(t[0], at[0]), at, block.data._last],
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


def hazard(block: Any, ax: Axes, *, times: Any = None, prob: float = 0.95) -> None:
    t = _times(block, times)
    t = t[2:] if times is None else t  # many hazards are infinite at 0
    _band(ax, t, block.hazard(t), _LABELS[block._method] + " median" * (block._method == "posterior"), prob)
    if twin := _twin(block):
        ax.plot(t, twin.hazard(t).value, "--", color=ORANGE, label="Maximum likelihood")
    ax.set_ylim(bottom=0)
    finish(ax, "Time", "Hazard, failures per unit of time")


def probability(fit: Any, ax: Axes, *, prob: float = 0.95) -> None:
    """The ordinate is the fitted quantile itself, so the family is straight on it."""
    family, axis = fit.family, time_axis(fit.family)
    rows, p = rows_of(fit.data, positive=family.positive), {name: fit[name].value for name in family.parameters}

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
    estimate = fit.unreliability(t)
    _caution(ax, estimate)
    middle = getattr(estimate, "median", estimate.value)
    _, lower, upper = estimate._figures(prob)
    ax.plot(
        t,
        paper(middle),
        color=BLUE,
        linewidth=2,
        label="Posterior median" if fit._method == "posterior" else "Estimate",
    )
    if estimate._method:
        ax.fill_between(
            t, paper(lower), paper(upper), color=BLUE, alpha=0.17, linewidth=0, label=f"{percent(prob)} band"
        )
    if twin := _twin(fit):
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
        _log_axis(ax, t[0], t[-1])
    ax.set(xlim=(t[0], t[-1]), ylim=limits)
    finish(ax, "Time", plain(f"Percent failed, on {family.name} paper"))


def _log_axis(ax: Axes, low: float, high: float) -> None:
    ax.set_xscale("log")
    if high / low < 2000:
        ax.xaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if high / low > 15 else (1, 2, 3, 5, 7) if high / low > 3 else range(1, 10))
        )
        ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())


def priors(fit: Any, ax: Axes, *, parameter: str | None = None) -> None:
    """Prior against posterior, as densities in the log of a positive parameter."""
    model = fit._posterior.model
    name = model.free[0] if parameter is None else parameter
    if name not in model.free:
        raise unknown("free parameter", name, model.free)
    prior, log = model.priors[name], model.roles[name] in POSITIVE_ROLES
    to, back = (np.log10, lambda x: 10**x) if log else (np.asarray, np.asarray)
    with quiet():
        x = np.clip(to(fit._posterior.values[name]), -250 if log else -np.inf, 250 if log else np.inf)
    low, high = np.quantile(x, [0.002, 0.99 if log else 0.998])
    edges = np.linspace(low, high, 41)
    height = np.histogram(x, edges)[0] / len(x) / np.diff(edges)
    ax.stairs(height, back(edges), fill=True, color=BLUE, alpha=0.45, label="Posterior")
    grid = np.linspace(low - 0.7 * (high - low), high + 0.7 * (high - low), 300)
    grid = np.clip(grid, -280, 280) if log else grid
    with quiet():
        density = np.exp(prior._log_density(NUMPY, back(grid), list(prior._numbers))) * (
            back(grid) * np.log(10) if log else 1
        )
    density = np.where((prior._support[0] <= back(grid)) & (back(grid) <= prior._support[1]), density, 0)
    if prior._kind == "flat_hazard":
        ax.plot([], [], " ", label="Prior: flat in the cumulative hazard")
    else:
        label = f"Prior {model.stated[name]}" + ", improper: height arbitrary" * (not prior._proper)
        ax.plot(
            back(grid),
            density if prior._proper else 0.1 * height.max() * density / density[150],
            "--",
            color=ORANGE,
            label=plain(label),
        )
    if log:
        _log_axis(ax, *back(grid[[0, -1]]))
    ax.set_ylim(0, 1.35 * height.max())
    finish(ax, plain(name), "Density" + " per decade" * log)


def _prior_draws(model: Model, size: int = 4000) -> Values:
    rng, draws = np.random.default_rng(0), {}
    for name in model.free:
        prior = model.priors[name]
        if not prior._proper:
            raise BayesrelError(
                f"The prior {model.stated[name]} on {name} is improper, so the priors alone imply no curve. "
                "State a proper one, such as between(low, high) on it or on a B-life."
            )
        cut = prior._kind == "normal" and model.bounds[name][0] == 0
        draws[name] = prior._quantile(rng.uniform(special.ndtr(-prior._numbers[0] / prior._numbers[1]) * cut, 1, size))
    return model.complete(NUMPY, draws, model.numbers)


def prior_reliability(fit: Any, ax: Axes, *, times: Any = None, prob: float = 0.95) -> None:
    model, t = fit._posterior.model, _times(fit, times)
    with quiet():
        p = {name: np.reshape(x, (-1, 1)) for name, x in model.samples[0].own(_prior_draws(model)).items()}
        curves = np.exp(-fit.family._hazard_to(NUMPY, t, p))
    lower, middle, upper = np.nanquantile(curves, [(1 - prob) / 2, 0.5, (1 + prob) / 2], axis=0)
    ax.fill_between(
        t, lower, upper, color=ORANGE, alpha=0.15, linewidth=0, label=f"{percent(prob)} band of the priors alone"
    )
    ax.plot(t, middle, "--", color=ORANGE, label="Prior median")
    _band(ax, t, fit.reliability(t), "Posterior", prob)
    ax.set_xlim(t[0], t[-1])
    finish(ax, "Time", "Reliability R(t)")
