"""A strength against a stress as a plain PyMC model."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from bayesrel import formulas, limits
from bayesrel.answers.blocks import declare_sources
from bayesrel.answers.family_life import FamilyLife
from bayesrel.answers.source_states import View
from bayesrel.errors import positive, whole
from bayesrel.families import FAMILIES, Family
from bayesrel.numerics.arrays import Array, quiet
from bayesrel.numerics.tensors import TENSORS
from bayesrel.stress import integrals
from bayesrel.stress.integrals import Side, closed_form
from bayesrel.stress.stress_strength import StressStrength


def plain_model(sides: StressStrength, names: tuple[str, str], stages: int, attenuation: float) -> pm.Model:
    """The sides' models, declared under `names`, with R, R_stage and RC as Deterministics."""
    whole("stages", stages, 1, limits.STAGES)
    with pm.Model(coords={"stage": np.arange(1, stages + 1)}, model=None) as model:
        view: View = {}
        for name, life in zip(names, (sides.strength, sides.stress), strict=True):
            declare_sources(life.sources, name, view)
        strength, stress = (_side(life, view) for life in (sides.strength, sides.stress))
        marginal = _stages(sides, strength, stress, stages, positive("attenuation", attenuation))
        known = closed_form(TENSORS, strength, stress, sides.shares)
        pm.Deterministic("R", marginal[0].copy() if known is None else known)
        pm.Deterministic("R_stage", marginal, dims="stage")
        pm.Deterministic("RC", marginal.sum())
    return model


def _side(life: FamilyLife, view: View) -> Side:
    return Side(life.family, {name: TENSORS.asarray(x).reshape(()) for name, x in life.parameters(view).items()})


def _stages(sides: StressStrength, strength: Side, stress: Side, stages: int, attenuation: float) -> Array:
    if attenuation == 1 and strength.family is stress.family is FAMILIES["gen_exponential"] and sides.shares("rate"):
        shapes = {"strength_shape": strength.p["shape"], "stress_shape": stress.p["shape"]}
        return formulas.gen_exponential_cascade(**shapes, stage=np.arange(1, stages + 1))
    return Quadrature(strength.family, stress.family, stages, attenuation)(*strength.p.values(), *stress.p.values())


class Quadrature(Op):
    """R(j) by the same adaptive quadrature as everywhere else. A Deterministic needs no gradient."""

    __props__ = ("strength", "stress", "stages", "attenuation")

    def __init__(self, strength: Family, stress: Family, stages: int, attenuation: float) -> None:
        self.strength, self.stress, self.stages, self.attenuation = strength, stress, stages, attenuation

    def make_node(self, *parameters: Array) -> Apply:
        return Apply(self, list(parameters), [pt.tensor(dtype="float64", shape=(self.stages,))])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        columns = iter(np.reshape(x, (1, 1)) for x in inputs)
        strength, stress = (
            Side(f, {name: next(columns) for name in f.parameters}) for f in (self.strength, self.stress)
        )
        with quiet():
            outputs[0][0] = integrals.cascade(strength, stress, self.stages, self.attenuation)[0, : self.stages].copy()
