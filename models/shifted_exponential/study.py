"""Maximum likelihood against Bayes for the two-parameter exponential: one unit, 2 in series and 3 in parallel."""

from typing import Any

import numpy as np
import pandas as pd

import bayesrel as br
from models.runner import join, lines, published

REPLICATES = 1000
TIMES = np.array([1.0, 2.0, 3.0])
FAMILY = br.family("shifted_exponential")


def systems(threshold: Any, scale: Any) -> dict[str, Any]:
    unit = FAMILY.reliability(TIMES, threshold=threshold, scale=scale)
    series, parallel = br.formulas.k_out_of_n(2, [unit] * 2), br.formulas.k_out_of_n(1, [unit] * 3)
    return {"component": unit, "series_2": series, "parallel_3": parallel}


def statistics(samples: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, int]:
    """Columns of the first failure and of the total excess D over it, and n."""
    x = np.array(samples)
    first = x.min(axis=1, keepdims=True)
    return first, (x - first).sum(axis=1, keepdims=True), x.shape[1]


def maximum_likelihood(samples: list[np.ndarray], setting: Any) -> dict[str, Any]:
    first, excess, n = statistics(samples)
    return systems(first, excess / n)


def bayes_as_published(samples: list[np.ndarray], setting: Any) -> dict[str, Any]:
    """Posterior means under p = 1 with no limit on the threshold, which may then be negative."""
    first, excess, n = statistics(samples)
    scale = excess / (n - 2)
    return systems(first - scale / n, scale)


def bayes_corrected(samples: list[np.ndarray], setting: Any) -> dict[str, Any]:
    """The same with the threshold above 0: the total time above it has density u^-n between D and D + n first."""
    first, excess, n = statistics(samples)
    ratio = 1 + n * first / excess
    total = excess * (n - 1) / (n - 2) * (1 - ratio ** (2 - n)) / (1 - ratio ** (1 - n))
    return systems(first - (total - excess) / n, total / (n - 1))


def posterior_mean(samples: list[np.ndarray], setting: Any) -> dict[str, Any]:
    first, excess, n = statistics(samples)
    one, two, three = (
        br.formulas.shifted_exponential_posterior_mean(TIMES, first=first, excess=excess, n=n, units=k)
        for k in (1, 2, 3)
    )
    return {"component": one, "series_2": two, "parallel_3": 3 * one - 3 * two + three}


def design(replicates: int = REPLICATES) -> br.Study:
    estimators = {"ml": maximum_likelihood} | {
        f.__name__: f for f in (bayes_as_published, bayes_corrected, posterior_mean)
    }
    return br.Study(
        settings={"threshold": [0.01, 0.1, 0.5], "scale": [1.5, 2.5, 3.5], "n": [30, 50, 100, 200]},
        simulate=lambda s, rng: FAMILY.random(s["n"], seed=rng, threshold=s["threshold"], scale=s["scale"]),
        truth=lambda s: systems(s["threshold"], s["scale"]),
        estimators={name: br.study.batched(function) for name, function in estimators.items()},
        times=TIMES,
        replicates=replicates,
        batch=250,
    )


def beside_published(table: pd.DataFrame) -> pd.DataFrame:
    theirs = published(__file__).rename(columns={"system": "quantity"}).astype({"t": float})
    theirs = theirs[~theirs["note"].fillna("").str.startswith("misprint")]
    keys = ["threshold", "scale", "n", "quantity", "t"]
    return join(table, theirs, keys, {"ml": "mse_ml", "bayes_as_published": "mse_bayes"}, "published_mse")


def findings(table: pd.DataFrame) -> list[str]:
    both = table.dropna(subset="published_mse")
    gap, allowed = (both["mse"] - both["published_mse"]).abs(), 0.15 * both["published_mse"] + 0.0001
    mse = table.pivot(index=["quantity", "threshold", "scale", "n", "t"], columns="estimator", values="mse")
    ratio = mse.div(mse["ml"], axis=0).xs(30, level="n")
    return [
        f"{(gap <= allowed).sum()} of {len(both)} published MSEs are within 15% + 0.0001 of ours, and "
        f"{(gap <= allowed + 2 * both['mse_se']).sum()} with two of our standard errors more.",
        f"The median gap is {(gap / both['mse']).median():.0%}.",
        *(
            f"MSE over ML's at n = 30, {k}: median {x.median():.2f}, from {x.min():.2f} to {x.max():.2f}."
            for k, x in ratio.items()
            if k != "ml"
        ),
    ]


def draw(table: pd.DataFrame, axes: Any) -> None:
    titles = {"component": "One unit", "series_2": "2 in series", "parallel_3": "3 in parallel"}
    case = table.query("threshold == 0.1 and scale == 1.5 and t == 1")
    for ax, (quantity, title) in zip(axes, titles.items(), strict=True):
        lines(ax, case[case["quantity"] == quantity], "mse", f"{title}\nthreshold 0.1, scale 1.5, t = 1")
