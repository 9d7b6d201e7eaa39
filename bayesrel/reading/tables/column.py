"""One column's cells. Each distinct cell (a level) is parsed once, and the column's kind is judged on a sample."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

import numpy as np

from bayesrel.reading.parsing.cells import Cell, as_text, code_of, is_amount, is_clock, is_date, is_duration, is_missing

_SAMPLED = 200


class Column:
    def __init__(self, cells: Any) -> None:
        self.cells = cells

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, row: int) -> Cell:
        return self.cells[row]

    def take(self, rows: np.ndarray) -> Column:
        return Column([self.cells[row] for row in rows.tolist()])

    def encode(self) -> tuple[list[Cell], np.ndarray]:
        """The distinct cells in order of first appearance, and each row's index among them."""
        places = {cell: place for place, cell in enumerate(dict.fromkeys(self.cells))}
        return list(places), np.fromiter(map(places.__getitem__, self.cells), np.intp, len(self))

    def plain_numbers(self, mark: str) -> np.ndarray | None:
        """The values, with NaN for an empty cell; or None if some cell is not a plain number with this decimal mark."""
        if mark != "." or any("_" in cell for cell in self.cells if isinstance(cell, str)):
            return None
        try:
            return np.fromiter((float(cell) if cell != "" else np.nan for cell in self.cells), float, len(self))
        except ValueError:
            return None

    def blank(self) -> np.ndarray:
        return np.array([cell == "" for cell in self.cells], bool)

    def distinct_words(self) -> list[str]:
        """The distinct cells that are text and hold no digit."""
        return [cell for cell in self.levels if isinstance(cell, str) and not any(map(str.isdigit, cell))]

    @cached_property
    def _encoded(self) -> tuple[list[Cell], np.ndarray]:
        return self.encode()

    @property
    def levels(self) -> list[Cell]:
        return self._encoded[0]

    def per_row(self, values: Any, dtype: Any) -> np.ndarray:
        """From one value for each level to one for each row."""
        return np.array(values, dtype)[self._encoded[1]]

    def map(self, function: Callable[[Cell], Any], dtype: Any = bool) -> np.ndarray:
        return self.per_row([function(cell) for cell in self.levels], dtype)

    def row_of(self, cell: Cell) -> int:
        return int(np.argmax(self._encoded[1] == self.levels.index(cell)))

    def head(self, rows: int = _SAMPLED) -> Column:
        return self.take(np.arange(min(rows, len(self))))

    @cached_property
    def _first_levels(self) -> list[Cell]:
        return self.head(10 * _SAMPLED).levels

    @property
    def has_few_values(self) -> bool:
        return len(self._first_levels) < _SAMPLED

    @cached_property
    def sample(self) -> list[Cell]:
        """The first distinct cells that are not missing: all of them, if there are few."""
        levels = self.levels if self.has_few_values else self._first_levels
        return list(islice((cell for cell in levels if not is_missing(cell)), _SAMPLED))

    @cached_property
    def codes(self) -> set[str]:
        return {code_of(cell) for cell in self.sample}

    def share(self, test: Callable[[Cell], bool]) -> float:
        """The share of the first filled cells that pass a test."""
        cells = [cell for cell in self._first if not is_missing(cell)] or self.sample
        return sum(map(test, cells)) / max(len(cells), 1)

    @cached_property
    def _first(self) -> list[Cell]:
        return [self[row] for row in range(min(_SAMPLED, len(self)))]

    @cached_property
    def is_empty(self) -> bool:
        return not self.sample and bool(self.blank().all())

    @cached_property
    def has_gaps(self) -> bool:
        return bool(self.sample) and (any(map(is_missing, self.distinct_words())))

    @cached_property
    def holds_durations(self) -> bool:
        return self.share(is_clock) > 0.5 and any(map(is_duration, self.sample))

    @cached_property
    def holds_dates(self) -> bool:
        """Dates or clock times."""
        return self.share(is_date) > 0.5 and not self.holds_durations

    @cached_property
    def is_numeric(self) -> bool:
        return self.share(is_amount) >= 0.5 or self.holds_durations

    @property
    def is_flag(self) -> bool:
        return not self.is_numeric or self.codes <= {"0", "1"}

    @cached_property
    def integers(self) -> list[int]:
        """The first values of a column of whole numbers; empty for any other column."""
        texts = [as_text(cell) for cell in self._first if not is_missing(cell)] or list(self.codes)
        return list(map(int, texts)) if all(text.isdecimal() for text in (*texts, *self.codes)) else []

    @property
    def is_consecutive(self) -> bool:
        return len(self.integers) > 1 and all(b == a + 1 for a, b in pairwise(self.integers))

    @property
    def is_row_number(self) -> bool:
        return self.is_consecutive and self.integers[0] < 2

    @property
    def holds_serials(self) -> bool:
        """Whether the cells look like serial numbers: nearly all different, and of one pattern."""
        texts = [as_text(cell) for cell in self._first]
        if len(texts) < 3 or len(set(texts)) < 0.9 * len(texts):
            return False
        if self.integers:
            long = len({len(text) for text in texts}) == 1 and len(texts[0]) >= 5
            return long or (self.is_consecutive and (len(texts) > 4 or self.integers[0] >= 100))
        return not self.is_numeric and all(
            len(text) == 1 and text.isascii() or _looks_like_serial(text) for text in texts
        )


def _looks_like_serial(text: str) -> bool:
    return any(map(str.isdigit, text)) and text.count(" ") < 2
