"""Steps that cannot tell the shape from a coefficient, as one linear ramp under a power law cannot."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bayesrel.answers.prior_influence import Edge
from bayesrel.inference.default_priors import nearest
from bayesrel.model.defaults import unstated
from bayesrel.model.description import Model
from bayesrel.notes import Kind, Note, listed
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.regressions.model import sample_of

_FEW_FAILURES, _LOOSELY_TIED = 20, 0.75
_TIED = 0.8  # the rank correlation of the shape and a coefficient
# From the middle tenth of the shape's draws to the outer tenths, a likelihood that alone sets the shape falls by 1.6.
_LEVEL = 0.8
_MOST_DRAWS = 200  # of each tenth


def open_shape_notes(model: Model, values: Values) -> Iterator[Note]:
    if names := _confounded(model, values):
        yield Note(
            Kind.DEFAULT_PRIOR,
            f"These steps can hardly tell {names[0]} from {listed(names[1:])}: a change in one makes up for a change "
            "in the other. So the life at a constant stress depends on the default priors. State a prior for either, "
            "or test a second profile, such as a ramp at another rate.",
        )


def few_failures_notes(model: Model, values: Values) -> Iterator[Note]:
    """Where the two are merely hard to tell apart, a small test still gives bounds that hold too seldom."""
    if model.failures <= _FEW_FAILURES and (names := _tied(model, values, _LOOSELY_TIED)):
        yield Note(
            Kind.FEW_FAILURES,
            f"With so few failures these steps separate {names[0]} from {listed(names[1:])} only weakly, so the lower "
            "bound on life at a milder stress may be too high. State a prior for either, or test a second profile.",
        )


def open_shape_edges(model: Model, values: Values) -> Iterator[Edge]:
    if names := _confounded(model, values):
        yield from (Edge(tuple(names), nearest(side * values[names[0]])) for side in (-1, 1))


def _confounded(model: Model, values: Values) -> list[str]:
    """Those that are tied on a level likelihood."""
    names = _tied(model, values, _TIED)
    return names if names and _fall_of_likelihood(model, values, names[0]) < _LEVEL else []


def _tied(model: Model, values: Values, least: float) -> list[str]:
    """A shape, and then the coefficients whose draws move with it. None has a stated prior."""
    sample, defaults = sample_of(model), unstated(model)
    if sample.is_steady:
        return []
    for shape in (name for name in sample.widths if name in defaults):
        coefficients = [name for name in sample.design.names if name in defaults]
        if tied := [name for name in coefficients if abs(_rank_correlation(values[shape], values[name])) > least]:
            return [shape, *tied]
    return []


def _rank_correlation(x: np.ndarray, y: np.ndarray) -> float:
    return np.corrcoef(x.argsort().argsort(), y.argsort().argsort())[0, 1]


def _fall_of_likelihood(model: Model, values: Values, name: str) -> float:
    """How much lower the log-likelihood is in the outer tenths of a parameter's draws than in the middle tenth."""
    order = np.argsort(values[name])
    tenth = len(order) // 10

    def mean_from(first: int) -> float:
        chosen = order[first : first + tenth : 1 + tenth // _MOST_DRAWS]
        some = {own: x[chosen] if np.ndim(x) else x for own, x in values.items()}
        with quiet():
            return float(np.mean(model.log_likelihood(NUMPY, some, model.numbers)))

    return mean_from((len(order) - tenth) // 2) - (mean_from(0) + mean_from(len(order) - tenth)) / 2
