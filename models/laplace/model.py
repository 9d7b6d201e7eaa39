"""A Laplace strength against a Laplace stress, with flat locations and scale^-p on the scales."""

from typing import Any

import pymc as pm

import bayesrel as br


def build(strength: Any, stress: Any, *, p: float = 1) -> pm.Model:
    with pm.Model() as model:
        parameters = {}
        for side, data in (("strength", strength), ("stress", stress)):
            loc = parameters[f"{side}_loc"] = pm.Flat(f"{side}_loc")
            scale = parameters[f"{side}_scale"] = pm.HalfFlat(f"{side}_scale")
            pm.Potential(f"{side}_scale_prior", -p * pm.math.log(scale))
            br.random_variable(side, "laplace", loc=loc, scale=scale, observed=data)

        pm.Deterministic("R", br.formulas.laplace_interference(**parameters))
    return model


def example() -> pm.Model:
    """Carbon fibres of 10 mm as strengths, against those of 20 mm as stresses."""
    return build(*(br.datasets.load("carbon_fibres", where={"gauge_mm": mm}) for mm in (10, 20)))
