"""Cells as numbers, whatever the decimal mark, thousands separator or digits."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading.parsing.cells import MISSING, NUMBER, Cell, is_date, is_error, is_number
from bayesrel.reading.parsing.units import split_unit
from bayesrel.reading.tables.column import Column
from bayesrel.reading.tables.table import Table

_MARKS = str.maketrans({"−": "-", "’": " ", "'": " ", "٬": " ", "∞": "inf", "．": "."})
_GROUPED = {mark: re.compile(rf"[-+]?(?!0)\d\d{{0,2}}(?:[{mark} ]\d{{2,3}})*[{mark} ]\d{{3}}") for mark in ",."}


def decimal_mark(columns: list[Column], delimiter: str) -> str:
    """The decimal mark that the cells prove, or else the only likely one. An error if either mark could be meant."""
    if delimiter != ";" and not any(map(_holds_comma, columns)):
        return "."
    doubtful, bare = {}, set()
    for cell in _written_numbers(columns):
        text = cell.translate(_MARKS).rstrip("+ ")
        marks = [character for character in text if character in ",."]
        if not marks:
            bare.add(len(text.lstrip("+-")))
        elif len(set(marks)) == 2:
            return marks[-1]
        elif not _GROUPED[marks[0]].fullmatch(text) or (" " in text and len(marks) == 1):
            if len(marks) == 1:
                return marks[0]
        elif len(marks) > 1:
            return "." if marks[0] == "," else ","
        else:
            doubtful[marks[0]] = cell
    if not doubtful:
        return "."
    if set(doubtful) == {","} and delimiter == ";" and not bare:
        return ","
    if set(doubtful) == {","} and delimiter == "," and bare and max(bare) == 3:
        return "."
    mark, cell = next(iter(doubtful.items()))
    raise BayesrelError(
        f"In {quoted(cell)}, {mark!r} could be a decimal mark or a thousands separator. "
        "Name the decimal mark: decimal='.' or decimal=',' (--decimal)."
    )


def _holds_comma(column: Column) -> bool:
    if any("," in str(cell) for cell in column.sample):
        return True
    return column.plain_numbers(".") is None and any("," in str(cell) for cell in column.levels)


def _written_numbers(columns: list[Column]) -> Iterator[str]:
    """The cells that are numbers written as text. Each column's sample comes first, as it nearly always suffices."""
    samples, wholes = (column.sample for column in columns), (column.levels for column in columns)
    for cell in chain.from_iterable(chain(samples, wholes)):
        if isinstance(cell, str) and NUMBER.fullmatch(text := split_unit(cell)[0]):
            yield text


def number_of(cell: Cell, mark: str) -> float:
    """The value of a cell, or NaN if it is missing. Raises ValueError if the cell is not a number."""
    if not isinstance(cell, str):
        return cell
    if cell.lower() in MISSING:
        return np.nan
    text, thousands = cell.translate(_MARKS).replace("٫", mark), "," if mark == "." else "."
    whole, point, rest = text.partition(mark)
    if (thousands in whole or " " in whole) and _GROUPED[thousands].fullmatch(whole):
        whole = whole.replace(thousands, "").replace(" ", "")
    if thousands in whole or "_" in text:
        raise ValueError(cell)
    return float(whole + "." * len(point) + rest)


def numbers_in(table: Table, i: int, mark: str) -> np.ndarray:
    """A column of bare numbers, with NaN where one is missing."""
    column = table.columns[i]
    if (plain := column.plain_numbers(mark)) is not None:
        return plain
    values = []
    for cell in column.levels:
        try:
            values.append(number_of(cell, mark))
        except ValueError:
            raise not_a_number(table, i, cell, mark) from None
    return column.per_row(values, float)


def not_a_number(table: Table, i: int, cell: Cell, mark: str) -> BayesrelError:
    if is_error(cell):
        reason = "is a spreadsheet's error; correct the cell"
    elif is_date(cell):
        reason = (
            "is a date, but durations are needed. For dates in and out of service, name their columns with "
            "installed and removed (--installed, --removed)"
        )
    elif is_number(cell) and str(cell).endswith("+") and _reads(str(cell)[:-1], mark):
        reason = "has the + of a unit still running, which belongs only on its time; remove the +"
    elif is_number(cell):
        reason = f"does not fit the decimal mark {mark!r}; write all numbers one way, or set decimal"
    else:
        reason = "is not a number; give the number alone, with + after a time for a unit still running"
    return table.bad_cell(i, cell, reason)


def _reads(text: str, mark: str) -> bool:
    try:
        number_of(text.strip(), mark)
    except ValueError:
        return False
    return True
