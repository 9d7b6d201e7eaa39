"""What a reader must know of a regression's data, and of a condition at which it is asked."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bayesrel.model.description import Model
from bayesrel.notes import Kind, Note
from bayesrel.regressions.design import Conditions, Design, undetermined
from bayesrel.regressions.formula import FUNCTIONS
from bayesrel.regressions.model import sample_of
from bayesrel.regressions.temperatures import wrong_scale_notes


def prior_notes(model: Model) -> Iterator[Note]:
    """Of the coefficients that the failures alone do not fix."""
    design = sample_of(model).design
    failed = design.used & (design.data.upper < np.inf)
    free = [i for i, name in enumerate(design.names) if name in model.free]
    if names := [design.names[free[i]] for i in undetermined(design.matrix[failed][:, free])]:
        yield Note(
            Kind.FEW_FAILURES,
            f"Too few levels have a failure to fix {' and '.join(names[:6])}, so that comes from the prior, bounded at "
            "most on one side by the survivors. State what is known of it, and sweep that prior.",
        )


def condition_notes(design: Design, conditions: Conditions) -> Iterator[Note]:
    """How far a condition lies outside those tested."""
    outside = False
    for column in (column for column in design.formula.columns if column not in design.levels):
        tested, value = design.covariates[column][design.used], conditions[column]
        low, high = tested.min(), tested.max()
        if not low <= value <= high:
            outside = True
            yield Note(
                Kind.BEYOND_DATA,
                f"{column}={value:g} lies outside the {low:g} to {high:g} tested, by "
                f"{_ranges_outside(design, column, value):.2g} times that range on its term's scale, so the answer "
                "rests on the terms.",
            )
    yield from wrong_scale_notes(design, conditions)
    if not outside and design.names and _leverage(design, design.rows_at(conditions))[0] > 1.001 * _highest(design):
        text = "Each of these conditions was tested, but nothing near them together, so the answer rests on the terms."
        yield Note(Kind.BEYOND_DATA, text)


def _ranges_outside(design: Design, column: str, value: float) -> float:
    """On the scale on which the column enters the model."""
    function = next(factor.function for term in design.formula.terms for factor in term if factor.column == column)
    tested = design.covariates[column][design.used]
    low, high, asked = FUNCTIONS.get(function, np.asarray)(np.array([tested.min(), tested.max(), value]))
    return min(abs(asked - low), abs(asked - high)) / abs(high - low)


def _leverage(design: Design, rows: np.ndarray) -> np.ndarray:
    tested = design.matrix[design.cells[0]]
    mean, sd = tested.mean(axis=0), tested.std(axis=0)
    tested, rows = (tested - mean) / sd, (rows - mean) / sd
    return np.einsum("ij,ji->i", rows, np.linalg.pinv(tested.T @ tested) @ rows.T)


def _highest(design: Design) -> float:
    return float(_leverage(design, design.matrix[design.cells[0]]).max())
