"""Columns of dates in and out of service, as moments on one clock."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading import dates, zones
from bayesrel.reading.cells import Cell, code_of, is_date, is_error, is_missing, is_number, shown
from bayesrel.reading.request import Findings
from bayesrel.reading.table import Table
from bayesrel.reading.words import RUNNING

_PLAUSIBLE_YEARS = range(1901, 2099)  # outside them, a date is a system's stand-in for none


@dataclass(frozen=True)
class Calendar:
    """How one file writes its dates."""

    order: str  # of day, month and year
    zone: str = ""  # of the dates that give none

    def moment(self, cell: Cell) -> datetime.datetime:
        """In UTC, if the zone is known. Raises ValueError for what is no date, or is a stand-in for none."""
        moment = dates.date_of(cell, self.order)
        if moment.year not in _PLAUSIBLE_YEARS:
            raise ValueError(cell)
        zone = zones.zone_named(zones.split_zone(shown(cell))[1] or self.zone)
        return moment - (moment.replace(tzinfo=zone).utcoffset() or datetime.timedelta())


def zone_of(cells: Iterable[Cell], findings: Findings) -> str:
    """The first zone that the dates give. Dates that give none, such as as_of, are taken to be in it."""
    found = [zone for zone in dict.fromkeys(zones.split_zone(shown(cell))[1] for cell in cells) if zone]
    if unclear := zones.unclear(found):
        raise BayesrelError(
            f"The dates are in several time zones, and the offset of {quoted(unclear[0])} is not known for sure. "
            "Write that zone as an offset, such as +05:30."
        )
    if len(found) > 1:
        findings.note("time zones converted")
    return found[0] if found else ""


def is_removed(table: Table, i: int) -> np.ndarray:
    """Which rows have a date out of service."""
    column = table.columns[i]
    for cell in column.levels:
        if not (is_open(cell) or is_date(cell) or _is_compact(cell)):
            raise _not_a_date(table, i, cell)
    return ~column.each(is_open)


def dates_in(table: Table, i: int, calendar: Calendar, findings: Findings) -> np.ndarray:
    """With NaT where there is no date."""
    column = table.columns[i]
    found: list[datetime.datetime | None] = []
    for cell in column.levels:
        try:
            found.append(None if is_open(cell) else calendar.moment(cell))
        except ValueError:
            raise _not_a_date(table, i, cell, calendar.order) from None
    if any(map(dates.lacks_day, column.levels)):
        findings.doubt(f"{table.name(i)} gives months without days. Each was taken as the 1st; add the days if known.")
    old = (cell for cell, moment in zip(column.levels, found, strict=True) if moment and moment.year < 2000)
    if any(map(dates.has_short_year, old)):
        latest = datetime.date.today().year + 1
        findings.note(f"two-digit years from {latest - 99} to {latest}")
    return column.spread(found, "datetime64[us]")


def is_open(cell: Cell) -> bool:
    """No date, a word such as "running", or the year 9999 that databases write for no end."""
    endless = "9999" in str(cell) and is_date(cell) and ":" not in str(cell).partition("9999")[0]
    return is_missing(cell) or endless or code_of(cell) in RUNNING or cell == "NaT"


def _is_compact(cell: Cell) -> bool:
    return len(text := shown(cell)) == 8 and text.isdecimal() and text.startswith(("19", "20"))


def _not_a_date(table: Table, i: int, cell: Cell, order: str = "") -> BayesrelError:
    if is_error(cell):
        reason = "is a spreadsheet's error; correct the cell"
    elif is_number(cell):
        reason = "is a number, not a date; format the column as dates"
    elif order and dates.needs_order(cell):
        reason = f"is not a real date with the {dates.ORDERS[order]}; write all dates one way, or set day_first"
    else:
        reason = "is not a real date; write it like 2022-06-30, or leave it empty for a unit still running"
    place = table.place(table.columns[i].row_of(cell))
    return BayesrelError(f"{place}: {quoted(shown(cell))} in {table.name(i)} {reason}.")
