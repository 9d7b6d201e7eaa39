"""Life data from files, workbooks, DataFrames and standard input."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.data import bundled
from bayesrel.data.life import LifeData
from bayesrel.data.provenance import Reading
from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading import numbers
from bayesrel.reading.layout import Layout, layout_of
from bayesrel.reading.status import statuses
from bayesrel.reading.table import Table, from_frame, has_content
from bayesrel.reading.text import from_text
from bayesrel.reading.workbook import from_workbook, is_workbook

Column = str | int | None


def read(
    source: Any,
    *,
    time: Column = None,
    status: Column = None,
    count: Column = None,
    entry: Column = None,
    lower: Column = None,
    upper: Column = None,
    failures: Column = None,
    suspensions: Column = None,
    ignore: str | Sequence[str | int] = (),
    failed_code: Any = None,
    running_code: Any = None,
    where: Mapping[str, Any] | None = None,
    sheet: Column = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> LifeData:
    """Life data from a text file, an Excel or ODS workbook, a DataFrame, an open file, or "-" for standard input.

    Usual layouts need no options, and an ambiguous file gets an error that names the one to give. Columns are named
    by header, or by place from 1. `failed_code` and `running_code` say what statuses mean, and `where`
    picks a group. docs/data.md has the layouts.

    >>> import io
    >>> read(io.StringIO("Hours;State\\n120,5;F\\n2000;S"))
    LifeData(2 units: 1 failed, 1 still running)
    """
    if decimal not in (None, ".", ","):
        raise BayesrelError(f"decimal is {quoted(decimal)}; give '.' or ','.")
    if where is not None and not isinstance(where, Mapping):
        raise BayesrelError(f"where is {quoted(where)}; give a dict such as {{'voltage_kv': 34}}.")
    origin = ""
    if hasattr(source, "iloc"):
        table = from_frame(source.to_frame() if source.ndim == 1 else source)
    else:
        raw, origin = contents(source)
        table = from_workbook(raw, sheet) if is_workbook(raw) else from_text(raw, encoding, delimiter, decimal)
    ignored = {table.find(name) for name in ([ignore] if isinstance(ignore, str | int) else ignore)}
    whole = table
    for name, value in (where or {}).items():
        ignored.add(table.find(name))
        table = table.where(table.find(name), value)
    parts = {"time": time, "status": status, "count": count, "entry": entry, "lower": lower, "upper": upper}
    parts |= {"failures": failures, "suspensions": suspensions}
    layout = layout_of(table, {part: table.find(name) for part, name in parts.items() if name is not None}, ignored)
    if (failed_code is not None or running_code is not None) and "status" not in layout:
        raise BayesrelError("A status code is given, but no status column was found; name it with status (--status).")
    numeric = {part: column for part, column in layout.items() if part != "status"}
    mark = decimal or numbers.decimal_mark((whole.columns[i] for i in numeric.values()), table.delimiter)
    parsed = {part: numbers.parse(table.columns[i], mark, table.place) for part, i in numeric.items()}
    state = statuses(table, layout["status"], failed_code, running_code) if "status" in layout else None
    rows, *bounds = _Assembly(table, layout, parsed, state).bounds()
    unused = [
        table.header[i] or table.name(i)
        for i, cells in enumerate(table.columns)
        if i not in {*layout.values(), *ignored} and has_content(cells)
    ]
    columns = {part: table.header[i] or table.name(i) for part, i in layout.items()}
    reading = Reading(columns, (), {}, tuple(unused), ("decimal comma",) * (mark == ","), ())
    place = partial(_place, table.counted_in, table.lines[rows])
    return LifeData._build(*bounds, place=place, origin=origin, reading=reading)


def _place(counted_in: str, lines: np.ndarray, row: int) -> str:
    return f"{counted_in} {lines[row]}"


def contents(source: Any, most: int = limits.FILE_BYTES) -> tuple[bytes, str]:
    """The bytes of a file, a stream or an example, and the file's path if it has one."""
    if isinstance(source, str) and source.startswith("example:"):
        source = bundled.path(source.removeprefix("example:"))
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    oversize = BayesrelError(f"The file is over {most:,} bytes; merge equal rows, and remove what is not needed.")
    if hasattr(source, "read"):
        pieces, size = [], 0
        while size <= most and (piece := source.read(2**22)):
            pieces.append(piece.encode(errors="replace") if isinstance(piece, str) else piece)
            size += len(pieces[-1])
        if size > most:
            raise oversize
        name = getattr(source, "name", "")
        return b"".join(pieces), os.path.abspath(name) if isinstance(name, str) and os.path.isfile(name) else ""
    if not isinstance(source, str | os.PathLike):
        raise BayesrelError(
            f"Cannot read {quoted(source)}; give a file name or a DataFrame, or use LifeData for lists."
        )
    try:
        with open(Path(source).expanduser(), "rb") as stream:
            if os.fstat(stream.fileno()).st_size > most:
                raise oversize
            return contents(stream, most)
    except (OSError, ValueError, RuntimeError) as error:
        if error is oversize or isinstance(error, BayesrelError):
            raise
        reason = getattr(error, "strerror", None) or error
        raise BayesrelError(
            f"Cannot open {os.fspath(source)[:300]!r}: {reason}. Check the name and the folder."
        ) from None


