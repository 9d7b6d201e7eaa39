"""Rows of cells as a table: finding the header below any title, and skipping comments."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from bayesrel import limits
from bayesrel.errors import BayesrelError
from bayesrel.reading.parsing.cells import Cell, as_text, code_of, is_amount, is_error, is_number, is_value, shown
from bayesrel.reading.parsing.condition_units import unit_written
from bayesrel.reading.parsing.headers import is_plain_time, role_of
from bayesrel.reading.parsing.periods import period_columns
from bayesrel.reading.parsing.units import unit_named
from bayesrel.reading.parsing.words import FAILED, RUNNING
from bayesrel.reading.tables.column import Column
from bayesrel.reading.tables.table import Table, too_large

Row = tuple[int, Sequence[Cell]]  # with its line

HEAD_ROWS = 200
_MOST_COLUMNS = 10_000
_MALFORMED_NUMBER = re.compile(
    r"(?i)(?:[<>~≈?]|about|approx\.?|ca\.?)? ?-?\d\S*(?: \S{1,6})?|"
    r"n/?a|nan|null|none|[-+]?(?:inf|infinity|∞)|#[A-Z/0]+[!?]?"
)
_UNIT = re.compile(r"|-|[(\[](?:\D*|10[0^³⁶].*\D|[x×] ?10.*)[)\]]")


def has_content(cells: Sequence[Cell]) -> bool:
    return cells.count("") < len(cells)


def is_comment(cells: Sequence[Cell]) -> bool:
    """Whether a row starts with # or // and holds no value. The error #N/A and the unit "#7" are no comments."""
    first = cells[0]
    if not isinstance(first, str) or not first.startswith(("#", "//")):
        return False
    if _MALFORMED_NUMBER.fullmatch(first) or is_error(first):
        return False
    return not is_number(first.lstrip("#/ ")) and not any(map(is_value, cells[1:]))


def _is_code(cell: Cell) -> bool:
    return code_of(cell) in FAILED or code_of(cell) in RUNNING


def _is_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(
        _UNIT.fullmatch(cell) or (unit_named(cell) and cell != "S") or _is_symbol(cell)
    )


def _is_symbol(cell: str) -> bool:
    """Whether a cell is the unit of a condition, such as °C or V. A lone C or F is more likely a status."""
    return unit_written(cell) is not None and cell.upper() not in ("C", "F")


