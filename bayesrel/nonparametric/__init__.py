"""Curves that assume no family. Each reliability curve can be a block of a system."""

from bayesrel.nonparametric.dirichlet import DirichletProcess, dirichlet_process
from bayesrel.nonparametric.inspections import TurnbullCurve, turnbull
from bayesrel.nonparametric.recurrence import MeanCumulative, mean_cumulative
from bayesrel.nonparametric.smoothing import KernelCurve, kernel
from bayesrel.nonparametric.steps import StepCurve, kaplan_meier, product_limit

__all__ = [
    "DirichletProcess", "KernelCurve", "StepCurve", "TurnbullCurve", "dirichlet_process", "kaplan_meier", "kernel",
    "product_limit", "turnbull", "MeanCumulative", "mean_cumulative",
]  # fmt: skip
