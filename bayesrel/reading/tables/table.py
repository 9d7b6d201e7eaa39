"""A table: columns under their headers, and each row's line for messages."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from bayesrel import limits
from bayesrel.errors import BayesrelError, quoted, unknown
from bayesrel.reading.parsing.cells import Cell, as_text, cell_of, is_error, is_unknown, shown
from bayesrel.reading.parsing.periods import period_columns
from bayesrel.reading.request import sentence
from bayesrel.reading.tables.column import Column

_MOST_NAMED = 10


class IncompleteRows(BayesrelError):
    """Rows that lack a needed value. The message is about the first of them."""

    lines: np.ndarray
    lack: str  # such as "no value in 'Hours'"
    status: int | None = None  # the table's column of statuses, once that is known


@dataclass(frozen=True)
class Table:
    header: list[str]  # "" for a column that has none
    columns: list[Column]
    lines: np.ndarray
    delimiter: str = ""
    counted_in: str = "Line"
    units: tuple[str, ...] = ()  # the row of units under the header, if there is one
    typed: bool = False  # whether text cells stay text even if they look like numbers, as in a DataFrame

    def __len__(self) -> int:
        return len(self.lines)

    def title(self, column: int) -> str:
        return self.header[column] or f"column {column + 1}"

    def name(self, column: int) -> str:
        return quoted(self.header[column]) if self.header[column] else f"column {column + 1}"

    def names(self, columns: list[int]) -> str:
        names = [self.name(i) for i in columns[:_MOST_NAMED]]
        if len(columns) > _MOST_NAMED:
            names.append(f"{len(columns) - _MOST_NAMED:,} more")
        if len(names) < 3:
            return " and ".join(names)
        return f"{', '.join(names[:-1])} and {names[-1]}"

    def not_used(self, columns: list[int]) -> str:
        """The words "'A' and 'B' were not used", as the start of a doubt."""
        return f"{self.names(columns)} {'was' if len(columns) == 1 else 'were'} not used"

    def place(self, row: int) -> str:
        return f"{self.counted_in} {self.lines[row]}"

    def ask(self, columns: list[int], question: str) -> NoReturn:
        """Raise an error that asks the user what these columns are."""
        raise BayesrelError(sentence(f"{self.names(columns)} {question}"))

    def refuse(self, bad: np.ndarray, reason: str) -> None:
        """Raise an error with the line of the first `bad` row, if there is one."""
        if bad.any():
            raise BayesrelError(f"{self.place(int(bad.argmax()))}: {reason}.")

    def incomplete(self, rows: np.ndarray, column: int, message: str) -> IncompleteRows:
        error = IncompleteRows(message)
        error.lines, error.lack = self.lines[rows], f"no value in {self.name(column)}"
        return error

    def refuse_incomplete(self, rows: np.ndarray, column: int, reason: str) -> None:
        if rows.any():
            raise self.incomplete(rows, column, f"{self.place(int(rows.argmax()))}: {reason}.")

    def bad_cell(self, column: int, cell: Cell, reason: str) -> BayesrelError:
        """The error for a cell that cannot be read. One that says "unknown" makes its row incomplete."""
        cells = self.columns[column]
        message = f"{self.place(cells.row_of(cell))}: {quoted(shown(cell))} in {self.name(column)} {reason}."
        return self.incomplete(cells.map(is_unknown), column, message) if is_unknown(cell) else BayesrelError(message)

    def refuse_error_cells(self, column: int) -> None:
        cells = self.columns[column]
        cell = next(filter(is_error, cells.levels), None)
        if cell is not None:
            raise BayesrelError(
                f"{self.place(cells.row_of(cell))}: {self.name(column)} holds the error {quoted(cell)}; correct it."
            )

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

    def take(self, rows: np.ndarray) -> Table:
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=self.lines[rows])

    def head(self) -> Table:
        """The first rows, which are enough to judge a column by."""
        return self.take(np.arange(min(len(self), 200)))

    def without_blank_rows(self) -> Table:
        blank = np.ones(len(self), bool)
        for column in self.columns:
            blank &= column.blank()
            if not blank.any():
                return self
        return self.take(np.flatnonzero(~blank))


def too_large() -> BayesrelError:
    return BayesrelError(
        f"The table has over {limits.ROWS:,} rows or {limits.CELLS:,} cells; merge equal rows with a count column, "
        "and remove unused columns."
    )


def from_frame(frame: Any) -> Table:
    if len(frame) > limits.ROWS or frame.size > limits.CELLS:
        raise too_large()
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.astype(object).where(frame.notna(), None)
    columns = [Column([cell_of(value) for value in frame.iloc[:, i]]) for i in range(frame.shape[1])]
    header = [name.strip() if isinstance(name, str) else "" for name in frame.columns]
    # pandas numbers the columns if there is no header. Numbers or dates beside names are a warranty chart's periods.
    labels = [own or shown(cell_of(name)).strip() for own, name in zip(header, frame.columns, strict=True)]
    if any(header) and period_columns(labels):
        header = labels
    table = Table(header, columns, np.arange(len(frame)) + 1, counted_in="Row", typed=True).without_blank_rows()
    if not len(table):
        raise BayesrelError("The table is empty; give at least one time.")
    return table
