"""Classical curves against the Dirichlet process, for three components as 2-out-of-3, in series and in parallel."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import bayesrel as br
from models.runner import join, lines, published

REPLICATES = 100
SYSTEMS = {"2_out_of_3": 2, "series": 3, "parallel": 1}

# The paper states none of the following, so they are ours.
TIMES = np.linspace(0.1, 2, 20)
MASS = 4
COMPONENTS = [
    br.distribution("exponential", rate=1),
    br.distribution("weibull", shape=2, scale=1.2),
    br.distribution("lognormal", mu=0, sigma=0.6),
]
WRONG_BASES = [br.distribution("exponential", rate=1 / 3)] * 3  # lives about three times too long


def systems(curves: Any) -> dict[str, Any]:
    """From an array of (..., component, time)."""
    return {name: br.formulas.k_out_of_n(k, list(np.moveaxis(curves, -2, 0))) for name, k in SYSTEMS.items()}


def classical(samples: list[Any], setting: Any, *, bandwidth: str) -> dict[str, Any]:
    """The product limit is undetermined past the last failure; here it keeps its last value."""

    def curves(first: np.ndarray, second: np.ndarray, third: np.ndarray) -> list[np.ndarray]:
        return [
            br.nonparametric.kernel(first, bandwidth).reliability(TIMES).value,
            br.nonparametric.kaplan_meier(second).reliability(TIMES).value,
            br.nonparametric.product_limit(third).reliability(np.minimum(TIMES, third.max())).value,
        ]

    return systems(np.array([curves(*sample) for sample in samples]))


def dirichlet(samples: list[Any], setting: Any, *, bases: list[Any]) -> dict[str, Any]:
    """A system is linear in each independent component, so the means of the parts give its exact posterior mean."""

    def curve(sample: np.ndarray, base: Any) -> np.ndarray:
        return br.nonparametric.dirichlet_process(sample, base, MASS, seed=0).reliability(TIMES).value

    return systems(np.array([list(map(curve, sample, bases)) for sample in samples]))


def dirichlet_as_published(samples: list[Any], setting: Any) -> dict[str, Any]:
    """The empirical distribution has weight 1 / (M + n), where it should have n / (M + n)."""
    empirical = (np.array(samples)[..., None] <= TIMES).mean(axis=2)
    prior = np.array([base.unreliability(TIMES).value for base in COMPONENTS])
    return systems(1 - (MASS * prior + empirical) / (MASS + setting["n"]))


def design(replicates: int = REPLICATES) -> br.Study:
    estimators: dict[str, Any] = {
        "classical_lscv": partial(classical, bandwidth="lscv"),
        "classical_normal_scale": partial(classical, bandwidth="normal"),
        "dirichlet_as_published": dirichlet_as_published,
        "dirichlet": partial(dirichlet, bases=COMPONENTS),
        "dirichlet_wrong_base": partial(dirichlet, bases=WRONG_BASES),
    }
    return br.Study(
        settings={"n": [14, 30, 60, 100]},
        simulate=lambda s, rng: np.array([component.random(s["n"], seed=rng) for component in COMPONENTS]),
        truth=lambda s: systems(np.array([component.reliability(TIMES).value for component in COMPONENTS])),
        estimators={name: br.study.batched(function) for name, function in estimators.items()},
        times=TIMES,
        replicates=replicates,
    )


def beside_published(table: pd.DataFrame) -> pd.DataFrame:
    keys = ["quantity", "n"]
    ours = table[[*keys, "estimator", "replicates", "failed", "imse", "imse_se", "best_imse"]]
    columns = {
        "classical_lscv": "imse_lscv",
        "classical_normal_scale": "imse_normal_scale",
        "dirichlet_as_published": "imse_dirichlet",
    }
    theirs = published(__file__).rename(columns={"system": "quantity"})
    return join(ours.drop_duplicates([*keys, "estimator"]), theirs, keys, columns, "published_imse")


def findings(table: pd.DataFrame) -> list[str]:
    imse = table[table["quantity"] == "2_out_of_3"].pivot(index="n", columns="estimator", values="imse")
    return [f"2-out-of-3, {name}: IMSE {x[14]:.4f} at n = 14, {x[100]:.4f} at n = 100." for name, x in imse.items()]


def draw(table: pd.DataFrame, axes: Any) -> None:
    for ax, name in zip(axes, SYSTEMS, strict=True):
        lines(ax, table[table["quantity"] == name], "imse", name.replace("_", " ").capitalize())
