"""Rows of cells as a table: finding the header below any title, and keeping each row's line for messages."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.errors import BayesrelError, quoted, unknown
from bayesrel.reading.numbers import Cell, as_text, is_date, is_number
from bayesrel.reading.vocabulary import FAILED, RUNNING, role_of

Row = tuple[int, Sequence[Cell]]  # with its line

HEAD_ROWS = 200
_MOST_COLUMNS = 10_000
_SPOILT_NUMBER = re.compile(
    r"(?i)(?:[<>~≈?]|about|approx\.?|ca\.?)? ?-?\d\S*(?: \S{1,6})?|"
    r"n/?a|nan|null|none|[-+]?(?:inf|infinity|∞)|#[A-Z/0]+[!?]?"
)
_UNIT = re.compile(r"(?i)|-|[(\[]\D*[)\]]|h|hrs?|hours|min|days|km|cycles|[mg]pa")


@dataclass(frozen=True)
class Table:
    header: list[str]  # "" for a column that has none
    columns: list[list[Cell]]
    lines: np.ndarray
    delimiter: str = ""
    counted_in: str = "Line"

    def name(self, column: int) -> str:
        return quoted(self.header[column]) if self.header[column] else f"column {column + 1}"

    def place(self, row: int) -> str:
        return f"{self.counted_in} {self.lines[row]}"

    def find(self, name: Any) -> int:
        """A column by its header, in any case, or by its place from 1."""
        for form in (str, as_text):
            matches = [i for i, header in enumerate(self.header) if header and form(header) == form(name)]
            if len(matches) > 1:
                raise BayesrelError(f"Several columns are named {quoted(name)}; give the column's number instead.")
            if matches:
                return matches[0]
        if re.fullmatch("[0-9]{1,6}", str(name)) and 1 <= int(name) <= len(self.header):
            return int(name) - 1
        raise unknown("column", name, (header[:40] or str(i + 1) for i, header in enumerate(self.header)))

    def where(self, column: int, wanted: Any) -> Table:
        labels = {cell: as_text(cell) for cell in dict.fromkeys(self.columns[column])}
        if "" in labels and as_text(wanted):
            raise BayesrelError(
                f"{self.place(self.columns[column].index(''))}: {self.name(column)} is empty, so the row's group is "
                "unknown. Write the group on every row; merged cells give it only to the first."
            )
        keep = [i for i, cell in enumerate(self.columns[column]) if labels[cell] == as_text(wanted)]
        if not keep:
            raise unknown(
                f"value of {self.name(column)}:", wanted, (label[:40] for label in dict.fromkeys(labels.values()))
            )
        return replace(self, columns=[[cells[i] for i in keep] for cells in self.columns], lines=self.lines[keep])


def has_content(cells: Sequence[Cell]) -> bool:
    return cells.count("") < len(cells)


def is_comment(cells: Sequence[Cell]) -> bool:
    """A row that starts with # or // and holds no value: not #N/A, and not the unit "#7"."""
    first = cells[0]
    if not isinstance(first, str) or not first.startswith(("#", "//")) or _SPOILT_NUMBER.fullmatch(first):
        return False
    return not any(is_number(cell) for cell in (first.lstrip("#/ "), *cells[1:]) if cell != "")


def _is_code(cell: Cell) -> bool:
    return as_text(cell) in FAILED | RUNNING


