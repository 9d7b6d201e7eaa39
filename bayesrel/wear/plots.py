"""Plots of degradation: the paths, one asset's future, residuals, the life, and the ranking of the assets."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.answers.estimate import level
from bayesrel.answers.rounding import digits, in_full, percent
from bayesrel.errors import BayesrelError
from bayesrel.numerics.arrays import NUMPY, quiet
from bayesrel.present import life_plots
from bayesrel.present.life_plots import Subject
from bayesrel.present.plot_style import BLUE, COLOURS, GREY, ORANGE, finish, forest, linear_axis, plain
from bayesrel.present.plots import Options, Plot, never, once
from bayesrel.terms.design import Conditions
from bayesrel.terms.words import conditions_in_words
from bayesrel.wear.checks import normal_scores, residuals_of
from bayesrel.wear.fitted import Fitted
from bayesrel.wear.lives import AssetLife, PathLife, from_last_readings
from bayesrel.wear.remaining import Ranking, some_draws

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWS = 4000
_MOST_PATHS, _MOST_POINTS, _MOST_RANKED = 200, 5000, 20
_CONDITION_COLOURS = [colour for colour in COLOURS if colour not in (ORANGE, GREY)]  # the threshold is orange


def model_plots(fitted: Fitted, conditions: Conditions | None) -> list[Plot]:
    """With `conditions`, the readings are moved to them. Otherwise each tested condition has its own colour."""
    paths = "The readings, the threshold, and the band in which the model expects the reading of a new asset."
    residuals = "Residuals. A trend speaks against the shape of the path, and a funnel against the transform."
    spread = "How fast each asset is, on normal probability paper. A point far from the line is an unusual asset."
    return [
        Plot("paths", paths, partial(draw_paths, fitted, conditions)),
        Plot("residuals", residuals, partial(draw_residuals, fitted), once),
        Plot("spread", spread, partial(draw_spread, fitted), once),
    ]


def life_plot(life: PathLife, mle: Callable[[], Any] | None) -> Plot:
    def reaching(question: Options, prob: float) -> list[Options]:
        return [{"prob": prob, "_reach": np.max(question.get("at", 0))}]

    return Plot(
        "reliability",
        "Reliability over time, with any crossings that were seen.",
        partial(draw_life, life, mle),
        reaching,
    )


def ranking_plot(ranking: Callable[[], Ranking]) -> Plot:
    return Plot("assets", "The working assets with the least life left.", partial(draw_ranking, ranking), never)


def asset_plot(life: AssetLife, ranking: Callable[[], Ranking]) -> Plot:
    caption = "The asset's readings, its predicted path, and the age at which it will cross the threshold."
    return Plot("path", caption, partial(draw_asset, life, ranking))


def _age_label(fitted: Fitted, conditions: Conditions | None = None) -> str:
    name = f"Equivalent age at {conditions_in_words(fitted.paths.design, conditions)}" if conditions else "Age"
    return plain(f"{name}, {fitted.paths.data.unit}" if fitted.paths.data.unit else name)


def _finish_readings(fitted: Fitted, ax: Axes, x_label: str) -> None:
    paths = fitted.paths
    ax.axhline(paths.threshold, color=ORANGE, linestyle="--", label=f"Threshold, {in_full(paths.threshold)}")
    ax.set_xlim(left=-0.015 * ax.get_xlim()[1])  # so that readings at the age of 0 show whole
    linear_axis(ax)
    finish(ax, x_label, plain(paths.data._reading_name))


def _draw_readings(fitted: Fitted, ax: Axes, ages: np.ndarray, assets: np.ndarray, **style: Any) -> None:
    """The measurements of these assets, joined into paths. Of very many, an even sample is drawn."""
    paths = fitted.paths
    assets = assets[:: 1 + len(assets) // (_MOST_POINTS if paths.is_read_once else _MOST_PATHS)]
    rows = np.flatnonzero(np.isin(paths.asset, assets))
    breaks = np.flatnonzero(paths.follows[rows] == 0)
    x, y = (np.insert(values[rows], breaks, np.nan) for values in (ages, paths.reading_at(paths.level)))
    defaults: dict[str, Any] = {"marker": "o", "markersize": 3.5 if paths.is_read_once else 2, "alpha": 0.7}
    defaults["linewidth"] = 0 if paths.is_read_once else 0.6
    ax.plot(x, y, **defaults | style)


def _draw_band(fitted: Fitted, ax: Axes, row: np.ndarray, end: float, prob: float, colour: str, label: str) -> None:
    """The median path at the conditions `row`, and the band of a new asset's reading."""
    paths, p, ages = fitted.paths, some_draws(fitted, _DRAWS), end * np.linspace(0, 1, 60) ** 2
    effect, normal = np.random.default_rng(0).standard_normal((2, _DRAWS, 1))
    with quiet():
        clock = paths.clock(NUMPY, p, ages, paths.shift(p, row))
        variance = p["start_spread"] ** 2 + p["noise"] ** 2 + fitted.likelihood.diffusion(NUMPY, p) * clock
        rise = fitted.likelihood.population(NUMPY, p).at(NUMPY, effect) * clock
        levels = paths.sign * p["start"] + rise + np.sqrt(variance) * normal
    low, middle, high = paths.reading_at(np.quantile(levels, [(1 - level(prob)) / 2, 0.5, (1 + prob) / 2], axis=0))
    ax.plot(ages, middle, color=colour, linewidth=2, label=label or "Median path")
    band = None if label else f"{percent(prob)} of readings"
    ax.fill_between(ages, low, high, color=colour, alpha=0.15, linewidth=0, label=band)