class _Assembly:
    """Parsed columns as (table row, lower, upper, count, entry)."""

    def __init__(
        self, table: Table, layout: Layout, parsed: dict[str, tuple[np.ndarray, np.ndarray]], state: Any
    ) -> None:
        self.table, self.layout, self.state = table, layout, state
        self.values = {part: values for part, (values, _) in parsed.items()}
        self.plus = {part: plus for part, (_, plus) in parsed.items()}

    def refuse(self, bad: np.ndarray, reason: str) -> None:
        if bad.any():
            raise BayesrelError(f"{self.table.place(int(bad.argmax()))}: {reason}.")

    def filled(self, part: str) -> np.ndarray:
        name = self.table.name(self.layout[part])
        self.refuse(
            np.isnan(self.values[part]), f"the {part} in {name} is missing or NaN; fill it in, or remove the row"
        )
        return self.values[part]

    def bounds(self) -> tuple[np.ndarray, ...]:
        parts, rows = self.values.keys(), np.arange(len(self.table.lines))
        for part in parts - {"time", "suspensions"}:
            self.refuse(self.plus[part], f"a + marks a unit still running, which does not belong in the {part} column")
        count = self.filled("count") if "count" in parts else np.ones(len(rows))
        entry = np.nan_to_num(self.values["entry"], posinf=np.inf) if "entry" in parts else np.zeros(len(rows))
        listed, kinds = [part for part in ("failures", "suspensions") if part in parts], parts - {"count", "entry"}
        if listed and self.state is None and kinds - set(listed) in (set(), {"time"}, {"lower", "upper"}):
            if kinds == {"failures", "suspensions"} and len(kinds) < len(parts):
                both = ~np.isnan(self.values["failures"] + self.values["suspensions"])
                self.refuse(both, "one count or entry stands beside a failure and a suspension; give each its own row")
            return tuple(
                np.hstack(column) for column in zip(*(self.listed(part, count, entry) for part in listed), strict=True)
            )
        if kinds == {"time"}:
            return rows, *self.from_times(), count, entry
        if kinds == {"lower", "upper"}:
            return rows, *self.from_ends(), count, entry
        raise BayesrelError(
            "These columns do not go together; name time, or lower and upper, or failures and suspensions."
        )

    def listed(self, part: str, count: np.ndarray, entry: np.ndarray) -> tuple[np.ndarray, ...]:
        """A column of times, or beside times or intervals, one of the numbers of units at each."""
        rows = np.flatnonzero(~np.isnan(self.values[part]))
        if "lower" in self.values:
            # Failures fell inside their interval, and suspensions left at its end.
            (lower, upper), count = self.from_ends(), count * self.values[part]
            if part == "suspensions":
                lower, upper = np.where(upper < np.inf, upper, lower), np.full(len(upper), np.inf)
            return rows, lower[rows], upper[rows], count[rows], entry[rows]
        if "time" in self.values:
            time, count = self.filled("time"), count * self.values[part]
        else:
            time = self.values[part]
            written = np.array([cell not in ("", "*", "-") for cell in self.table.columns[self.layout[part]]])
            self.refuse(
                np.isnan(time) & written & (np.arange(len(time)) < rows.max(initial=0)), "a time is NaN; fill it in"
            )
        return (
            rows,
            time[rows],
            time[rows] if part == "failures" else np.full(len(rows), np.inf),
            count[rows],
            entry[rows],
        )

    def from_times(self) -> tuple[np.ndarray, np.ndarray]:
        time, plus = self.filled("time"), self.plus["time"]
        if self.state is None:
            return time, np.where(plus, np.inf, time)
        self.refuse(
            plus & (self.state != "running"), "the + says still running, but the status says failed; correct one"
        )
        return np.where(self.state == "left", -np.inf, time), np.where(self.state == "running", np.inf, time)

    def from_ends(self) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self.values["lower"], self.values["upper"]
        lower, upper = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
        if self.state is None:
            return lower, upper
        running = self.state == "running"
        self.refuse(~running & (upper == np.inf), "the status says failed, but the interval has no end; correct one")
        self.refuse(running & (lower > upper), "lower is above upper; swap or correct them")
        return np.where(running & (upper < np.inf), upper, lower), np.where(running, np.inf, upper)
