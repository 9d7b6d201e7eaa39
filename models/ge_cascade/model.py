"""A cascade of generalized exponential strengths under one stress, with a common rate and gamma priors."""

from typing import Any

import numpy as np
import pymc as pm

import bayesrel as br

Gamma = tuple[float, float]  # shape and rate


def build(
    strength: Any,
    stress: Any,
    *,
    strength_shape: Gamma = (1, 0.01),
    stress_shape: Gamma = (1, 0.01),
    rate: Gamma = (1, 1),
    stages: int = 2,
) -> pm.Model:
    stage = np.arange(1, stages + 1)
    with pm.Model(coords={"stage": stage}) as model:
        sigma = pm.Gamma("strength_shape", *strength_shape)
        mu = pm.Gamma("stress_shape", *stress_shape)
        omega = pm.Gamma("rate", *rate)

        br.random_variable("strength", "gen_exponential", shape=sigma, rate=omega, observed=strength)
        br.random_variable("stress", "gen_exponential", shape=mu, rate=omega, observed=stress)

        marginal = br.formulas.gen_exponential_cascade(strength_shape=sigma, stress_shape=mu, stage=stage)
        pm.Deterministic("R_stage", marginal, dims="stage")
        pm.Deterministic("RC", marginal.sum())
    return model


def example() -> pm.Model:
    """Carbon fibres of 10 mm as strengths, against those of 20 mm as stresses."""
    return build(*(br.datasets.load("carbon_fibres", where={"gauge_mm": mm}) for mm in (10, 20)))