def _starts_data(cells: Sequence[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    return is_number(filled[0]) or (any(map(is_number, filled)) and any(map(_is_code, filled)))


def _header_score(rows: list[Row], i: int) -> tuple[bool, int]:
    """Whether a row names a time, and how many of its cells are known headers; 0 if it cannot be the header."""
    cells, below = rows[i][1], [cells for _, cells in rows[i + 1 : i + 6]]
    roles = {j: role for j, cell in enumerate(cells) if (role := _role(str(cell)))}
    under = [row[j] for row in below for j in roles if j < len(row) and roles[j] != "label"]
    filled = len(cells) - cells.count("")
    title = filled == 1 and not any(map(is_amount, below[0])) and (roles != {0: "time"} or len(below[0]) > 1)
    title = title or (filled == 1 and list(roles.values()) != ["time"] and len(below[0]) - below[0].count("") > 1)
    holds_values = any(map(is_number if "time" in roles.values() and filled > 2 else is_value, cells))
    if title or holds_values or not any(map(is_value, under)):
        return False, 0
    return bool({"time", "lower", "start", "upper", "value"} & set(roles.values())), len(roles)


def _role(header: str) -> str:
    return role_of(header) or ("time" if is_plain_time(header) else "")


def _is_chart_header(cells: Sequence[Cell], below: Sequence[Cell]) -> bool:
    """Whether a row is the header of a warranty chart, which unlike any other holds dates or numbers."""
    periods = period_columns([shown(cell) for cell in cells])
    others = [j for j in range(len(cells)) if j not in periods]
    if not periods or any(is_value(cells[j]) for j in others):
        return False
    numbered = {j for j, cell in enumerate(below) if is_number(cell)}
    return bool(numbered.intersection(others)) and not any(
        is_value(below[j]) for j in {*periods} - numbered if j < len(below)
    )


def _split_head(rows: list[Row]) -> tuple[Sequence[Cell] | None, int]:
    """The header row, if there is one, and the index of the first row below it."""
    start = next((i for i, (_, cells) in enumerate(rows) if _starts_data(cells)), len(rows))
    for i in range(min(start + 1, len(rows) - 1)):
        if any(
            _is_chart_header(rows[i][1], below) for _, below in rows[i + 1 : i + 3]
        ):  # the first shipment may lack its quantity
            return rows[i][1], i + 1
    # Take the best-scoring row. The last row of words may be data whose time reads "TBD".
    scores = [(_header_score(rows, i), i) for i in range(min(start, len(rows) - 1))]
    score, best = max(scores, default=((False, 0), 0))
    if score[1] and best and scores[best - 1][0][1] and all(map(_is_unit, rows[best][1])):
        best -= 1  # the row of units, such as h and °C, names a time too
    if score[1]:
        return rows[best][1], best + 1
    for i, (_, cells) in enumerate(rows):
        if _is_first_record(cells, rows[i + 1][1] if i + 1 < len(rows) else ()):
            above = rows[i - 1][1] if i else None
            if above and i > 1 and len(rows[i - 2][1]) == len(above) > 1 and all(map(_is_unit, above)):
                return rows[i - 2][1], i - 1
            is_title = above and len(above) - above.count("") == 1 and len(cells) - cells.count("") > 1
            is_title = is_title and not any(role_of(str(cell)) for cell in above or ())
            return None if is_title or (above and is_comment(above) and not role_of(str(above[0]))) else above, i
    return (rows[0][1], 1) if rows else (None, 0)


def _is_first_record(cells: Sequence[Cell], after: Sequence[Cell]) -> bool:
    headed = any(_role(str(cell)) not in ("", "label", "status", "failed", "running") for cell in cells)
    for cell, next_cell in zip(cells, after, strict=False):
        alike = _is_code(cell) and _is_code(next_cell) and len(str(cell)) <= len(str(next_cell)) + 2
        if alike and not headed and role_of(str(cell)) != "status":
            return True
    return any(is_amount(c) or _MALFORMED_NUMBER.fullmatch(str(c)) and not role_of(str(c)) for c in cells if c != "")


def from_rows(source: Iterable[Row], delimiter: str = "", counted_in: str = "Line") -> Table:
    rows: Iterator[Row] = (row for row in source if has_content(row[1]))
    head = list(islice(rows, HEAD_ROWS))
    # A comment may stand between the header and the data, or be the header.
    head = [row for i, row in enumerate(head) if not is_comment(row[1]) or _is_commented_header(head, i)]
    header, first = _split_head(head)
    names = [shown(cell).lstrip("#/ ") or shown(cell) for cell in header or ()]
    body, units = head[first:], tuple[str, ...]()
    if header and len(body) > 1 and all(map(_is_unit, body[0][1])):
        units = tuple(map(str, body.pop(0)[1]))
    if len(body) == 1 and len(names) - names.count("") <= 1 and all(is_amount(c) for c in body[0][1] if c != ""):
        body = [(body[0][0], [cell]) for cell in body[0][1] if cell != ""]  # a pasted list
        names = [name for name in names if name]
    width = max([len(names), *(len(cells) for _, cells in body)])
    if width == len(names) + 1 and names and [as_text(r[1][0]) for r in body[:3]] in (list("123"), list("012")):
        names.insert(0, "")  # R prints its row numbers under no header
    if width > _MOST_COLUMNS:
        raise BayesrelError(f"The table has over {_MOST_COLUMNS:,} columns; put one unit on each row.")
    names = names or [""] * width
    columns, lines = _columns_of(chain(body, rows), len(names), counted_in)
    return Table(names, columns, lines, delimiter, counted_in, units)


def _columns_of(rows: Iterable[Row], width: int, counted_in: str) -> tuple[list[Column], np.ndarray]:
    cells_in_order: list[Cell] = []
    lines = []
    for line, cells in rows:
        if len(cells) != width:
            if has_content(cells[width:]) and not is_comment(cells):
                raise BayesrelError(
                    f"{counted_in} {line} has {len(cells)} cells, but the table has {width} columns. Quote numbers "
                    "that hold a comma, give every column a header, or set the delimiter (--delimiter)."
                )
            cells = [*cells[:width], *[""] * (width - len(cells))]
        if isinstance(cells[0], str) and cells[0][:1] in "#/" and is_comment(cells):
            continue
        cells_in_order += cells
        lines.append(line)
        if len(lines) > limits.ROWS or len(cells_in_order) > limits.CELLS:
            raise too_large()
    if not lines:
        raise BayesrelError("There are no rows of data; give at least one time.")
    return [Column(cells_in_order[i::width]) for i in range(width)], np.array(lines)


def _is_commented_header(head: list[Row], i: int) -> bool:
    above_is_comment = all(is_comment(cells) for _, cells in head[:i])
    return above_is_comment and i + 1 < len(head) and any(map(is_value, head[i + 1][1]))
