"""Which plots each kind of result has."""

import inspect
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from bayesrel.answers.blocks import Block
from bayesrel.checks.comparison import Comparison
from bayesrel.checks.sweeps import Sweep
from bayesrel.classical import ClassicalFit
from bayesrel.distributions.known import Parametric
from bayesrel.errors import unknown
from bayesrel.life.fitting import Fit
from bayesrel.present import life_plots
from bayesrel.results.one_posterior import Fitted
from bayesrel.stress.interference import Pair
from bayesrel.study import plots as table_plots
from bayesrel.study.scores import StudyResult
from bayesrel.systems import plots as structure_plots
from bayesrel.systems.system import System

SIZE = (7, 4.2)
_PLOTS: list[tuple[Any, Callable[..., None]]] = [
    (Block, life_plots.reliability),
    (Fit | ClassicalFit, life_plots.probability),
    (Parametric, life_plots.hazard),
    (Pair, structure_plots.densities),
    (Pair, structure_plots.cascade),
    (Fitted, life_plots.priors),
    (Fit, life_plots.prior_reliability),
    (System, structure_plots.diagram),
    (System, structure_plots.importance),
    (Sweep, table_plots.sweep),
    (Comparison, table_plots.comparison),
    (StudyResult, table_plots.study),
]


def kinds(result: Any) -> dict[str, Callable[..., None]]:
    """The first is the default."""
    return {draw.__name__: draw for owner, draw in _PLOTS if isinstance(result, owner)}


def plot(result: Any, kind: str | None, ax: Axes | None, options: dict[str, Any]) -> Axes:
    available = kinds(result)
    if kind is not None and kind not in available:
        raise unknown("plot", kind, available)
    draw = available[kind or next(iter(available))]
    allowed = list(inspect.signature(draw).parameters)[2:]
    for name in options.keys() - set(allowed):
        raise unknown(f"option of the {draw.__name__} plot:", name, (key for key in allowed if key[0] != "_"))
    if ax is not None:
        draw(result, ax, **options)
        return ax
    from matplotlib import pyplot

    figure, fresh = pyplot.subplots(figsize=SIZE, layout="constrained")
    try:
        draw(result, fresh, **options)
    except Exception:
        pyplot.close(figure)
        raise
    return fresh
