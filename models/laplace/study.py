"""Maximum likelihood, moments, shrinkage and Bayes for Laplace stress-strength reliability."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import bayesrel as br
from models.runner import join, lines, published

REPLICATES = 1000
FACTORS = ["strength_loc", "strength_scale", "stress_loc", "stress_scale"]
WEIGHTS, GUESS_ERRORS = (0.3, 0.6, 0.9), (0, 0.05, 0.1, 0.2)
Setting = dict[str, Any]


def reliability(loc: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """From arrays of (replicate, side, ...)."""
    return br.formulas.laplace_interference(
        strength_loc=loc[:, 0], strength_scale=scale[:, 0], stress_loc=loc[:, 1], stress_scale=scale[:, 1]
    )


def truth(s: Setting) -> float:
    return br.formulas.laplace_interference(**{name: s[name] for name in FACTORS})


def simulate(s: Setting, rng: np.random.Generator) -> np.ndarray:
    loc, scale = ([[s[f"strength_{name}"]], [s[f"stress_{name}"]]] for name in ("loc", "scale"))
    return br.family("laplace").random((2, s["n"]), seed=rng, loc=loc, scale=scale)


def _median_and_deviation(samples: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    median = np.median(samples, axis=2)
    return median, np.abs(samples - median[..., None]).mean(axis=2)


def maximum_likelihood(samples: list[np.ndarray], s: Setting) -> np.ndarray:
    return reliability(*_median_and_deviation(samples))


def moments(samples: list[np.ndarray], s: Setting) -> np.ndarray:
    return reliability(np.mean(samples, axis=2), np.std(samples, axis=2, ddof=1) / np.sqrt(2))


def shrinkage(samples: list[np.ndarray], s: Setting, *, weight: float, error: float) -> np.ndarray:
    return br.classical.shrinkage(maximum_likelihood(samples, s), truth(s) + error, weight).value


def posterior_mean(samples: list[np.ndarray], s: Setting, rng: np.random.Generator, draws: int = 1000) -> np.ndarray:
    """With S = Σ|x - loc|, a location has density S^-n, and given it the scale is S over a Gamma(n)."""
    median, deviation = _median_and_deviation(samples)
    grid = median[..., None] + deviation[..., None] * np.linspace(-10, 10, 161) / np.sqrt(s["n"])
    sums = np.abs(np.array(samples)[:, :, None] - grid[..., None]).sum(axis=3)
    counts = rng.multinomial(draws, special.softmax(-s["n"] * np.log(sums), axis=2))
    cells = rng.permuted(np.repeat(np.arange(grid.size), counts.ravel()).reshape(-1, 2, draws), axis=2)
    return reliability(grid.ravel()[cells], sums.ravel()[cells] / rng.gamma(s["n"], size=cells.shape)).mean(axis=1)


def design(replicates: int = REPLICATES) -> br.Study:
    estimators: dict[str, Any] = {"ml": maximum_likelihood, "moments": moments, "posterior_mean": posterior_mean}
    for error in GUESS_ERRORS:
        guess = f"guess_off_by_{error}" if error else "true_guess"
        estimators |= {f"shrinkage_{k}_{guess}": partial(shrinkage, weight=k, error=error) for k in WEIGHTS}
    return br.Study(
        settings=published(__file__)[[*FACTORS, "n"]].to_dict("records"),
        simulate=simulate,
        truth=lambda s: {"R": truth(s)},
        estimators={name: br.study.batched(function) for name, function in estimators.items()},
        replicates=replicates,
        batch=100,
    )


def beside_published(table: pd.DataFrame) -> pd.DataFrame:
    theirs, keys = published(__file__), [*FACTORS, "n"]
    names = {"ml": "ml", "moments": "moments", "shrinkage_0.3_true_guess": "shrinkage"}
    table = table.assign(mean=table["truth"] + table["bias"]).drop(columns=["imse", "imse_se", "best_imse"])
    table = table.merge(theirs[keys].assign(published_truth=theirs["r"]), on=keys)
    table = join(table, theirs, keys, {ours: f"r_{name}" for ours, name in names.items()}, "published_mean")
    return join(table, theirs, keys, {ours: f"mse_{name}" for ours, name in names.items()}, "published_mse")


def findings(table: pd.DataFrame) -> list[str]:
    mse = table.pivot(index=[*FACTORS, "n"], columns="estimator", values="mse")
    second, ratio = mse.loc[(0, 1, 1, 2)], mse.div(mse["ml"], axis=0).groupby("n").median()
    compared = ["moments", "posterior_mean", *(name for name in ratio if name.startswith("shrinkage_0.3"))]
    return [
        "True R: " + ", ".join(f"{r:.4f}" for r in table["truth"].unique()) + ".",
        *(
            f"Second experiment, {k}: MSE {second[k][15]:.4f} at n = 15, {second[k][100]:.5f} at 100."
            for k in ("ml", "moments")
        ),
        *(f"Median MSE over ML's, {k}: {ratio[k][15]:.2f} at n = 15, {ratio[k][100]:.2f} at 100." for k in compared),
    ]


def draw(table: pd.DataFrame, axes: Any) -> None:
    shown = ["ml", "moments", "posterior_mean", "shrinkage_0.3_true_guess", "shrinkage_0.3_guess_off_by_0.1"]
    experiments = table[table["estimator"].isin(shown)].groupby(FACTORS, sort=False)
    for number, (ax, (_, own)) in enumerate(zip(axes, experiments, strict=False), 1):
        lines(ax, own, "mse", f"Experiment {number}: R = {own['truth'].iloc[0]:.4f}")
