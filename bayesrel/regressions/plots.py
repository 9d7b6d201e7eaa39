"""Plots of a regression. `use` is a condition to show beside those tested."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from bayesrel.answers.estimate import Estimate, figures
from bayesrel.answers.family_life import FamilyLife
from bayesrel.answers.rounding import percent
from bayesrel.answers.source_states import Source, View
from bayesrel.answers.uncertainty import answer
from bayesrel.data.conditions import label_of
from bayesrel.data.life import LifeData
from bayesrel.data.rows import recorded_times, some_rows
from bayesrel.errors import BayesrelError, silenced, unknown
from bayesrel.inference.draws import Posterior
from bayesrel.inference.maximum_likelihood import Maximum, without_priors
from bayesrel.model.sample import Sample
from bayesrel.numerics.arrays import NUMPY, quiet
from bayesrel.present.paper import Paper, times_of
from bayesrel.present.plot_style import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    MARKERS,
    ORANGE,
    finish,
    legend_above,
    log_axis,
    log_ordinate,
    plain,
    time_label,
)
from bayesrel.present.plots import Options, Plot, at_the_level, once
from bayesrel.regressions.likelihood import effects_of
from bayesrel.regressions.response import ConditionLife, Response
from bayesrel.regressions.step_plots import step_plots
from bayesrel.regressions.varying_shape import ShapedDesign
from bayesrel.results.prior_plots import priors_plot
from bayesrel.terms.design import Conditions
from bayesrel.terms.words import column_in_words, conditions_in_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 8
_MOST_POINTS = 2000
_MOST_GROUPS = 30
_CHARACTERS_ACROSS = 44  # of level names that fit side by side under a plot


def regression_plots(response: Response, use: Conditions | None, cycle: Sequence[Conditions] = ()) -> list[Plot]:
    sample, design = response.sample, response.design
    caption = "Probability plot. Each level's points should follow its line"
    caption += "." if sample.shape_coefficients else ", and the lines share one slope."
    if not sample.is_steady:
        caption = "Probability plot of the equivalent ages at a constant stress. The points should follow the line."
    plots = [Plot("probability", caption, partial(probability, response, use=use))]
    if design.formula.columns and (use is not None or cycle or len(design.cells[0]) > 1):
        caption = "Life against the condition. Where many units still run, most failures lie below the median line."
        caption = caption if sample.is_steady else "Life at a constant condition."
        draw = partial(life_stress, response, cycle, use=use)
        plots.append(Plot("life_stress", caption, draw, _each_column(response)))
    if sample.is_steady:
        caption = "Residuals. If the model fits, they show no trend, and the same spread at every fitted life."
        plots.append(Plot("residuals", caption, partial(residuals, response), once))
    else:
        plots = [*step_plots(response), *plots]
    if response.design.formula.groups and response.source.size:
        caption = "Each group's median life from its own data alone, and pooled with the other groups."
        plots.append(Plot("groups", caption, partial(groups, response, use=use), at_the_level, (5.6, 5)))
    if isinstance(response.source, Posterior):
        plots.append(priors_plot(response.source))
    return plots


def _in_unit(label: str, unit: str | None) -> str:
    return f"{label}, {unit}" if unit else label


def _each_column(response: Response) -> Callable[[Options, float], list[Options]]:
    return lambda question, prob: [{"column": column, "prob": prob} for column in response.design.formula.columns[:3]]


def _typical_life(response: Response, conditions: Conditions) -> FamilyLife:
    """The life at the median parameters. It is that of a typical group, where ConditionLife takes a new group."""
    values = response.parameters_at(response.source.take(), response.rows_at(conditions))
    return FamilyLife(response.family, Source({name: np.median(x) for name, x in values.items()}))


def probability(response: Response, ax: Axes, *, use: Conditions | None = None, prob: float = 0.95) -> None:
    design, data = response.design, response.sample.data
    first, cells = design.cells
    p = {name: x[0, 0] for name, x in response.sample.own(response.typical).items()}
    paper, used = Paper.on(ax, response.family, p), None if use is None else ConditionLife(response, use)
    lives = used.b_life([0.01, 0.5]).value if used else np.empty(0)
    by_level = len(first) <= _MOST_LINES and response.sample.is_steady
    if by_level:
        t = paper.grid(np.r_[times_of(data), lives[np.isfinite(lives)]])
        order = np.argsort(response.shift(response.typical, design.matrix[first]).ravel())
        levels = [
            (design.conditions_of(first[i]), some_rows(data, cells == i)) for i in order if data.count[cells == i].any()
        ]
    else:
        levels = [(response.mildest(), response.data_at(response.mildest()))]
        t = paper.grid(np.r_[times_of(levels[0][1]), lives[np.isfinite(lives)]])
    for i, (conditions, own) in enumerate(levels):
        label = conditions_in_words(design, conditions)
        if not by_level:
            label = f"All data, converted to {label}"
        colour, life = (*COLOURS[:-1], "#8C510A", "#5E3C99")[i], _typical_life(response, conditions)
        paper.line(ax, life, t, None, color=colour, width=1.3, label=plain(label or "A typical group", 40))
        paper.points(ax, own, color=colour, marker=MARKERS[i % len(MARKERS)])
    if used:
        where = conditions_in_words(design, used.conditions) or "a new group"
        paper.line(ax, used, t, prob, color="black", label=plain(f"{where}, with {percent(prob)} band", 40))
    paper.finish(ax, data.unit)
    legend_above(ax)


def life_stress(
    response: Response,
    cycle: Sequence[Conditions],
    ax: Axes,
    *,
    column: str | None = None,
    use: Conditions | None = None,
    prob: float = 0.95,
) -> None:
    """The other conditions are held at those of use, or at the mildest tested, and the points are moved there.

    `cycle` holds the conditions of a duty cycle, which are marked.
    """
    design, data = response.design, response.sample.data
    column = column or design.formula.columns[0]
    if column not in design.formula.columns:
        raise unknown("column", column, design.formula.columns)
    held = design.checked(response.mildest() if use is None else use)
    values, levels = design.covariates[column], design.levels.get(column)
    in_use = [own[column] for own in (cycle if use is None else [held])]
    if levels:
        grid, places = np.array(levels, object), np.arange(len(levels))
        x = np.array([levels.index(own) if own in levels else np.nan for own in map(str, map(label_of, values))])
    else:
        grid = places = grid_over(values, in_use)
        x = values
        if isinstance(design, ShapedDesign) and column in design.of_shape.levels:
            grid = places = np.unique(values[design.used])  # there is no shape between them
    rows = response.rows_at(held | {column: grid})
    for fraction, colour in ((0.5, BLUE), (0.1, ORANGE)):
        value, lower, upper = figures(b_lives(response, rows, held, fraction), prob)
        label = f"{'Median' if fraction == 0.5 else 'B10'} life, {percent(prob)} band"
        if levels:
            ax.errorbar(
                places + 0.3 * fraction + 0.1, value, [value - lower, upper - value], fmt="s", color=colour, label=label
            )
        else:
            ax.plot(places, value, color=colour, linewidth=2, label=label)
            ax.fill_between(places, lower, upper, color=colour, alpha=0.15, linewidth=0)
    if response.sample.is_steady:  # under steps no unit has a level of its own
        _scatter(ax, x, recorded_times(response.data_along(column, held)), data)
    if levels:
        crowded = len(levels) * min(12, max(map(len, levels))) > _CHARACTERS_ACROSS
        ax.set_xticks(places, [plain(level, 24 if crowded else 12) for level in levels], rotation=90 * crowded)
    else:
        mark_use(ax, in_use)
    if response.family.positive:
        log_ordinate(ax)
    name = column_in_words(design, column)
    rest = conditions_in_words(design, {other: value for other, value in held.items() if other != column})
    finish(ax, plain(f"{name}, at {rest}" if rest else name), time_label(data.unit))
    legend_above(ax)


def grid_over(tested: np.ndarray, in_use: Sequence[float]) -> np.ndarray:
    values = np.r_[tested, in_use]
    return np.linspace(values.min(), values.max(), 30)


def mark_use(ax: Axes, in_use: Sequence[float]) -> None:
    for place, value in enumerate(np.unique(in_use)):
        ax.axvline(value, color=GREY, linestyle=":", linewidth=1, label=None if place else "Use condition")


def b_lives(response: Response, rows: np.ndarray, groups: Conditions, fraction: float) -> Estimate:
    def lives(view: View) -> np.ndarray:
        p = response.parameters_at(view[response.source], rows, groups)
        return response.family.age_at(NUMPY, -np.log1p(-fraction), p)

    return answer("life", [response.source], lives, (len(rows),))


def _scatter(ax: Axes, x: np.ndarray, y: np.ndarray, data: LifeData) -> None:
    failed, exact = data.upper < np.inf, data.lower == data.upper
    kinds = (
        ("Failed", exact, "o", GREY),
        ("Failed by then", failed & ~exact, "v", GREY),
        ("Still running", ~failed, "^", GREEN),
    )
    for label, chosen, marker, colour in kinds:
        if len(index := np.flatnonzero(chosen & (data.count > 0))):
            index = index[:: 1 + len(index) // _MOST_POINTS]
            ax.plot(x[index], y[index], marker, color=colour, markersize=4, alpha=0.7, label=label)


def residuals(response: Response, ax: Axes) -> None:
    """Each time as a normal score under its own fitted distribution, against its fitted life."""
    data, family = response.sample.data, response.family
    with quiet():
        p = response.sample.by_row(NUMPY, response.typical)
        score = -special.ndtri_exp(-family._hazard_to(NUMPY, recorded_times(data)[None], p))[0]
        typical = family._paper(p)[0].age_at(NUMPY, np.log(2), family._paper(p)[1])[0] * np.ones(len(data))
    _scatter(ax, typical, score, data)
    ax.axhline(0, color=BLUE, linewidth=1)
    ax.axhspan(-1.96, 1.96, color=BLUE, alpha=0.08, linewidth=0)
    if family.positive and typical.max() > 4 * typical.min():
        log_axis(ax, typical.min(), typical.max())
    finish(ax, plain(_in_unit("Fitted median life", data.unit)), "Residual, as a normal score")
    legend_above(ax)


def groups(
    response: Response, ax: Axes, *, group: str | None = None, use: Conditions | None = None, prob: float = 0.95
) -> None:
    """The median life of each group. Alone, it has the pooled shape and terms but its own scale."""
    design = response.design
    group = group or design.formula.groups[0]
    if group not in design.formula.groups:
        raise unknown("group", group, design.formula.groups)
    held = {name: x for name, x in (response.mildest() if use is None else use).items() if name != group}
    levels, codes = design.levels[group], design.codes[:, design.formula.groups.index(group)]
    order = np.argsort(response.typical[effects_of(group)][0])
    shown = order[np.unique(np.linspace(0, len(order) - 1, _MOST_GROUPS).round().astype(int))]
    terms = response.shift(response.typical, design.matrix) - response.shift(response.typical, design.rows_at(held))
    moved = response.sample.moved_data(terms.ravel())
    alone = [_alone(response, some_rows(moved, codes == code), prob) for code in shown]
    pooled = [figures(ConditionLife(response, held | {group: levels[code]}).b_life(0.5), prob) for code in shown]
    pooled.append(figures(ConditionLife(response, held).b_life(0.5), prob))
    for rows, offset, colour, label in ((alone, -0.17, ORANGE, "Alone"), (pooled, 0.17, BLUE, "Pooled")):
        value, lower, upper = np.array(rows).T
        ax.hlines(np.arange(len(rows)) + offset, lower, upper, color=colour, linewidth=1.5)
        ax.plot(value, np.arange(len(rows)) + offset, "o", color=colour, markersize=4, label=label)
    ax.set_yticks(
        range(len(pooled)),
        [*(plain(levels[code], 20) for code in shown), plain(f"A new {group}", 20)],
        fontsize="small",
    )
    ax.set_ylim(len(pooled) - 0.4, -0.6)
    if response.family.positive:
        log_axis(ax, np.nanmin([*alone, *pooled]), np.nanmax(np.nan_to_num([*alone, *pooled], posinf=0)))
    which = f"{group}, {len(shown)} of {len(levels)}" if len(shown) < len(levels) else group
    life = _in_unit("Median life", response.sample.data.unit)
    finish(ax, plain(f"{life}, with {percent(prob)} interval"), plain(which))
    legend_above(ax)


def _alone(response: Response, data: LifeData, prob: float) -> tuple[float, float, float]:
    """NaN for a group that has no estimate of its own, as with no failure."""
    family, typical = response.family, response.sample.own(response.typical)
    fixed = {name: float(x[0, 0]) for name, x in typical.items() if name not in family._with_unit}
    try:
        with silenced():
            return figures(
                FamilyLife(family, Maximum(without_priors([Sample.of(data, family)], fixed))).b_life(0.5), prob
            )
    except BayesrelError:
        return np.nan, np.nan, np.nan
