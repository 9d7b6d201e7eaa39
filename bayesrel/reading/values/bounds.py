"""Columns of times and numbers as rows of life data, for each layout."""

from __future__ import annotations

import re
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from bayesrel.data.timeline import Timeline
from bayesrel.errors import BayesrelError
from bayesrel.reading.layouts.layout import DataFile
from bayesrel.reading.layouts.search import Layout, is_calendar, role_in
from bayesrel.reading.parsing import headers
from bayesrel.reading.parsing.cells import Cell, code_of, is_missing
from bayesrel.reading.parsing.words import RUNNING
from bayesrel.reading.request import as_list
from bayesrel.reading.tables.table import Table
from bayesrel.reading.values import ages
from bayesrel.reading.values.status import Outcome
from bayesrel.reading.values.times import Times

_OUT_OF_SERVICE = re.compile(
    r"(?!no[tn]? |never )(.*\b)?(prevent|scheduled|planned|pm$|remov|replac|scrap|withdraw|retir|decommis|dispos|"
    r"out of service|overhaul|upgrade|nff|no fault found|ausgebaut|ersetzt|vorbeugend|remplac|depos|reemplaz|报废)"
)


@dataclass(frozen=True)
class Bounds:
    source: np.ndarray  # the row of the table that each row comes from
    lower: np.ndarray
    upper: np.ndarray
    count: np.ndarray
    entry: np.ndarray

    def take(self, rows: np.ndarray) -> Bounds:
        return Bounds(*(getattr(self, field.name)[rows] for field in fields(self)))

    @staticmethod
    def joined(pieces: list[Bounds]) -> Bounds:
        return Bounds(*(np.concatenate([getattr(piece, field.name) for piece in pieces]) for field in fields(Bounds)))

    @staticmethod
    def row_by_row(pieces: list[Bounds]) -> Bounds:
        """The pieces merged in the order of the table's rows, without rows of 0 units."""
        joined = Bounds.joined(pieces)
        order = np.argsort(joined.source, kind="stable")
        return joined.take(order[joined.count[order] != 0] if joined.count.any() else order)


class LifeRows(NamedTuple):
    bounds: Bounds
    unit: str | None
    gone: np.ndarray  # for each row, whether its units are survivors that are no longer in service or followed
    timeline: Timeline | None = None


