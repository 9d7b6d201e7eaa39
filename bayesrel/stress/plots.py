"""Plots of stress against strength."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.answers.estimate import figures, interval_kind
from bayesrel.answers.rounding import percent
from bayesrel.answers.source_states import narrowed, posterior_view
from bayesrel.numerics.arrays import NUMPY, quiet
from bayesrel.present.plot_style import BLUE, ORANGE, finish, plain
from bayesrel.present.plots import Options, Plot
from bayesrel.stress.stress_strength import Cascade, StressStrength

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def stress_strength_plots(pair: StressStrength, unit: str | None) -> list[Plot]:
    def as_asked(question: Options, prob: float) -> list[Options]:
        if question.get("stages") is None and question.get("attenuation", 1) == 1:
            return []  # no cascade was asked about
        return [{"stages": question.get("stages") or 2, "attenuation": question.get("attenuation", 1.0), "prob": prob}]

    return [
        Plot(
            "densities",
            "The distributions of stress and strength. A unit can fail only where they overlap.",
            partial(densities, pair, unit),
        ),
        Plot(
            "cascade",
            "R(j) is the chance that stage j is the first to hold. RC is their sum, the reliability of the cascade.",
            partial(cascade, pair),
            as_asked,
        ),
    ]


def densities(pair: StressStrength, unit: str | None, ax: Axes, *, prob: float = 0.95) -> None:
    sides = (("Strength", pair.strength, BLUE, "-"), ("Stress", pair.stress, ORANGE, "--"))
    ends = [side.b_life([0.002, 0.99]).value for _, side, _, _ in sides]
    log = np.min(ends) > 0 and np.max(ends) > 300 * np.min(ends)
    x = np.unique(
        [(np.geomspace if log else np.linspace)(low, high, 120) for low, high in [*ends, (np.min(ends), np.max(ends))]]
    )
    for label, side, colour, line in sides:
        p = side.parameters(narrowed(posterior_view(side.sources), slice(None, None, 4)))
        with quiet():
            density = np.exp(side.family.log_density(NUMPY, x[None], p)) * (x * np.log(10) if log else 1)
        density = np.where((x > 0) | (not side.family.positive), np.nan_to_num(density), 0)
        if len(density) > 1:
            label += f", with {percent(prob)} band"
        lower, upper = np.quantile(density, [(1 - prob) / 2, (1 + prob) / 2], axis=0)
        ax.plot(x, density.mean(axis=0), line, color=colour, linewidth=2, label=label)
        ax.fill_between(x, lower, upper, color=colour, alpha=0.17, linewidth=0)
    ax.set(xscale="log" if log else "linear", ylim=(0, None))
    finish(
        ax,
        plain(f"Stress or strength, {unit}") if unit else "Stress or strength",
        "Density per decade" if log else "Density",
    )


def cascade(pair: StressStrength, ax: Axes, *, stages: int = 3, attenuation: float = 1.0, prob: float = 0.95) -> None:
    found = Cascade(pair, stages, attenuation)
    value, lower, upper = np.column_stack([np.array(figures(found.marginal, prob)), figures(found.total, prob)])
    place = np.arange(stages + 1)
    ax.bar(place, value, color=[BLUE] * stages + [ORANGE], alpha=0.75)
    ax.vlines(
        place, lower, upper, color="black", label=f"{percent(prob)} interval" if interval_kind(found.total) else ""
    )
    shown = np.unique(np.r_[place[:: 1 + stages // 12], stages])
    ax.set_xticks(shown, [f"R({j + 1})" if j < stages else "RC" for j in shown])
    finish(ax, f"Stage, with attenuation factor {attenuation:g}", "Probability")
