"""The two-parameter exponential, flat in its threshold and scale^-p in its scale, for units in series and parallel."""

from typing import Any

import numpy as np
import pymc as pm

import bayesrel as br


def build(data: br.LifeData, times: Any, *, p: float = 1, series: int = 2, parallel: int = 3) -> pm.Model:
    with pm.Model(coords={"t": times}) as model:
        # No failure can come before the threshold.
        threshold = pm.Uniform("threshold", 0, data.upper.min())
        scale = pm.HalfFlat("scale")
        pm.Potential("scale_prior", -p * pm.math.log(scale))

        br.random_variable("life", "shifted_exponential", threshold=threshold, scale=scale, observed=data)

        unit = br.family("shifted_exponential").reliability(np.asarray(times), threshold=threshold, scale=scale)
        pm.Deterministic("R", unit, dims="t")
        pm.Deterministic("R_series", br.formulas.k_out_of_n(series, [unit] * series), dims="t")
        pm.Deterministic("R_parallel", br.formulas.k_out_of_n(1, [unit] * parallel), dims="t")
    return model


def example() -> pm.Model:
    """Ball bearings, at 40 and 80 million revolutions."""
    return build(br.datasets.load("ball_bearings"), [40, 80])
