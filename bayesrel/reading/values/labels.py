"""Covariates and failure modes from their columns. Text stays as it was written."""

import re

import numpy as np

from bayesrel.data import conditions
from bayesrel.errors import quoted
from bayesrel.reading.layouts.layout import DataFile
from bayesrel.reading.parsing.cells import Cell, code_of, is_missing, is_number, is_unknown, shown
from bayesrel.reading.parsing.condition_units import split_condition, unit_written
from bayesrel.reading.parsing.words import UNKNOWN
from bayesrel.reading.request import Findings
from bayesrel.reading.tables.numbers import numbers_in
from bayesrel.reading.tables.table import Table


def holds_numbers(table: Table, i: int, *, skip_incomplete: bool) -> bool:
    """Whether a covariate is numeric. Cells with a unit, such as "85C", are text."""
    written = [cell for cell in table.columns[i].levels if not _is_gap(cell, skip_incomplete)]
    if table.typed and any(isinstance(cell, str) for cell in written):
        return False
    return bool(written) and all(is_number(cell) and not _is_code(cell) for cell in written)


def _is_gap(cell: Cell, skip_incomplete: bool) -> bool:
    return is_missing(cell) or (skip_incomplete and is_unknown(cell))


def unit_in(table: Table, i: int) -> str | None:
    """The unit that the row of units gives a covariate."""
    return unit_written(table.units[i].strip("()[] ")) if i < len(table.units) else None


def covariate_in(file: DataFile, i: int) -> np.ndarray:
    skip = file.request.skip_incomplete
    return covariate_values(file.table, file.unfiltered, i, file.decimal, file.findings, skip_incomplete=skip)


def covariate_values(
    table: Table, unfiltered: Table, i: int, mark: str, findings: Findings, *, skip_incomplete: bool
) -> np.ndarray:
    """A covariate's values, as numbers or as text."""
    table.refuse_error_cells(i)
    if holds_numbers(unfiltered, i, skip_incomplete=skip_incomplete):
        values = numbers_in(table, i, mark)
    else:
        values = _texts_in(table, i, findings, skip_incomplete)
    reason = f"the covariate {table.name(i)} is missing or infinite; fill it in"
    table.refuse_incomplete(conditions.is_missing(values), i, reason)
    return values


def _texts_in(table: Table, i: int, findings: Findings, skip_incomplete: bool) -> np.ndarray:
    column = table.columns[i]
    words = [cell for cell in column.levels if not is_number(cell) and cell != ""]
    if words and column.share(is_number) > 0.5:
        findings.doubt(
            f"{table.place(column.row_of(words[0]))}: {quoted(words[0])} is not a number, so the covariate "
            f"{table.name(i)} was read as text. Correct it if it should be one."
        )
    _check_spelling(table, i, findings)
    # Among cells such as "85C", "NA" is a missing value. Among other words it may be North America.
    gaps = {cell for cell in column.levels if _is_gap(cell, True)} if skip_incomplete else set()
    if not all(split_condition(cell)[1] for cell in column.levels if cell not in gaps):
        gaps = set()
    return column.map(lambda cell: None if cell == "" or cell in gaps else shown(cell), object)


def modes_in(table: Table, i: int, findings: Findings) -> np.ndarray:
    table.refuse_error_cells(i)
    _check_spelling(table, i, findings)
    return table.columns[i].map(
        lambda cell: None if is_missing(cell) or code_of(cell) in UNKNOWN else shown(cell), object
    )


def _is_code(cell: Cell) -> bool:
    """Whether digits would be spoilt by reading them as a number, as the lot 007 would."""
    return isinstance(cell, str) and bool(re.fullmatch(r"0\d+|\d{16,}|.*\+", cell))


def _check_spelling(table: Table, i: int, findings: Findings) -> None:
    seen: dict[str, str] = {}
    for cell in table.columns[i].distinct_words():
        other = seen.setdefault(code_of(cell), cell)
        if other != cell and len(cell) > 1 and not is_missing(cell):
            findings.doubt(
                f"In {table.name(i)}, {quoted(other)} and {quoted(cell)} were read as different values. Spell them "
                "one way if they are the same."
            )
            return