def draw_paths(fitted: Fitted, conditions: Conditions | None, ax: Axes, *, prob: float = 0.95) -> None:
    paths, design = fitted.paths, fitted.paths.design
    first, cells = design.cells
    if conditions is None and 1 < len(first) <= len(_CONDITION_COLOURS):
        for cell, colour in zip(
            np.argsort(-np.ravel(paths.shift(fitted.typical, design.matrix[first]))), _CONDITION_COLOURS, strict=False
        ):
            assets = np.flatnonzero(cells[paths.places] == cell)
            _draw_readings(fitted, ax, paths.age, assets, color=colour)
            end = 1.05 * paths.age[paths.last][assets].max(initial=0)
            label = plain(conditions_in_words(design, design.conditions_of(first[cell])), 40)
            _draw_band(fitted, ax, design.matrix[[first[cell]]], end, prob, colour, label)
    else:
        conditions = fitted.tested(mildest=True) if conditions is None else conditions
        row = design.rows_at(conditions)
        ages = fitted.ages_at(row)
        _draw_readings(fitted, ax, ages, np.arange(paths.assets), color=GREY, label="Readings")
        _draw_band(fitted, ax, row, 1.1 * ages.max(), prob, BLUE, "")
    readings = np.append(paths.reading_at(paths.level), paths.threshold)
    margin, (low, high) = 0.3 * np.ptp(readings), ax.get_ylim()
    ax.set_ylim(max(low, readings.min() - margin), min(high, readings.max() + margin))
    ax.set_ylim(*np.sort([*ax.get_ylim(), *paths.threshold + margin * np.array([-0.15, 0.15])])[[0, -1]])
    _finish_readings(fitted, ax, _age_label(fitted, conditions))


