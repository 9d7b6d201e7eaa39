"""Survivors that the file shows to have left service. They count in a fit, but not in a forecast's fleet."""

import re

import numpy as np

from bayesrel.reading.layouts.plan import Plan
from bayesrel.reading.layouts.search import is_calendar, role_in
from bayesrel.reading.parsing import headers
from bayesrel.reading.parsing.cells import Cell, code_of, is_missing
from bayesrel.reading.parsing.words import RUNNING
from bayesrel.reading.request import as_list
from bayesrel.reading.values import date_columns
from bayesrel.reading.values.bounds import Bounds

_LEFT = re.compile(
    r"(?!no[tn]? |never )(.*\b)?(prevent|scheduled|planned|pm$|remov|replac|scrap|withdraw|retir|decommis|dispos|"
    r"out of service|overhaul|upgrade|nff|no fault found|ausgebaut|ersetzt|vorbeugend|remplac|depos|reemplaz|报废)"
)


def gone(plan: Plan, bounds: Bounds) -> np.ndarray:
    """For each row: by a word such as "withdrawn", or by a date or a reason that other survivors lack."""
    table, running = plan.table, bounds.upper == np.inf
    found, marks = np.zeros(len(running), bool), []
    coded = [plan.layout[part] for part in ("status", "mode") if plan.has(part)]
    for column in (table.columns[i] for i in (*coded, *(i for i in plan.unused if role_in(table, i) == "cause"))):
        if any(map(_says_gone, column.sample)):
            found |= column.each(_says_gone)[bounds.source]
    if plan.has("removed"):
        marks.append(date_columns.is_removed(table, plan.layout["removed"]))
    for i in (i for i in plan.unused if headers.event_of(table.header[i]) == "removed" and is_calendar(table, i)):
        marks.append(~table.columns[i].each(is_missing))
    if coded and "*" in as_list(plan.request.running_code) and table.columns[coded[0]].has_gaps:
        marks.append(table.columns[coded[0]].each(lambda cell: not (is_missing(cell) or code_of(cell) in RUNNING)))
    for marked in (mark[bounds.source] for mark in marks):
        found |= marked & (running & ~marked).any()
    return found & running


def _says_gone(cell: Cell) -> bool:
    return bool(_LEFT.match(code_of(cell)))
