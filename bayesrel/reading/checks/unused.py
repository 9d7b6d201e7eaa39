"""Accounting for the columns that were not used. One that is not known to be harmless puts the reading in doubt."""

import re
from itertools import pairwise

import numpy as np

from bayesrel.errors import BayesrelError
from bayesrel.reading.layouts import harmless
from bayesrel.reading.layouts.layout import Plan
from bayesrel.reading.layouts.search import STATUS_ROLES, TIME_PARTS, is_calendar, role_in
from bayesrel.reading.parsing import headers
from bayesrel.reading.parsing.cells import Cell, code_of, is_missing
from bayesrel.reading.parsing.units import unit_named, unit_of
from bayesrel.reading.parsing.words import NO, WORDS, YES
from bayesrel.reading.tables.numbers import numbers_in
from bayesrel.reading.tables.table import Table

_MENTION = re.compile(r"\b(censored|suspen\w+|running|survived|run ?out|not failed|no failure|did not fail)\b")
_GROUPED_WHOLE = re.compile(r"(?i)\d{1,3}([,. ']\d{3})*|\d+ ?(x|pcs?|ea|stk|pz|un|units?)?\.?")
_FEW = 5  # distinct numbers that could be codes


def refuse_misfits(plan: Plan) -> None:
    """Columns whose headers claim a part that the layout has no room for."""
    for i in plan.unused:
        if problem := _misfit(plan, i):
            plan.table.ask([i], problem)


def _misfit(plan: Plan, i: int) -> str:
    role, column = role_in(plan.table, i), plan.table.columns[i]
    if not column.sample:
        return ""
    if role == "left":
        return "marks left or interval censoring. Write it as the status LC, or give start and end columns."
    if role in STATUS_ROLES and not plan.named.keys() & {"status", "time", "installed"}:
        return "looks like a status, but does not fit the other columns. Name them, or use ignore."
    if role == "time" and plan.layout.keys() & TIME_PARTS <= {"failures", "suspensions"}:
        return "is not used. If the other columns are numbers of units, name it with time; else use ignore."
    if not plan.has("count", "failures") and _claims_to_count(plan.whole, i):
        return "could hold counts or a status. Name it with count (--count) or status, or use ignore."
    return ""


def _claims_to_count(table: Table, i: int) -> bool:
    role, column = role_in(table, i), table.columns[i]
    if not column.integers or column.is_row_number:
        return False
    if table.header[i] in ("#", "No", "No."):
        return role != "label" or any(a >= b for a, b in pairwise(column.integers))
    return role == "count?" or not any(table.header)


def check_unused(plan: Plan, *, outcome_known: bool) -> None:
    """One doubt for all the columns that may matter, with each use that one of them may have."""
    table = plan.table
    suspects: dict[str, list[int]] = {}
    status_missed = False
    for i in plan.unused:
        if not outcome_known and _is_plainly_status(plan, i):
            table.ask(
                [i],
                "looks like a status, but it is not clear what it means. Name it with status (--status) and "
                "failed_code (--failed-code); with mode (--mode), if it is empty for units still running; or leave "
                "it out with ignore (--ignore).",
            )
        status = not outcome_known and _may_be_status(plan, i)
        uses = {
            "tells failed from still running, name it with status (--status) or mode (--mode)": status,
            "counts units, name it with count (--count)": _may_be_count(plan, i),
            "is the number tested, name it with tested (--tested)": _may_be_tested(plan, i),
            "is a second age, name it with entry, lower or upper (--entry, --lower)": _may_bound_the_time(plan, i),
            "is the age at which observation began, name it with entry (--entry)": _may_be_entry(plan, i),
            "is the life, name it with time (--time)": _may_be_life(plan, i),
            "ends the record of a unit that did not fail, name it with as_of (--as-of)": _may_end_record(plan, i),
            "gives each time's unit, put it right after the time, with units such as h, d or km": _may_be_unit(plan, i),
        }
        status_missed = status_missed or status
        for use, possible in uses.items():
            if possible:
                suspects.setdefault(use, []).append(i)
    doubted = sorted({i for columns in suspects.values() for i in columns})
    if not doubted:
        return
    effect = f", and every {'removal' if plan.has('removed') else 'unit'} was taken as failed" if status_missed else ""
    advice = " ".join(f"If {_which(table, columns, doubted)} {use}." for use, columns in suspects.items())
    plan.findings.doubt(f"{table.not_used(doubted)}{effect}. {advice} Else use ignore (--ignore).")


def _which(table: Table, columns: list[int], doubted: list[int]) -> str:
    if len(doubted) == 1:
        return "it"
    if len(columns) == 1:
        return table.name(columns[0])
    return "one of them" if columns == doubted else f"one of {table.names(columns)}"


def _is_plainly_status(plan: Plan, i: int) -> bool:
    role, column = role_in(plan.table, i), plan.table.columns[i]
    codes = column.codes
    if not codes:
        return set(column.levels) == {"*", ""}
    label = role == "label" or harmless.is_group(plan.table.header[i])
    mostly_words = 2 * len(codes & WORDS.keys()) >= len(codes)
    if mostly_words and not (label and max(map(len, codes)) == 1):
        return True
    if codes <= YES | NO | {"-1", "f", "x"} and not label and not column.is_row_number:
        return True
    if role == "cause" and (column.has_gaps or "0" in codes) and not plan.has("mode"):
        return True
    return not column.is_numeric and bool(_MENTION.search(" ".join([*column.lone_words(), *codes]).lower()))