class BoundsBuilder:
    def __init__(self, table: Table, layout: Layout, times: dict[str, Times], numbers: dict[str, np.ndarray]) -> None:
        self.table, self.layout = table, layout
        self.values = {field: own.values for field, own in times.items()} | numbers
        self.plus = {field: own.plus for field, own in times.items()}
        self.rows, self.endless = np.arange(len(table)), np.full(len(table), np.inf)
        for field in self.plus.keys() - {"time", "suspensions"}:
            table.refuse(
                self.plus[field], f"a + marks a unit still running, which does not belong in the {field} column"
            )
        self.count = self.filled("count") if "count" in numbers else np.ones(len(table))
        self.entry = np.nan_to_num(self.values["entry"], posinf=np.inf) if "entry" in times else np.zeros(len(table))

    def filled(self, field: str) -> np.ndarray:
        missing = np.isnan(self.values[field])
        if missing.any():
            reason = f"the {field} in {self.table.name(self.layout[field])} is missing or NaN; fill it in"
            self.table.refuse_incomplete(missing, self.layout[field], reason)
        return self.values[field]

    def bounds(self, outcome: np.ndarray | None) -> Bounds:
        kinds = self.values.keys() - {"count", "entry"}
        listed = [field for field in ("failures", "suspensions") if field in kinds]
        if kinds == {"time"}:
            return Bounds(self.rows, *self.from_times(outcome), self.count, self.entry)
        if kinds == {"lower", "upper"}:
            return Bounds(self.rows, *self.from_ends(outcome), self.count, self.entry)
        if outcome is None and kinds == {"time", "tested", "failures"}:
            return self.from_tests()
        if outcome is None and listed and kinds - set(listed) in ({"time"}, {"lower", "upper"}):
            self.refuse_count()
            return Bounds.joined([self.from_life_table(field) for field in listed])
        if outcome is None and listed and kinds == set(listed):
            if len(listed) == 2 and len(kinds) < len(self.values):
                both = ~np.isnan(self.values["failures"] + self.values["suspensions"])
                self.table.refuse(
                    both,
                    "the row holds both a failure and a suspension, but only one count or entry; give each its own row",
                )
            return Bounds.joined([self.from_list(field) for field in listed])
        raise BayesrelError(
            "These columns do not go together; name time, or lower and upper, or failures and suspensions, or "
            "installed and removed, or time with tested and failures."
        )

    def refuse_count(self) -> None:
        if (self.count != 1).any():
            numbers = self.layout.get("failures", self.layout.get("suspensions", 0))
            self.table.ask(
                [numbers, self.layout["count"]],
                "both count units, so only one can be the count. If the second is the number on test, name it with "
                "tested (--tested). Otherwise leave it out with ignore.",
            )

    def from_times(self, outcome: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        time, plus = self.filled("time"), self.plus["time"]
        if outcome is None:
            return time, np.where(plus, np.inf, time)
        running = outcome == Outcome.RUNNING
        self.table.refuse(plus & ~running, "the + says still running, but the status says failed; correct one")
        self.table.refuse(
            outcome == Outcome.INTERVAL,
            "the status says interval censored, but there is only one time; name the interval's two ends with lower "
            "and upper (--lower, --upper)",
        )
        return np.where(outcome == Outcome.LEFT, -np.inf, time), np.where(running, np.inf, time)

    def from_ends(self, outcome: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self.values["lower"], self.values["upper"]
        timeless = np.isnan(lower) & np.isnan(upper)
        self.table.refuse_incomplete(timeless, self.layout["lower"], "there is no finite time; give one")
        lower, upper = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
        if outcome is None:
            return lower, upper
        running = outcome == Outcome.RUNNING
        self.table.refuse(
            ~running & (upper == np.inf), "the status says failed, but the interval has no end; correct one"
        )
        self.table.refuse(lower > upper, "lower is above upper; swap or correct them")
        self.table.refuse(
            (outcome == Outcome.INTERVAL) & (lower == upper),
            "the status says interval censored, but both ends are the same; correct one",
        )
        lower = np.where((outcome == Outcome.LEFT) & (lower == upper), -np.inf, lower)
        return np.where(running & (upper < np.inf), upper, lower), np.where(running, np.inf, upper)

    def from_list(self, field: str) -> Bounds:
        time = self.values[field]
        rows = np.flatnonzero(~np.isnan(time))
        written = self.table.columns[self.layout[field]].map(lambda cell: cell not in ("", "*", "-"))
        self.table.refuse(np.isnan(time) & written & (self.rows < rows.max(initial=0)), "a time is NaN; fill it in")
        upper = time if field == "failures" else self.endless
        return Bounds(self.rows, time, upper, self.count, self.entry).take(rows)

    def from_life_table(self, field: str) -> Bounds:
        """Failures fell at their time or inside their interval, and suspensions left at its end."""
        lower, upper = self.from_ends(None) if "lower" in self.values else (self.filled("time"),) * 2
        if field == "suspensions":
            lower, upper = np.where(upper < np.inf, upper, lower), self.endless
        count = self.values[field]
        return Bounds(self.rows, lower, upper, count, self.entry).take(np.flatnonzero(~np.isnan(count)))

    def from_tests(self) -> Bounds:
        """Each row has its own units, inspected once. Those found failed are left censored, and the rest still run."""
        self.refuse_count()
        time, tested, failed = (self.filled(field) for field in ("time", "tested", "failures"))
        names = self.table.name(self.layout["tested"]), self.table.name(self.layout["failures"])
        self.table.refuse(failed > tested, f"{names[1]} is more than {names[0]}; correct one, or swap the columns")
        self.table.refuse(self.plus["time"] & (failed > 0), "the + says still running, but some failed; correct one")
        found = Bounds(self.rows, -self.endless, time, failed, self.entry)
        return Bounds.row_by_row([found, Bounds(self.rows, time, self.endless, tested - failed, self.entry)])


def out_of_service(file: DataFile, bounds: Bounds) -> np.ndarray:
    """Which survivors have left service. They count in a fit, but not in the fleet of a forecast.

    The file shows this by a word such as "withdrawn", or by a date or a reason that the other survivors lack.
    """
    table, running = file.table, bounds.upper == np.inf
    found, marks = np.zeros(len(running), bool), []
    coded = [file.layout[field] for field in ("status", "mode") if file.has(field)]
    for column in (table.columns[i] for i in (*coded, *(i for i in file.unused if role_in(table, i) == "cause"))):
        if any(map(_says_out_of_service, column.sample)):
            found |= column.map(_says_out_of_service)[bounds.source]
    if file.has("removed"):
        marks.append(ages.is_removed(table, file.layout["removed"]))
    for i in (i for i in file.unused if headers.event_of(table.header[i]) == "removed" and is_calendar(table, i)):
        marks.append(~table.columns[i].map(is_missing))
    if coded and "*" in as_list(file.request.running_code) and table.columns[coded[0]].has_gaps:
        marks.append(table.columns[coded[0]].map(lambda cell: not (is_missing(cell) or code_of(cell) in RUNNING)))
    for marked in (mark[bounds.source] for mark in marks):
        found |= marked & (running & ~marked).any()
    return found & running


def _says_out_of_service(cell: Cell) -> bool:
    return bool(_OUT_OF_SERVICE.match(code_of(cell)))
