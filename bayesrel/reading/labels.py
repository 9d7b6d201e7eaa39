"""Covariates and failure modes from their columns. Text stays as it was written."""

import re
from typing import NamedTuple

import numpy as np

from bayesrel.data import conditions
from bayesrel.errors import quoted
from bayesrel.reading import harmless
from bayesrel.reading.cells import Cell, code_of, is_missing, is_number, is_unknown, shown
from bayesrel.reading.column import Column
from bayesrel.reading.condition_units import SCALES, in_scale, scale_in_header, split_condition, unit_written
from bayesrel.reading.numbers import number_of, numbers_in
from bayesrel.reading.request import Findings
from bayesrel.reading.table import Table
from bayesrel.reading.words import UNKNOWN


class Measured(NamedTuple):
    """A covariate that holds numbers."""

    numbers: Column  # its cells without their units
    units: list[str]  # those that stand in the cells


def measured_in(table: Table, i: int, *, skip_incomplete: bool) -> Measured | None:
    """None for a covariate that is text. Where incomplete rows are skipped, "unknown" among numbers is a gap."""
    column, header = table.columns[i], table.header[i]
    written = [cell for cell in column.levels if not is_missing(cell) and not (skip_incomplete and is_unknown(cell))]
    split = [split_condition(cell) for cell in written]
    if not written or not all(is_number(number) and not _is_code(number) for number, _ in split):
        return None
    units = list(dict.fromkeys(unit for _, unit in split if unit))
    if not units:
        is_text = table.typed and any(isinstance(cell, str) for cell in written)
        return None if is_text else Measured(column, [])
    # The lots 1C and 2C, and the cavities 1A and 2A, are names.
    may_be_names = harmless.is_group(header) or units == ["A"] or len(units) > 1
    if (may_be_names and not harmless.is_condition(header)) or (len(units) > 1 and not SCALES.keys() >= {*units}):
        return None
    return Measured(Column(column.each(lambda cell: split_condition(cell)[0], object).tolist()), units)


def unit_in(table: Table, i: int, measured: Measured | None) -> str | None:
    """The unit of a covariate's numbers, where its cells or the row of units give one."""
    if measured is None:
        return None
    below = unit_written(table.units[i].strip("()[] ")) if i < len(table.units) else None
    if not measured.units or measured.units[0] not in SCALES:
        return measured.units[0] if measured.units else below
    stated = below if below in SCALES else scale_in_header(table.header[i])
    if stated and stated not in measured.units:
        table.ask([i], f"is headed as {stated}, but its cells are in {measured.units[0]}. Correct one.")
    return stated or measured.units[0]


def covariate_in(table: Table, i: int, measured: Measured | None, mark: str, findings: Findings) -> np.ndarray:
    """Numbers if it is `measured`, and else text."""
    table.refuse_error_cells(i)
    if measured is None:
        values = _texts_in(table, i, findings)
    elif measured.units:
        values = _numbers_with_units(table, i, measured, mark, findings)
    else:
        values = numbers_in(table, i, mark)
    reason = f"the covariate {table.name(i)} is missing or infinite; fill it in"
    table.refuse_incomplete(conditions.is_missing(values), i, reason)
    return values


def _numbers_with_units(table: Table, i: int, measured: Measured, mark: str, findings: Findings) -> np.ndarray:
    column, to = table.columns[i], str(unit_in(table, i, measured))
    findings.note(f"{table.name(i)} {'converted to' if len(measured.units) > 1 else 'in'} {to}")
    values = []
    for cell in column.levels:
        number, unit = split_condition(cell)
        if unit is None and len(measured.units) > 1 and not is_missing(cell):
            raise table.bad_cell(i, cell, "has no scale, though the others there have several; give it one")
        try:
            values.append(in_scale(number_of(number, mark), unit or to, to))
        except ValueError:
            raise table.bad_cell(i, cell, f"does not fit the decimal mark {mark!r}; set decimal") from None
    return column.spread(values, float)


def _texts_in(table: Table, i: int, findings: Findings) -> np.ndarray:
    column = table.columns[i]
    is_condition = harmless.is_condition(table.header[i])

    def is_numeric(cell: Cell) -> bool:
        return is_number(split_condition(cell)[0] if is_condition else cell)

    words = [cell for cell in column.levels if not is_numeric(cell) and cell != ""]
    if words and column.share(is_numeric) > 0.5:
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