def draw_residuals(fitted: Fitted, ax: Axes) -> None:
    conditions = fitted.tested(mildest=True)
    ages = fitted.ages_at(fitted.paths.design.rows_at(conditions))
    with quiet():
        residuals = residuals_of(fitted.likelihood, fitted.typical).of_readings[0]
    shown = slice(None, None, 1 + len(ages) // _MOST_POINTS)
    ax.plot(ages[shown], residuals[shown], "o", color=GREY, markersize=3, alpha=0.5, label="Readings")
    bins = np.unique(np.searchsorted(np.quantile(ages, np.linspace(0, 1, 17)[1:-1]), ages), return_inverse=True)[1]
    means = [np.bincount(bins, values) / np.bincount(bins) for values in (ages, residuals)]
    ax.plot(*means, color=BLUE, linewidth=2, label="Local mean")
    ax.axhline(0, color=GREY, linewidth=0.8)
    linear_axis(ax)
    finish(ax, _age_label(fitted, conditions), "Residual, in standard deviations")


def draw_spread(fitted: Fitted, ax: Axes) -> None:
    with quiet():
        scores = residuals_of(fitted.likelihood, fitted.typical).of_assets[0]
    order, expected = np.argsort(scores), normal_scores(len(scores))
    ax.plot(expected, scores[order], "o", color=BLUE, markersize=4, label="Assets")
    ax.axline((0, 0), slope=1, color=GREY, linewidth=1, label="Model")
    if not fitted.paths.data._is_destructive:
        name, place = plain(fitted.names[order[-1]], 30), (expected[-1], scores[order[-1]])
        ax.annotate(name, place, xytext=(-6, 0), textcoords="offset points", ha="right", va="center", fontsize="small")
    finish(ax, "Expected normal score", "Normal score of the asset's rate")


def draw_life(
    life: PathLife, mle: Callable[[], Any] | None, ax: Axes, *, times: Any = None, prob: float = 0.95,
    label: str | None = None, color: str | None = None, _reach: float = 0,
) -> None:  # fmt: skip
    seen = None if isinstance(life, AssetLife) else life.fitted.crossings_at(life.row)
    if times is None:
        end = life.age_at({life.source: life.fitted.typical}, np.array([[0.97]])).item()
        times = np.linspace(0, max(end if 0 < end < np.inf else life.ends[0], 1.1 * _reach), 50)
    life_plots.reliability(Subject(life, seen, mle), ax, times=times, prob=prob, label=label, color=color)
    if isinstance(life, AssetLife):
        ax.set_xlabel(ax.get_xlabel().replace("Time", "Time after the last reading", 1))


def draw_ranking(ranking: Callable[[], Ranking], ax: Axes, *, prob: float = 0.95) -> None:
    ranked = ranking()
    fitted = ranked.fitted
    places = ranked.order[fitted.crossing_rows[ranked.order] < 0][:_MOST_RANKED]
    if not len(places):
        raise BayesrelError("Every asset has crossed the threshold, so there is none to rank.")
    unit = f" in {fitted.paths.data.unit}" if fitted.paths.data.unit else ""
    names, figures = [fitted.names[place] for place in places], ranked.figures(places, prob).T
    forest(ax, names, figures, f"Remaining life{unit}", f"{percent(prob)} interval")


def draw_asset(life: AssetLife, ranking: Callable[[], Ranking], ax: Axes, *, prob: float = 0.95) -> None:
    fitted, paths = life.fitted, life.paths
    ages = fitted.ages_at(life.row)
    others = np.delete(np.arange(paths.assets), life.place)
    if len(others) and not paths.design.names:
        _draw_readings(fitted, ax, ages, others, color="#BBBBBB", marker="", zorder=1, label="Other assets")
    _draw_readings(
        fitted, ax, ages, np.array([life.place]), color=GREY, markersize=4, alpha=1, label=plain(life.name, 30)
    )
    if fitted.crossing_rows[life.place] < 0:
        middle, low, high = life.since + ranking().figures(life.place, prob)
        _draw_future(life, ax, max(1.1 * min(high, 5 * middle), 1.05 * life.since), prob)
        text = f"Crossing at {digits(middle)}, with {percent(prob)} interval"
        ax.errorbar(
            middle,
            paths.threshold,
            xerr=[[middle - low], [high - middle]],
            fmt="D",
            color=ORANGE,
            capsize=4,
            label=text,
        )
    own = np.append(paths.reading_at(life.own.paths.level), paths.threshold)
    margin, (low, high) = 0.4 * np.ptp(own), ax.get_ylim()
    if margin and ax.collections:
        ax.set_ylim(max(low, own.min() - margin), min(high, own.max() + margin))
    _finish_readings(fitted, ax, _age_label(fitted))


def _draw_future(life: AssetLife, ax: Axes, end: float, prob: float) -> None:
    """The asset's path without measurement error, from its last reading to the age `end`."""
    paths, rng, ages, levels = life.paths, np.random.default_rng(0), np.linspace(life.since, end, 60), []
    with quiet():
        for p in life.own.in_pieces(some_draws(life.fitted, _DRAWS)):
            approach = from_last_readings(NUMPY, life.own, p)
            rate = approach.rates.at(NUMPY, life.own.integrals(approach.rates, rng).effects)
            clock = life.clock(NUMPY, p, ages - life.since)
            scatter = np.sqrt(approach.variance + approach.diffusion * clock) * rng.standard_normal(rate.shape)
            levels.append(paths.limit - approach.gap + rate * (approach.lag + clock) + scatter)
    shares = [(1 - level(prob)) / 2, 0.5, (1 + prob) / 2]
    low, middle, high = paths.reading_at(np.quantile(np.concatenate(levels), shares, axis=0))
    ax.plot(ages, middle, color=BLUE, linewidth=2, label="Predicted path")
    ax.fill_between(ages, low, high, color=BLUE, alpha=0.17, linewidth=0, label=f"{percent(prob)} band")
    ax.set_xlim(0, end)
