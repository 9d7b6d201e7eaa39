"""Columns of dates in and out of service, as moments on one clock."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading.parsing import dates, zones
from bayesrel.reading.parsing.cells import Cell, is_date, is_error, is_missing, is_number, shown
from bayesrel.reading.parsing.dates import is_open
from bayesrel.reading.request import Findings
from bayesrel.reading.tables.table import Table

# Databases write the ends of their range for no date (1753, 2099), and spreadsheets their day 0 or 1.
_PLAUSIBLE_YEARS = range(1754, 2099)
_STAND_INS = {datetime.date(1899, 12, 30), datetime.date(1899, 12, 31), datetime.date(1900, 1, 1)}
DAYS_IN_YEAR = 365.25


@dataclass(frozen=True)
class Calendar:
    """How one file writes its dates."""

    order: str  # of day, month and year
    zone: str = ""  # of the dates that give none
    in_years: bool = False  # whether all its dates are years alone

    def moment(self, cell: Cell) -> datetime.datetime:
        """In UTC, if the zone is known. Raises ValueError for what is no date, or is a stand-in for none."""
        moment = dates.date_of(cell, self.order)
        if self.in_years and dates.is_year(cell):  # years of equal length, so that ages are whole years
            return datetime.datetime(2000, 1, 1) + datetime.timedelta((moment.year - 2000) * DAYS_IN_YEAR)
        if _is_stand_in(cell, moment):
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
        if not (is_open(cell) or is_date(cell) or _is_compact(cell) or dates.is_year(cell) or dates.is_serial(cell)):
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
    _report_forms(table, i, calendar, findings)
    old = (cell for cell, moment in zip(column.levels, found, strict=True) if moment and moment.year < 2000)
    if any(map(dates.has_short_year, old)):
        latest = datetime.date.today().year + 1
        findings.note(f"two-digit years from {latest - 99} to {latest}")
    return column.spread(found, "datetime64[us]")


def starts_in(table: Table, i: int, calendar: Calendar, findings: Findings) -> np.ndarray:
    """Dates in service. Out of service no date means still running, but here it makes the row incomplete."""
    try:
        found = dates_in(table, i, calendar, findings)
    except BayesrelError:
        _refuse_missing_starts(table, i, calendar.order)
        raise
    if np.isnat(found).any():
        _refuse_missing_starts(table, i, calendar.order)
    return found


def _refuse_missing_starts(table: Table, i: int, order: str) -> None:
    column = table.columns[i]
    missing = column.each(lambda cell: is_open(cell) or _stands_for_none(cell, order))
    first = column[int(missing.argmax())]
    written = "" if is_missing(first) else f"{quoted(shown(first))} stands for no date, so "
    table.refuse_incomplete(missing, i, f"{written}the date in {table.name(i)} is missing; fill it in")


def _report_forms(table: Table, i: int, calendar: Calendar, findings: Findings) -> None:
    cells = table.columns[i].levels
    if any(map(dates.lacks_day, cells)):
        findings.doubt(f"{table.name(i)} gives months without days. Each was taken as the 1st; add the days if known.")
    if calendar.in_years:
        findings.note("dates as whole years")
    elif any(map(dates.is_year, cells)):
        findings.doubt(f"{table.name(i)} gives years alone. Each was taken as 1 January; add the dates if known.")
    if any(map(dates.is_serial, cells)):
        findings.note("spreadsheet day numbers as dates (43831 is 2020-01-01)")


def _is_stand_in(cell: Cell, moment: datetime.datetime) -> bool:
    return moment.year not in _PLAUSIBLE_YEARS or (moment.date() in _STAND_INS and not dates.is_year(cell))


def _is_compact(cell: Cell) -> bool:
    return len(text := shown(cell)) == 8 and text.isdecimal() and text.startswith(("18", "19", "20"))


def _stands_for_none(cell: Cell, order: str) -> bool:
    try:
        return _is_stand_in(cell, dates.date_of(cell, order or "dmy"))
    except ValueError:
        return False


def _not_a_date(table: Table, i: int, cell: Cell, order: str = "") -> BayesrelError:
    if is_error(cell):
        reason = "is a spreadsheet's error; correct the cell"
    elif _stands_for_none(cell, order):
        reason = "stands for no date; give the true date, or leave it empty for a unit still running"
    elif is_number(cell):
        reason = "is a number, not a date; format the column as dates"
    elif order and dates.needs_order(cell):
        reason = f"is not a real date with the {dates.ORDERS[order]}; write all dates one way, or set day_first"
    else:
        reason = "is not a real date; write it like 2022-06-30, or leave it empty for a unit still running"
    return table.bad_cell(i, cell, reason)
