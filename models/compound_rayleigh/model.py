"""The Rayleigh-uniform compound with known a and b, under the prior scale^-k."""

from typing import Any

import numpy as np
import pymc as pm

import bayesrel as br


def build(data: br.LifeData, times: Any, *, a: float, b: float, k: float = 1) -> pm.Model:
    with pm.Model(coords={"t": times}) as model:
        if a > 0:
            # Lives start at scale * sqrt(2 log(b / (b - a))), so the first failure caps the scale.
            scale = pm.Uniform("scale", 0, data.upper.min() / np.sqrt(2 * np.log(b / (b - a))))
        else:
            scale = pm.HalfFlat("scale")
        pm.Potential("scale_prior", -k * pm.math.log(scale))

        br.random_variable("life", "compound_rayleigh", scale=scale, a=a, b=b, observed=data)

        reliability = br.family("compound_rayleigh").reliability(np.asarray(times), scale=scale, a=a, b=b)
        pm.Deterministic("R", reliability, dims="t")
    return model


def example_data() -> br.LifeData:
    """25 simulated lives of the paper's second case."""
    return br.LifeData(br.distribution("compound_rayleigh", scale=1.5, a=1, b=2).random(25, seed=1))


def example() -> pm.Model:
    return build(example_data(), [2, 3], a=1, b=2)