def _may_be_status(plan: Plan, i: int) -> bool:
    header, column = plan.table.header[i], plan.table.columns[i]
    if "failures" in plan.named:
        return False
    if column.has_gaps or role_in(plan.table, i) == "cause":  # a work order or a remark may mark just the failures
        return True
    if harmless.is_label(plan.whole, i) or column.holds_dates:
        return False
    if harmless.is_note(header):
        return 0 < len(column.codes) <= _FEW
    if harmless.is_measurement(plan.table, i):
        return harmless.is_consequence(header) and "0" in column.codes
    if not column.is_numeric:
        return True
    may_count_failures = bool(column.integers) and (plan.has("count") or "0" in column.codes)
    return may_count_failures or len(column.codes) <= min(_FEW, len(column) - 1)


def _may_be_count(plan: Plan, i: int) -> bool:
    counted = plan.has("count") or (plan.has("failures") and plan.has("time", "lower"))
    return not counted and "failures" not in plan.named and _holds_unexplained_counts(plan, i)


def _may_be_tested(plan: Plan, i: int) -> bool:
    failures_alone = plan.has("failures") and plan.has("time") and not plan.has("tested", "suspensions")
    return failures_alone and _holds_unexplained_counts(plan, i)


def _holds_unexplained_counts(plan: Plan, i: int) -> bool:
    column = plan.table.columns[i]
    return not column.codes <= {"0", "1"} and all(map(_is_whole, column.sample)) and not _is_explained(plan, i)


def _is_explained(plan: Plan, i: int) -> bool:
    known = harmless.is_label(plan.whole, i) or harmless.is_measurement(plan.table, i)
    return known or role_in(plan.table, i) == "date"


def _is_whole(cell: Cell) -> bool:
    return code_of(cell).isdecimal() or (isinstance(cell, str) and bool(_GROUPED_WHOLE.fullmatch(cell)))


def _may_be_entry(plan: Plan, i: int) -> bool:
    if not plan.has("time") or plan.has("entry"):
        return False
    return plan.table.columns[i].is_numeric and headers.names_start(plan.table.header[i])


def _may_bound_the_time(plan: Plan, i: int) -> bool:
    """Numbers of the times' own size that lie on one side of them in every row."""
    if not plan.has("time") or plan.table.columns[i].is_flag:
        return False
    if _is_explained(plan, i) and not _rivals_the_time(plan, i):
        return False
    head = plan.table.head()
    try:
        own, times = (numbers_in(head, j, plan.mark) for j in (i, plan.layout["time"]))
    except BayesrelError:
        return False
    with np.errstate(all="ignore"):
        ratios = own / times
    ratios = ratios[~np.isnan(ratios)]
    alike = len(ratios) > 2 and 0.1 < np.median(ratios) < 10
    if not (alike or _rivals_the_time(plan, i)):
        return False
    return bool(((ratios <= 1).all() or (ratios >= 1).all()) and (ratios != 1).any())


def _rivals_the_time(plan: Plan, i: int) -> bool:
    """Such as "Hours out" beside "Hours in", when the user has named neither."""
    header, used = plan.table.header[i], plan.header("time")
    is_age = (headers.names_time(header) or bool(unit_of(header))) and not harmless.is_consequence(header)
    is_limit = len(plan.table.columns[i].codes) == 1  # such as a rated life
    return plan.guessed("time") and is_age and not is_limit and unit_of(header) == unit_of(used)


def _may_be_life(plan: Plan, i: int) -> bool:
    if not plan.has("installed") or "installed" in plan.named:
        return False
    return not plan.table.columns[i].is_flag and not harmless.is_no_life(plan.whole, i)


def _may_end_record(plan: Plan, i: int) -> bool:
    """Another date, for units that were taken to run until as_of."""
    header, column = plan.table.header[i], plan.table.columns[i]
    if not plan.has("installed") or plan.has("as_of") or not is_calendar(plan.table, i):
        return False
    still_running = plan.table.columns[plan.layout["removed"]].each(is_missing)
    dated = ~column.each(is_missing)
    names_end = headers.event_of(header) in ("failed", "removed") or "last" in headers.words_in(header)
    return bool((still_running & dated).any()) and (names_end or not dated.all())


def _may_be_unit(plan: Plan, i: int) -> bool:
    """Several units that do not stand beside the time; or under "Unit", words that repeat as no item's name would."""
    header, column = plan.table.header[i], plan.table.columns[i]
    codes = column.codes
    if plan.has("unit", "installed") or not 1 < len(codes) <= _FEW:
        return False
    known = [cell for cell in map(str, column.sample) if unit_named(cell) and (len(cell) > 1 or cell.islower())]
    if not headers.names_unit(header):
        return 2 * len(known) >= len(codes) and not harmless.is_group(header) and not harmless.is_note(header)
    repeated = len(codes) < len(column)
    words = all(code.replace(".", "").isalpha() for code in codes)
    letters = all(len(code) == 1 and code.isascii() for code in codes)
    return bool(known) or (repeated and words and not letters)
