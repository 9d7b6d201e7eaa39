"""Maximum likelihood, least squares and Bayes for the reliability of the compound Rayleigh distribution."""

from typing import Any

import numpy as np
import pandas as pd

import bayesrel as br
from models.runner import join, lines, published

REPLICATES = 1000
FACTORS = ["case", "scale", "a", "b", "k", "n"]
FAMILY = br.family("compound_rayleigh")
Setting = dict[str, Any]


def weight(s: Setting) -> float:
    return s["b"] / (s["b"] - s["a"])


def times(s: Setting) -> np.ndarray:
    return np.arange(s["scale"] * np.sqrt(2 * np.log(weight(s))), 20)


def curve(scale: Any, s: Setting) -> np.ndarray:
    return FAMILY.reliability(times(s), scale=scale, a=s["a"], b=s["b"])


def uncapped(scale: Any, s: Setting) -> np.ndarray:
    """R as published, which passes 1 below the support."""
    return weight(s) * br.family("rayleigh").reliability(times(s), scale=scale)


def statistics(samples: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Columns of the first failure and of the sum of squares Q."""
    return np.min(samples, axis=1, keepdims=True), np.square(samples).sum(axis=1, keepdims=True)


def regression(samples: list[np.ndarray], s: Setting) -> np.ndarray:
    positions = np.arange(1, s["n"] + 1) / (s["n"] + 1)
    return br.formulas.compound_rayleigh_least_squares(np.sort(samples), positions)[:, None]


def maximum_likelihood(samples: list[np.ndarray], s: Setting) -> np.ndarray:
    first, squares = statistics(samples)
    return curve(np.minimum(np.sqrt(squares / (2 * s["n"])), first / np.sqrt(2 * np.log(weight(s)))), s)


def bayes_as_published(samples: list[np.ndarray], s: Setting) -> np.ndarray:
    return weight(s) * (1 + times(s) ** 2 / statistics(samples)[1]) ** -(s["n"] + (s["k"] - 1) / 2)


def posterior_mean(samples: list[np.ndarray], s: Setting) -> np.ndarray:
    first, squares = statistics(samples)
    constants = {"n": s["n"], "a": s["a"], "b": s["b"], "p": s["k"]}
    return br.formulas.compound_rayleigh_posterior_mean(times(s), first=first, squares=squares, **constants)


def design(replicates: int = REPLICATES) -> br.Study:
    estimators = {
        "ml_as_published": lambda samples, s: uncapped(np.sqrt(statistics(samples)[1] / (2 * s["n"])), s),
        "bayes_as_published": bayes_as_published,
        "least_squares_as_published": lambda samples, s: uncapped(regression(samples, s), s),
        "least_squares": lambda samples, s: curve(regression(samples, s), s),
        "ml": maximum_likelihood,
        "posterior_mean": posterior_mean,
    }
    return br.Study(
        settings=published(__file__)[FACTORS].to_dict("records"),
        simulate=lambda s, rng: FAMILY.random(s["n"], seed=rng, scale=s["scale"], a=s["a"], b=s["b"]),
        truth=lambda s: {"R": curve(s["scale"], s)},
        estimators={name: br.study.batched(function) for name, function in estimators.items()},
        times=times,
        replicates=replicates,
        batch=250,
    )


def beside_published(table: pd.DataFrame) -> pd.DataFrame:
    ours = table[[*FACTORS, "estimator", "replicates", "failed", "imse", "imse_se", "best_imse"]]
    columns = {f"{name}_as_published": f"mse_{name}" for name in ("ml", "bayes", "least_squares")}
    return join(ours.drop_duplicates([*FACTORS, "estimator"]), published(__file__), FACTORS, columns, "published_imse")


def findings(table: pd.DataFrame) -> list[str]:
    ratio = (
        table.assign(ratio=table["imse"] / table["published_imse"]).dropna(subset="ratio").groupby("estimator")["ratio"]
    )
    imse = table.pivot(index=FACTORS, columns="estimator", values="imse")
    gain, bayes = imse["least_squares_as_published"] / imse["ml"], imse["posterior_mean"] / imse["ml"]
    return [
        *(
            f"{k} over the paper's: {x.min():.2f} to {x.max():.2f}, median gap {(x - 1).abs().median():.0%}."
            for k, x in ratio
        ),
        f"Least squares as published has {gain.min():.0f} to {gain.max():.0f} times the error of the true MLE.",
        f"The posterior mean has {bayes.min():.2f} to {bayes.max():.2f} times the error of the true MLE.",
    ]


def draw(table: pd.DataFrame, axes: Any) -> None:
    for ax, case in zip(axes, (1, 6, 10), strict=True):
        own = table[table["case"] == case]
        lines(ax, own, "imse", "Case {case}: scale {scale:g}, a = {a:g}, b = {b:g}, k = {k:g}".format(**own.iloc[0]))
