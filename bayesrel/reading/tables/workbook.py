"""Excel and OpenDocument workbooks as tables."""

import datetime
import io
import re
from typing import Any

from bayesrel.errors import BayesrelError, quoted, unknown
from bayesrel.reading.parsing.cells import Cell, cell_of, is_amount, is_date
from bayesrel.reading.request import Findings
from bayesrel.reading.tables.error_cells import survey
from bayesrel.reading.tables.header_row import from_rows
from bayesrel.reading.tables.table import Table

_ISO_DURATION = re.compile(
    r"P(?:(?P<days>\d{1,6})D)?T(?:(?P<hours>\d{1,9})H)?(?:(?P<minutes>\d{1,9})M)?(?:(?P<seconds>\d{1,9}(?:\.\d+)?)S)?"
)


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def from_workbook(raw: bytes, sheet: str | int | None, findings: Findings) -> Table:
    from python_calamine import CalamineWorkbook

    try:
        errors = survey(raw)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        name = _choose(book, sheet)
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (BayesrelError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the library's panics are not Exceptions
        raise BayesrelError(
            f"The workbook cannot be opened ({quoted(str(error))}); save it again, or as CSV."
        ) from None
    if len(book.sheet_names) > 1:
        findings.note(f"sheet {quoted(name)}")
    if errors is None:
        findings.doubt("In this kind of workbook an error cell reads as empty, and may drop a unit. Save it as xlsx.")
    # The library shows an error value or an uncalculated formula as an empty cell, which would drop a unit.
    for (row, column), text in (errors or {}).get(name, {}).items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    return from_rows(((i, [_cell(value) for value in row]) for i, row in enumerate(rows, 1)), counted_in="Row")


def _cell(value: Any) -> Cell:
    """The library leaves an ODS duration of a day or more as it is stored: PT380H00M00S."""
    match = _ISO_DURATION.fullmatch(value) if isinstance(value, str) else None
    parts = {name: float(text) for name, text in match.groupdict().items() if text} if match else {}
    return cell_of(datetime.timedelta(**parts) if len(parts) > 1 else value)


def _choose(book: Any, sheet: str | int | None) -> str:
    names = book.sheet_names
    if sheet is None:
        filled = [name for name in names if len(names) == 1 or _holds_data(book.get_sheet_by_name(name))]
        if len(filled) > 1:
            listed = ", ".join(map(quoted, filled[:20]))
            raise BayesrelError(f"The workbook has the sheets {listed}; name one with sheet (--sheet).")
        return (filled or names)[0]
    for place, name in [*((name.casefold(), name) for name in names), *enumerate(names, 1)]:
        if str(place) == str(sheet).casefold():
            return name
    raise unknown("sheet", sheet, names)


def _holds_data(sheet: Any) -> bool:
    """A number, or more dates than a cover sheet would have."""
    dates = 0
    for row in sheet.iter_rows() if sheet.height else ():
        cells = [_cell(value) for value in row]
        dates += sum(map(is_date, cells))
        if dates > 3 or any(map(is_amount, cells)):
            return True
    return False