def _starts_data(cells: Sequence[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    return is_number(filled[0]) or (any(map(is_number, filled)) and any(map(_is_code, filled)))


def _header_score(rows: list[Row], i: int) -> tuple[bool, int]:
    """Whether a row names a time, and how many of its cells are known headers; 0 if it cannot be the header."""
    cells, below = rows[i][1], [cells for _, cells in rows[i + 1 : i + 6]]
    roles = {j: role for j, cell in enumerate(cells) if (role := role_of(str(cell)))}
    under = [row[j] for row in below for j in roles if j < len(row) and roles[j] != "label"]
    filled = len(cells) - cells.count("")
    title = filled == 1 and not any(map(is_number, below[0])) and (roles != {0: "time"} or len(below[0]) > 1)
    if title or any(map(is_number, cells)) or not any(is_number(c) or is_date(c) for c in under):
        return False, 0
    return bool({"time", "lower", "start", "upper", "value"} & set(roles.values())), len(roles)


def split_head(rows: list[Row]) -> tuple[Sequence[Cell] | None, int]:
    """The header, if there is one, and the index of the first row of data. Nothing above that holds data."""
    start = next((i for i, (_, cells) in enumerate(rows) if _starts_data(cells)), len(rows))
    # The likeliest header, not the last row of words: that may be a unit whose time reads "TBD".
    scores = [(_header_score(rows, i), i) for i in range(min(start, len(rows) - 1))]
    score, best = max(scores, default=((False, 0), 0))
    if score[1]:
        units = best + 2 < len(rows) and all(_UNIT.fullmatch(str(cell)) for cell in rows[best + 1][1] if cell != "")
        return rows[best][1], best + 1 + units
    for i, (_, cells) in enumerate(rows):
        after = rows[i + 1][1] if i + 1 < len(rows) else ()
        coded = not any(
            role_of(str(cell)) not in ("", "label", "status", "failed", "running") for cell in cells
        ) and any(
            _is_code(a) and _is_code(b) and len(str(a)) <= len(str(b)) + 2 and role_of(str(a)) != "status"
            for a, b in zip(cells, after, strict=False)
        )
        if coded or any(
            is_number(c) or _SPOILT_NUMBER.fullmatch(str(c)) and not role_of(str(c)) for c in cells if c != ""
        ):
            above = rows[i - 1][1] if i else None
            is_title = above and len(above) - above.count("") == 1 and len(cells) - cells.count("") > 1
            is_title = is_title and not any(role_of(str(cell)) for cell in above or ())
            return None if is_title or (above and is_comment(above) and not role_of(str(above[0]))) else above, i
    return (rows[0][1], 1) if rows else (None, 0)


def from_rows(source: Iterable[Row], delimiter: str = "", counted_in: str = "Line") -> Table:
    rows: Iterator[Row] = (row for row in source if has_content(row[1]))
    head = list(islice(rows, HEAD_ROWS))
    # A comment may stand between the header and the data, or be the header.
    head = [row for i, row in enumerate(head) if not is_comment(row[1]) or _is_commented_header(head, i)]
    header, first = split_head(head)
    names = [cell.lstrip("#/ ") or cell if isinstance(cell, str) else f"{cell:g}" for cell in header or ()]
    body = head[first:]
    if len(body) == 1 and len(names) - names.count("") <= 1 and all(is_number(c) for c in body[0][1] if c != ""):
        body = [(body[0][0], [cell]) for cell in body[0][1] if cell != ""]  # a pasted list
        names = [name for name in names if name]
    width = max([len(names), *(len(cells) for _, cells in body)])
    if width == len(names) + 1 and names and [as_text(r[1][0]) for r in body[:3]] in (list("123"), list("012")):
        names.insert(0, "")  # R prints its row numbers under no header
    if width > _MOST_COLUMNS:
        raise BayesrelError(f"The table has over {_MOST_COLUMNS:,} columns; put one unit on each row.")
    cells_in_order: list[Cell] = []
    lines, width = [], len(names) or width
    for line, cells in chain(body, rows):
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
    columns = [cells_in_order[i::width] for i in range(width)]
    return Table(names or [""] * width, columns, np.array(lines), delimiter, counted_in)


def _is_commented_header(head: list[Row], i: int) -> bool:
    above_is_comment = all(is_comment(cells) for _, cells in head[:i])
    return above_is_comment and i + 1 < len(head) and any(map(is_number, head[i + 1][1]))


def too_large() -> BayesrelError:
    return BayesrelError(
        f"The table has over {limits.ROWS:,} rows or {limits.CELLS:,} cells; merge equal rows with a count column, "
        "and remove unused columns."
    )


def cell_of(value: Any) -> Cell:
    """A workbook's or a DataFrame's value as a cell."""
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    if isinstance(value, int | float | np.number) and not isinstance(value, np.timedelta64):
        return "" if value != value else float(value)
    return "" if value is None else " ".join(str(value).split())


def from_frame(frame: Any) -> Table:
    if not 0 < len(frame) <= limits.ROWS or not frame.shape[1]:
        raise too_large() if len(frame) > limits.ROWS else BayesrelError("The table is empty; give at least one time.")
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.astype(object).where(frame.notna(), None)
    columns = [[cell_of(value) for value in frame.iloc[:, i]] for i in range(frame.shape[1])]
    keep = np.flatnonzero([has_content(cells) for cells in zip(*columns, strict=True)])
    if not len(keep):
        raise BayesrelError("The table is empty; give at least one time.")
    header = [name.strip() if isinstance(name, str) else "" for name in frame.columns]
    return Table(header, [[cells[i] for i in keep] for cells in columns], keep + 1, counted_in="Row")
