"""Ages from the dates on which units went into and out of service."""

import datetime
import re
from typing import Any

import numpy as np

from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading import dates
from bayesrel.reading.cells import Cell, cell_of, code_of, is_date, is_error, is_missing, is_number, shown
from bayesrel.reading.plan import Plan
from bayesrel.reading.request import Findings
from bayesrel.reading.table import Table
from bayesrel.reading.units import size_of
from bayesrel.reading.words import RUNNING

_DATED = ("installed", "removed", "as_of", "observed_from")
_DAY = np.timedelta64(1, "D")
_PLAUSIBLE_YEARS = range(1901, 2099)  # outside them, a date is a system's stand-in for none


def is_removed(table: Table, i: int) -> np.ndarray:
    """Which rows have a date out of service."""
    column = table.columns[i]
    for cell in column.levels:
        if not (_is_open(cell) or is_date(cell) or _is_compact(cell)):
            raise _not_a_date(table, i, cell)
    return ~column.each(_is_open)


def ages(plan: Plan) -> dict[str, np.ndarray]:
    """In days: the "time", and the "entry" if observation began late."""
    table, order = plan.table, _order(plan)
    installed = _dates_in(table, plan.layout["installed"], order, plan.findings)
    removed = _dates_in(table, plan.layout["removed"], order, plan.findings)
    as_of, start = _limit(plan, "as_of", order), _limit(plan, "observed_from", order)
    name_in, name_out = plan.name("installed"), plan.name("removed")
    end = np.where(np.isnat(removed), as_of, removed)
    table.refuse(np.isnat(installed), f"the date in {name_in} is missing; fill it in, or remove the row")
    table.refuse(removed < installed, f"the date in {name_out} is before that in {name_in}; correct one")
    table.refuse(
        np.isnat(end),
        f"there is no date in {name_out}, so the unit's age is not known. Give the date up to which such units are "
        "known to have run with as_of (--as-of)",
    )
    if not plan.has("as_of"):
        table.refuse(removed >= as_of + _DAY, f"the date in {name_out} is after as_of; give the records' last date")
    table.refuse(installed >= end + _DAY, f"the date in {name_in} is after as_of; give a later one, or remove the row")
    table.refuse(end < start, "the unit left before observed_from; remove the row, or give an earlier date")
    for row in np.flatnonzero(removed > np.datetime64("today") + _DAY)[:1]:
        plan.findings.doubt(
            f"{table.place(row)}: the date in {name_out} is still to come. If it stands for none, empty those cells "
            "and give as_of (--as-of)."
        )
    days = {"time": np.maximum((end - installed) / _DAY, 0)}
    if plan.request.observed_from is not None:
        days["entry"] = np.maximum(np.nan_to_num((start - installed) / _DAY), 0)
    return days


def _order(plan: Plan) -> str:
    """All the file's dates show whether the day or the month comes first, also those that a filter leaves out."""
    cells = [cell for part in _DATED if plan.has(part) for cell in plan.whole.columns[plan.layout[part]].levels]
    order = dates.order_of(cells, plan.request.day_first)
    if any(map(dates.needs_order, cells)):
        plan.findings.note(dates.ORDERS[order])
        if order != "ymd" and plan.request.day_first is None and dates.year_may_be_first(cells):
            plan.findings.doubt(
                f"The dates in {plan.name('installed')} and {plan.name('removed')} were read with the year last. "
                "Confirm it with day_first (--day-first); if the year comes first, write it with four digits."
            )
        _check_one_form(plan, "installed")
        _check_one_form(plan, "removed")
    return order


def agrees(table: Table, times: np.ndarray, first: int, second: int) -> bool:
    """Whether the times are the spans between two columns of dates, in some unit and to within rounding."""
    head = table.head()
    for order in ("dmy", "mdy"):
        try:
            start, end = (_dates_in(head, i, order, Findings()) for i in (first, second))
        except BayesrelError:
            continue
        days = np.abs((end - start) / _DAY)
        known = ~np.isnan(days)
        for unit in ("minutes", "hours", "days", "weeks", "months", "years"):
            length = size_of(unit) / size_of("days")
            errors = np.abs(np.clip(times[: len(head)], 0, 1e100) * length - days)[known]
            if known.any() and (errors <= np.minimum(max(length, 1), 1 + days[known] / 4)).all():
                return True
    return False


def _is_open(cell: Cell) -> bool:
    """No date, a word such as "running", or the year 9999 that databases write for no end."""
    endless = "9999" in str(cell) and is_date(cell) and ":" not in str(cell).partition("9999")[0]
    return is_missing(cell) or endless or code_of(cell) in RUNNING or cell == "NaT"


def _is_compact(cell: Cell) -> bool:
    return len(text := shown(cell)) == 8 and text.isdecimal() and text.startswith(("19", "20"))


def _dates_in(table: Table, i: int, order: str, findings: Findings) -> np.ndarray:
    column = table.columns[i]
    found: list[datetime.datetime | None] = []
    for cell in column.levels:
        try:
            found.append(None if _is_open(cell) else _plausible(cell, order))
        except ValueError:
            raise _not_a_date(table, i, cell, order) from None
    if any(map(dates.lacks_day, column.levels)):
        findings.doubt(f"{table.name(i)} gives months without days. Each was taken as the 1st; add the days if known.")
    return column.spread(found, "datetime64[us]")


def _plausible(cell: Cell, order: str) -> datetime.datetime:
    moment = dates.date_of(cell, order)
    if moment.year not in _PLAUSIBLE_YEARS:
        raise ValueError(cell)
    return moment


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


def _limit(plan: Plan, part: str, order: str) -> Any:
    """as_of or observed_from: a column, one date, or NaT."""
    if plan.has(part):
        return _dates_in(plan.table, plan.layout[part], order, plan.findings)
    given = getattr(plan.request, part)
    if given is None:
        return np.datetime64("NaT", "us")
    cell = cell_of(given)
    own_order = dates.order_of([cell], plan.request.day_first)  # the user may not write dates as the file does
    try:
        moment = None if dates.lacks_day(cell) else _plausible(cell, own_order)
    except ValueError:
        moment = None
    if moment is None:
        raise BayesrelError(f"{part} is {quoted(given)}; give a date such as '2022-06-30', or a column's header.")
    plan.findings.note(f"{part.replace('_', ' ')} {str(moment).removesuffix(' 00:00:00')}")
    return np.datetime64(moment, "us")


def _check_one_form(plan: Plan, part: str) -> None:
    """A spreadsheet that opens foreign dates converts those it can, with day and month swapped, and leaves the rest."""
    cells = [shown(cell) for cell in plan.whole.columns[plan.layout[part]].levels if not _is_open(cell)]
    days = [int(match[1]) for cell in cells if (match := re.match(r"\d{4}-\d\d-(\d\d)", cell))]
    if days and max(days) <= 12 and any(map(dates.needs_order, cells)):
        plan.findings.doubt(
            f"{plan.name(part)} holds dates in two forms, so a spreadsheet may have swapped day and month in some. "
            "Check them, and write all one way."
        )
