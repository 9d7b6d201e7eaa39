"""Long delimited files, split by Arrow's parser. A file that Arrow might split differently goes to the csv module."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv

from bayesrel import limits
from bayesrel.reading.parsing.cells import Cell
from bayesrel.reading.tables.column import Column
from bayesrel.reading.tables.table import Table, too_large


class ArrowColumn(Column):
    """Text that stays in Arrow's memory: making a Python string of every cell would take longer than all the rest."""

    def __getitem__(self, row: int) -> Cell:
        return self.cells[row].as_py()

    def take(self, rows: np.ndarray) -> Column:
        return ArrowColumn(self.cells.take(rows))

    def encode(self) -> tuple[list[Cell], np.ndarray]:
        encoded = self.cells.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def plain_numbers(self, mark: str) -> np.ndarray | None:
        if mark == ".":
            return self._with_points
        if compute.any(compute.match_substring(self.cells, ".")).as_py():
            return None
        return ArrowColumn(compute.replace_substring(self.cells, ",", "."))._with_points

    @cached_property
    def _with_points(self) -> np.ndarray | None:
        blank = self.blank()
        cells = compute.if_else(blank, "nan", self.cells) if blank.any() else self.cells
        try:
            return cells.cast(pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            return None

    def blank(self) -> np.ndarray:
        return compute.binary_length(self.cells).to_numpy() == 0

    def distinct_words(self) -> list[str]:
        if self.has_few_values:
            return super().distinct_words()
        if self.is_numeric and self._with_points is not None:
            return self.cells.filter(~np.isfinite(self._with_points)).unique().to_pylist()
        digitless = compute.invert(compute.match_substring_regex(self.cells, "[0-9]"))
        return Column(self.cells.filter(digitless).unique().to_pylist()).distinct_words()


def read_with_arrow(head: Table, text: str, line_ends: int) -> Table | None:
    """The whole table, given the table of its first lines. None if some row is not exactly one line."""
    first_line, width = int(head.lines[0]), len(head.columns)
    start = 0
    for _ in range(first_line - 1):
        start = text.index("\n", start) + 1
    end = len(text)
    while text[end - 1] == "\n":
        end -= 1
    body = text[start:end]
    if _needs_csv_module(body):
        return None
    rows = line_ends - (first_line - 1) - (len(text) - end) + 1
    if rows > limits.ROWS or rows * width > limits.CELLS:
        raise too_large()
    names = [str(i) for i in range(width)]
    try:
        parsed = csv.read_csv(
            pa.py_buffer(body.encode()),
            csv.ReadOptions(column_names=names, use_threads=False),
            csv.ParseOptions(delimiter=head.delimiter, ignore_empty_lines=False, newlines_in_values='"' in body),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except ValueError:  # rows of other widths, or a delimiter that is not ASCII
        return None
    if parsed.num_rows != rows:
        return None
    arrays = [column.combine_chunks() for column in parsed.columns]
    if not body.isascii() or any(space in body for space in " \t\v\f\x1c\x1d\x1e\x1f" if space != head.delimiter):
        arrays = [compute.utf8_trim_whitespace(array) for array in arrays]
    columns: list[Column] = [ArrowColumn(array) for array in arrays]
    return replace(head, columns=columns, lines=np.arange(first_line, first_line + rows)).without_blank_rows()


def _needs_csv_module(body: str) -> bool:
    """Whether there may be a comment, or a quote that opens after a space."""
    if '"' in body and any(before + ' "' in body for before in ",;|\t \n"):
        return True
    return any(mark in body and re.search(rf'\n[ \t"]*{mark * times}', body) for mark, times in (("#", 1), ("/", 2)))
