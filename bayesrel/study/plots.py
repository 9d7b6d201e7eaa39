"""The plot of a study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.errors import unknown
from bayesrel.present.plot_style import COLOURS, MARKERS, finish, plain

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_SCORES = {"mse": "Mean squared error", "bias": "Bias", "coverage": "Coverage", "width": "Interval width"}


def study(
    table: pd.DataFrame,
    factors: list[str],
    ax: Axes,
    *,
    score: str = "mse",
    x: str | None = None,
    quantity: str | None = None,
) -> None:
    """One line for each estimator against a setting, averaged over the times and the other settings."""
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
    label = f"{_SCORES[score]} of {quantity}"
    if averaged:
        label += ", averaged"
    finish(ax, plain(x), plain(f"{label} (± 2 se)"))
