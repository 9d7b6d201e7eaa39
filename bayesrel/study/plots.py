"""Plots of sweeps, comparisons and studies."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.errors import unknown
from bayesrel.present.plot_style import COLOURS, GREY, MARKERS, ORANGE, finish, forest, plain

_SCORES = {"mse": "Mean squared error", "bias": "Bias", "coverage": "Coverage", "width": "Interval width"}


def sweep(result: Any, ax: Axes) -> None:
    figures = result.table.iloc[:, len(result._swept) :][["value", "lower", "upper"]].to_numpy()
    forest(ax, ["the priors in use", *result._labels], [result.reference._figures(), *figures], result.reference.name)
    ax.axvline(result.reference.value, color=GREY, linewidth=1, linestyle=":")
    if result._requirement:
        ax.axvline(result._requirement.limit, color=ORANGE, linestyle="--", label="Requirement")
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")


def comparison(result: Any, ax: Axes) -> None:
    table = result.table.dropna(subset="value")
    labels = [
        f"{r.family} ({f'{r.elpd_diff:.1f} behind in LOO' if r.Index else 'best LOO'})" for r in table.itertuples()
    ]
    forest(ax, labels, table[["value", "lower", "upper"]].to_numpy(), next(iter(result._estimates.values())).name)


def study(result: Any, ax: Axes, *, score: str = "mse", x: str | None = None, quantity: str | None = None) -> None:
    """One line for each estimator against a setting, averaged over the times and the other settings."""
    table, factors = result.table, result._factors
    x, quantity = x or ("n" if "n" in factors else [*factors, "t"][0]), quantity or table["quantity"][0]
    for kind, name, choices in (
        ("score", score, _SCORES),
        ("setting", x, [*factors, "t"]),
        ("quantity", quantity, table["quantity"].unique()),
    ):
        if name not in choices:
            raise unknown(kind, name, choices)
    table = table[table["quantity"] == quantity]
    numeric = table[x].dtype.kind in "iuf"
    for i, (name, own) in enumerate(table.groupby("estimator", sort=False)):
        groups = own.groupby(own[x] if numeric else own[x].map(plain), sort=numeric)
        mean, error = groups[score].mean(), groups[f"{score}_se"].mean()
        style: dict[str, Any] = {"color": COLOURS[i % len(COLOURS)], "marker": MARKERS[i % len(MARKERS)], "capsize": 3}
        ax.errorbar(mean.index, mean, 2 * np.nan_to_num(error), label=plain(name), **style)
    if score == "mse" and (table["mse"] > 0).any():
        ax.set_yscale("log")
    averaged = len(table) > table["estimator"].nunique() * table[x].astype(str).nunique()
    finish(ax, plain(x), plain(f"{_SCORES[score]} of {quantity}{', averaged' * averaged} (± 2 se)"))
