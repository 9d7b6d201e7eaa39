"""Covariates and failure modes from their columns. Text stays as it was written."""

import re

import numpy as np

from bayesrel.data import conditions
from bayesrel.errors import quoted
from bayesrel.reading.cells import Cell, code_of, is_missing, is_number, shown
from bayesrel.reading.numbers import numbers_in
from bayesrel.reading.request import Findings
from bayesrel.reading.table import Table
from bayesrel.reading.words import UNKNOWN


def holds_numbers(table: Table, i: int) -> bool:
    cells = table.columns[i].levels
    written = [cell for cell in cells if not is_missing(cell)]
    if table.typed and any(isinstance(cell, str) for cell in written):
        return False
    return bool(written) and all(is_number(cell) and not _is_code(cell) for cell in written)


def covariate_in(table: Table, i: int, mark: str | None, findings: Findings) -> np.ndarray:
    """Numbers with the decimal `mark`, or text if there is none."""
    table.refuse_error_cells(i)
    values = numbers_in(table, i, mark) if mark else _texts_in(table, i, findings)
    reason = f"the covariate {table.name(i)} is missing or infinite; fill it in"
    table.refuse_incomplete(conditions.is_missing(values), i, reason)
    return values


def _texts_in(table: Table, i: int, findings: Findings) -> np.ndarray:
    column = table.columns[i]
    words = [cell for cell in column.levels if not is_number(cell) and cell != ""]
    if words and column.share(is_number) > 0.5:
        findings.doubt(
            f"{table.place(column.row_of(words[0]))}: {quoted(words[0])} is not a number, so the covariate "
            f"{table.name(i)} was read as text. Correct it if it should be one."
        )
    _check_spelling(table, i, findings)
    return column.each(lambda cell: shown(cell) or None, object)


def modes_in(table: Table, i: int, findings: Findings) -> np.ndarray:
    table.refuse_error_cells(i)
    _check_spelling(table, i, findings)
    return table.columns[i].each(
        lambda cell: None if is_missing(cell) or code_of(cell) in UNKNOWN else shown(cell), object
    )


def _is_code(cell: Cell) -> bool:
    """Digits that would not survive as a number, such as the lot 007."""
    return isinstance(cell, str) and bool(re.fullmatch(r"0\d+|\d{16,}|.*\+", cell))


def _check_spelling(table: Table, i: int, findings: Findings) -> None:
    seen: dict[str, str] = {}
    for cell in table.columns[i].lone_words():
        other = seen.setdefault(code_of(cell), cell)
        if other != cell and len(cell) > 1 and not is_missing(cell):
            findings.doubt(
                f"In {table.name(i)}, {quoted(other)} and {quoted(cell)} were kept apart. "
                "Spell them one way if they are the same."
            )
            return
