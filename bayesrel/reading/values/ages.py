"""Ages from the dates on which units went into and out of service."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading.layouts.plan import Plan
from bayesrel.reading.parsing import dates
from bayesrel.reading.parsing.cells import cell_of, shown
from bayesrel.reading.parsing.dates import is_open
from bayesrel.reading.parsing.units import size_of
from bayesrel.reading.request import Findings
from bayesrel.reading.tables.table import Table
from bayesrel.reading.values.date_columns import DAYS_IN_YEAR, Calendar, dates_in, starts_in, zone_of

_DATED = ("installed", "removed", "as_of", "observed_from")
_DAY = np.timedelta64(1, "D")


def ages(plan: Plan) -> dict[str, np.ndarray]:
    """In days: the "time", and the "entry" if observation began late."""
    table, calendar = plan.table, _calendar(plan)
    installed = starts_in(table, plan.layout["installed"], calendar, plan.findings)
    removed = dates_in(table, plan.layout["removed"], calendar, plan.findings)
    as_of, start = _limit(plan, "as_of", calendar), _limit(plan, "observed_from", calendar)
    name_in, name_out = plan.name("installed"), plan.name("removed")
    end = np.where(np.isnat(removed), as_of, removed)
    table.refuse(removed < installed, f"the date in {name_out} is before that in {name_in}; correct one")
    if plan.has("as_of"):
        reason = f"there is no date in {name_out} or in {plan.name('as_of')}; fill one in"
        table.refuse_incomplete(np.isnat(end), plan.layout["as_of"], reason)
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
    time, dated = np.maximum((end - installed) / _DAY, 0), ~np.isnat(removed)
    half_step = DAYS_IN_YEAR / 2 if calendar.in_years else 0.5
    if calendar.in_years and (same_year := dated & (time == 0)).any():
        time = np.where(same_year, half_step, time)
        plan.findings.note("half a year for a unit that left in its first year")
    if plan.request.observed_from is None:
        return {"time": time}
    entry = np.maximum(np.nan_to_num((start - installed) / _DAY), 0)
    # A unit that left on the first day of the records was watched for a part of that day, on average a half.
    entry = np.where(dated & (entry == time), np.maximum(time - half_step, 0), entry)
    return {"time": time, "entry": entry}


def _calendar(plan: Plan) -> Calendar:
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
    limits = [cell_of(getattr(plan.request, part)) for part in ("as_of", "observed_from") if not plan.has(part)]
    in_years = all(dates.is_year(cell) or is_open(cell) for cell in cells)
    return Calendar(order, zone_of([*cells, *limits], plan.findings), in_years)


def agrees(table: Table, times: np.ndarray, first: int, second: int) -> bool:
    """Whether the times are the spans between two columns of dates, in some unit and to within rounding."""
    head = table.head()
    for order in ("dmy", "mdy"):
        try:
            start, end = (dates_in(head, i, Calendar(order), Findings()) for i in (first, second))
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


def _limit(plan: Plan, part: str, calendar: Calendar) -> Any:
    """as_of or observed_from: a column, one date, or NaT."""
    if plan.has(part):
        return dates_in(plan.table, plan.layout[part], calendar, plan.findings)
    given = getattr(plan.request, part)
    if given is None:
        return np.datetime64("NaT", "us")
    cell = cell_of(given)
    own_order = dates.order_of([cell], plan.request.day_first)  # the user may not write dates as the file does
    too_rough = dates.lacks_day(cell) or (dates.is_year(cell) and not calendar.in_years)
    try:
        moment = None if too_rough else replace(calendar, order=own_order).moment(cell)
    except ValueError:
        moment = None
    if moment is None:
        raise BayesrelError(f"{part} is {quoted(given)}; give a date such as '2022-06-30', or a column's header.")
    written = shown(cell) if dates.is_year(cell) else str(dates.date_of(cell, own_order)).removesuffix(" 00:00:00")
    plan.findings.note(f"{part.replace('_', ' ')} {written}")
    return np.datetime64(moment, "us")


def _check_one_form(plan: Plan, part: str) -> None:
    """A spreadsheet that opens foreign dates converts those it can, with day and month swapped, and leaves the rest."""
    cells = [shown(cell) for cell in plan.whole.columns[plan.layout[part]].levels if not is_open(cell)]
    days = [int(match[1]) for cell in cells if (match := re.match(r"\d{4}-\d\d-(\d\d)", cell))]
    if days and max(days) <= 12 and any(map(dates.needs_order, cells)):
        plan.findings.doubt(
            f"{plan.name(part)} holds dates in two forms, so a spreadsheet may have swapped day and month in some. "
            "Check them, and write all one way."
        )
