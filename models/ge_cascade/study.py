"""Maximum likelihood against Bayes for the two-stage generalized exponential cascade."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev
from scipy import special

import bayesrel as br
from models.runner import join, lines, published

REPLICATES = 5000
FACTORS = ["rate", "strength_shape", "stress_shape"]
FAMILY = br.family("gen_exponential")

# The rate's grid spans these logs of rate x mean value. The sums A are smooth, so a few nodes carry them to it.
_SPAN, _NODES, _GRID = (-4.0, 2.5), chebyshev.chebpts1(18), np.linspace(-1, 1, 200)
_TO_GRID = chebyshev.chebvander(_GRID, len(_NODES) - 1) @ np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))


def cascade(strength_shape: Any, stress_shape: Any) -> dict[str, Any]:
    first, second = (
        br.formulas.gen_exponential_cascade(strength_shape=strength_shape, stress_shape=stress_shape, stage=j)
        for j in (1, 2)
    )
    return {"R(1)": first, "R(2)": second, "RC": first + second}


def simulate(setting: dict[str, Any], rng: np.random.Generator) -> np.ndarray:
    shapes = [[setting["strength_shape"]], [setting["stress_shape"]]]
    return FAMILY.random((2, setting["n"]), seed=rng, shape=shapes, rate=setting["rate"])


class Collapsed:
    """A batch of sample pairs on a grid of the rate, with the shapes profiled or integrated out."""

    def __init__(self, samples: list[np.ndarray], setting: dict[str, Any]) -> None:
        x = np.array(samples)
        self.n, self.total = x.shape[2], x.sum(axis=(1, 2))[:, None]
        self.a, self.b = setting["strength_shape"], setting["rate"]  # the paper gives all three priors these
        at_nodes, self.rate = (np.exp(np.interp(u, (-1, 1), _SPAN)) * 2 * self.n / self.total for u in (_NODES, _GRID))
        # -A = -Σ log(1 - exp(-rate x)), with shape (sample, replicate, rate)
        sums = [-np.log(FAMILY.unreliability(x, shape=1, rate=rate[:, None, None])).sum(axis=2) for rate in at_nodes.T]
        self.sums = np.exp(np.log(np.transpose(sums)) @ _TO_GRID.T)
        self.log_common = 2 * self.n * np.log(self.rate) - self.rate * self.total

    def weights(self, as_published: bool) -> np.ndarray:
        """The posterior of the rate. As published it is a gamma, without the terms in A and with the prior twice."""
        log = self.log_common + self.a * np.log(self.rate) - self.b * self.rate
        if as_published:
            return special.softmax(log + (self.a - 1) * np.log(self.rate) - self.b * self.rate, axis=1)
        return special.softmax(log + (self.sums - (self.n + self.a) * np.log(self.b + self.sums)).sum(axis=0), axis=1)


def maximum_likelihood(samples: list[np.ndarray], setting: dict[str, Any]) -> dict[str, Any]:
    batch = Collapsed(samples, setting)
    profile = batch.log_common + (batch.sums - batch.n * np.log(batch.sums)).sum(axis=0)
    best = profile.argmax(axis=1)[:, None]
    around = np.clip(best, 1, len(_GRID) - 2) + [-1, 0, 1]
    before, at, after = np.take_along_axis(profile, around, axis=1).T
    u = np.where(around[:, 1] == best[:, 0], (before - after) / (before - 2 * at + after) / 2, np.nan)
    parabola = np.column_stack([u * (u - 1) / 2, 1 - u**2, u * (u + 1) / 2])
    return cascade(*batch.n / (np.take_along_axis(batch.sums, around[None], axis=2) * parabola).sum(axis=2))


def posterior_mean(samples: list[np.ndarray], setting: dict[str, Any], as_published: bool = False) -> dict[str, Any]:
    """Given the rate, the shapes' ratio is a scaled beta prime, which a Gauss-Jacobi rule integrates."""
    batch = Collapsed(samples, setting)
    nodes, shares = special.roots_jacobi(6, batch.n + batch.a - 1, batch.n + batch.a - 1)
    rates = (batch.b + batch.sums)[..., None]
    weights = batch.weights(as_published)[..., None] * shares / shares.sum()
    return {
        k: (x * weights).sum(axis=(1, 2)) for k, x in cascade((1 + nodes) / rates[0], (1 - nodes) / rates[1]).items()
    }


def design(replicates: int = REPLICATES, settings: Any = None) -> br.Study:
    cases = published(__file__)[FACTORS].drop_duplicates().to_dict("records")
    estimators: dict[str, Any] = {
        "ml": maximum_likelihood,
        "bayes_as_published": partial(posterior_mean, as_published=True),
        "posterior_mean": posterior_mean,
    }
    return br.Study(
        settings=settings or [case | {"n": n} for case in cases for n in (25, 50, 75, 100)],
        simulate=simulate,
        truth=lambda setting: cascade(setting["strength_shape"], setting["stress_shape"]),
        estimators={name: br.study.batched(function) for name, function in estimators.items()},
        replicates=replicates,
        batch=250,
    )


def beside_published(table: pd.DataFrame) -> pd.DataFrame:
    theirs, keys = published(__file__).assign(quantity="RC"), [*FACTORS, "n", "quantity"]
    table = table.assign(mean=table["truth"] + table["bias"]).drop(columns=["imse", "imse_se", "best_imse"])
    table = join(table, theirs, keys, {"ml": "rc_ml", "bayes_as_published": "rc_bayes"}, "published_mean")
    return join(table, theirs, keys, {"ml": "mse_ml", "bayes_as_published": "mse_bayes"}, "published_mse")


def findings(table: pd.DataFrame) -> list[str]:
    rc = table[table["quantity"] == "RC"]
    mse = rc.pivot(index=[*FACTORS, "n"], columns="estimator", values="mse")
    equal = mse.query("strength_shape == stress_shape").groupby("n")["ml"].mean()
    small, ml = mse.xs(25, level="n"), rc[rc["estimator"] == "ml"].dropna(subset="published_mse")
    ratio = (mse.div(mse["ml"], axis=0)).groupby("n").median()
    return [
        f"ML's MSE of RC with equal shapes: {equal[25]:.4f} at n = 25 and {equal[100]:.4f} at n = 100.",
        f"The published MSE of ML is {(ml['published_mse'] / ml['mse']).median():.0f} times ours at the median.",
        f"The published mean of ML lies within {(ml['published_mean'] - ml['truth']).abs().max():.3f} of the true RC.",
        f"At n = 25 Bayes beats ML in {(small['posterior_mean'] < small['ml']).sum()} of {len(small)} cases.",
        *(
            f"Median MSE over ML's, {k}: {ratio[k][25]:.2f} at n = 25, {ratio[k][100]:.2f} at 100."
            for k in ratio
            if k != "ml"
        ),
    ]


def draw(table: pd.DataFrame, axes: Any) -> None:
    for ax, (own, other) in zip(axes, [(0.5, 0.5), (0.5, 3), (5, 3)], strict=True):
        case = table.query("quantity == 'RC' and rate == 1 and strength_shape == @own and stress_shape == @other")
        lines(ax, case, "mse", f"RC: shapes {own} and {other}, rate 1")
