"""Whether the conditions at which a regression is asked lie among those that were tested."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bayesrel.notes import Kind, Note
from bayesrel.terms.design import Conditions, Design
from bayesrel.terms.formula import LOG_KELVIN
from bayesrel.terms.temperatures import wrong_scale_notes
from bayesrel.terms.words import with_unit_of

_LEAST_EXPECTED = 0.1  # failures, for conditions with none to count as tested


def informative_rows(design: Design, expected: np.ndarray) -> np.ndarray:
    """Whether each row lies within the conditions that say something about life.

    `expected` holds the number of failures that the fit expects in each row. Units at the ends of a column's range
    are left out for as long as they have no failure, and hardly any was to be expected of them.
    """
    data = design.data
    failures = np.where(data.upper < np.inf, data.count, expected)
    within = design.used.copy()
    for column in (column for column in design.formula.columns if column not in design.levels):
        values, place = np.unique(design.covariates[column], return_inverse=True)
        at_each = np.bincount(place, failures, len(values))
        least = min(_LEAST_EXPECTED, at_each.sum() / 4)
        within &= ((np.cumsum(at_each) >= least) & (np.cumsum(at_each[::-1])[::-1] >= least))[place]
    return within if within.any() else design.used


def condition_notes(design: Design, informative: np.ndarray, conditions: Conditions) -> Iterator[Note]:
    """Whether a condition lies outside those of the `informative` rows."""
    numeric = [column for column in design.formula.columns if column not in design.levels]
    outside = [note for column in numeric if (note := _outside_note(design, informative, column, conditions[column]))]
    yield from outside
    yield from wrong_scale_notes(design, conditions)
    if not outside and numeric and _is_remote(design, informative, design.rows_at(conditions)):
        text = (
            "Each of these conditions was tested, but no test was near all of them together. The answer assumes that "
            "the fitted relationship holds there."
        )
        yield Note(Kind.BEYOND_DATA, text)


def _outside_note(design: Design, informative: np.ndarray, column: str, value: float) -> Note | None:
    values = design.covariates[column]
    low, high = values[informative].min(), values[informative].max()
    if low <= value <= high:
        return None
    tested = f"the tested range of {low:g} to {high:g}" if low < high else f"the tested value of {low:g}"
    side = "below" if value < low else "above"
    text = f"{column} = {with_unit_of(design, column, f'{value:g}')} is {side} {with_unit_of(design, column, tested)}."
    uninformative = values[design.used & ~informative & (design.data.lower > 0)]
    if (uninformative < low if value < low else uninformative > high).any():
        text += " The units tested beyond that range say little, since hardly any of them was likely to fail."
    return Note(Kind.BEYOND_DATA, f"{text} The answer assumes that {_law_of(design, column)} holds there.")


def _law_of(design: Design, column: str) -> str:
    functions = {factor.function for term in design.formula.terms for factor in term if factor.column == column}
    if len(functions - {LOG_KELVIN}) == 1 and not any(f.squared for term in design.formula.terms for f in term):
        laws = {"arrhenius": "the Arrhenius law", "eyring": "the Eyring law", "power": "the inverse power law"}
        return laws.get(min(functions).partition("_")[0], "the fitted relationship")
    return "the fitted relationship"


def _is_remote(design: Design, informative: np.ndarray, row: np.ndarray) -> bool:
    """Whether a row of the design has more leverage than any tested condition."""
    first, cells = design.cells
    tested = design.matrix[first[np.bincount(cells, informative) > 0]]
    mean, sd = tested.mean(axis=0), design.matrix[design.used].std(axis=0)
    sd = np.where(np.ptp(design.matrix[design.used], axis=0) > 0, sd, np.inf)  # a term with one level has no leverage
    tested, row = (tested - mean) / sd, (row - mean) / sd
    rows = np.vstack([row, tested])
    leverage = np.einsum("ij,ji->i", rows, np.linalg.pinv(tested.T @ tested) @ rows.T)
    return bool(leverage[0] > 1.001 * leverage[1:].max())
