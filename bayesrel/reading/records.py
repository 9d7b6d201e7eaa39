"""A table of records, in any layout but a warranty chart, as rows of life data."""

import numpy as np

from bayesrel.errors import BayesrelError
from bayesrel.reading.checks import conflicts, guesses, serials, totals, unused
from bayesrel.reading.layouts.layout import Plan
from bayesrel.reading.layouts.search import Layout
from bayesrel.reading.parsing import headers
from bayesrel.reading.tables.numbers import numbers_in
from bayesrel.reading.values import ages, status
from bayesrel.reading.values.bounds import Assembly, Bounds, Found, gone
from bayesrel.reading.values.status import Outcome
from bayesrel.reading.values.times import Times, converted, times_in


def numeric_parts(layout: Layout) -> tuple[Layout, Layout]:
    """The columns of times, and those of numbers of units. Beside a time, failures and suspensions are numbers."""
    timed, counted = ["time", "lower", "upper", "entry"], ["count", "tested"]
    lists = counted if "time" in layout or "lower" in layout else timed
    lists += ["failures", "suspensions"]
    times = {part: layout[part] for part in timed if part in layout}
    return times, {part: layout[part] for part in counted if part in layout}


def from_records(plan: Plan) -> Found:
    table, layout = plan.table, plan.layout
    if plan.request.names_codes and not plan.has("status", "mode"):
        raise BayesrelError("A status code is given, but no status column was found; name it with status (--status).")
    unused.refuse_misfits(plan)
    totals.refuse_named_summary(plan)
    timed, counted = numeric_parts(layout)
    asked = plan.request.unit or ("days" if plan.has("installed") else None)
    times, unit = times_in(table, timed, layout.get("unit"), plan.mark, asked, plan.findings)
    numbers = {part: numbers_in(table, i, plan.mark) for part, i in counted.items()}
    _check_totals(plan, times, numbers)
    marked = any(own.plus.any() for own in times.values())
    outcome = _outcome(plan, marked=marked)
    if plan.has("installed"):
        times |= _from_dates(plan)
    assembly = Assembly(table, layout, times, numbers)
    bounds = assembly.bounds(outcome)
    failed = bounds.upper < np.inf
    unused.check_unused(plan, outcome_known=marked or _outcome_is_known(plan, failed))
    serials.check_repeats(plan, bounds)
    guesses.check_counts(plan, counted)
    _check_guesses(plan, assembly.values, failed)
    _check_conflicts(plan, assembly.values, outcome, bounds)
    return Found(bounds, unit, gone(plan, bounds))


def _check_totals(plan: Plan, times: dict[str, Times], numbers: dict[str, np.ndarray]) -> None:
    """A summary has no status, and small counts add up by chance: there, only a label can mark one."""
    unmarked = {part: own.values for part, own in times.items() if not own.plus[-1] and part != "entry"}
    for part, values in (unmarked | numbers).items():
        needs_label = part in numbers or plan.has("status", "lower", "tested")
        totals.check_last_rows(plan, plan.layout[part], values, needs_label=needs_label)
        totals.refuse_subtotals(plan, plan.layout[part], values)


def _check_guesses(plan: Plan, values: dict[str, np.ndarray], failed: np.ndarray) -> None:
    if plan.guessed("time"):
        guesses.check_time(plan, values["time"])
    if plan.guessed("status"):
        guesses.check_status(plan, failed)
    if plan.guessed("removed") and not plan.has("status", "mode"):
        guesses.check_removals(plan, failed)
    if plan.has("status") and plan.has("count"):
        guesses.check_flag_beside_count(plan, failed, values["count"])
    if plan.has("tested"):
        guesses.check_tested(plan, values["time"], values["tested"], values["failures"])


def _check_conflicts(plan: Plan, values: dict[str, np.ndarray], outcome: np.ndarray | None, bounds: Bounds) -> None:
    if plan.has("failures", "suspensions"):  # such a row holds both failures and survivors
        return
    failed = bounds.upper < np.inf
    if plan.has("lower") and outcome is not None and plan.has("status"):
        conflicts.check_status_beside_ends(plan, outcome, values)
    if plan.guessed("status") or (plan.has("upper") and not plan.has("status")):
        conflicts.check_other_statuses(plan, failed, bounds.lower == bounds.upper)
    if plan.has("mode") and not plan.request.names_codes:
        conflicts.check_modes_of_survivors(plan, failed)


def _from_dates(plan: Plan) -> dict[str, Times]:
    if plan.request.observed_from is not None and plan.has("entry"):
        raise BayesrelError(f"Both observed_from and {plan.name('entry')} give the entry; leave out or ignore one.")
    unit, unmarked = plan.request.unit or "days", np.zeros(len(plan.table), bool)
    spans = ages.ages(plan)
    return {part: Times(converted(days, "days", unit, "a span of dates"), unmarked) for part, days in spans.items()}


def _outcome(plan: Plan, *, marked: bool) -> np.ndarray | None:
    """Each row's outcome, or None where the times themselves tell it. `marked` times carry a +."""
    table, layout, request = plan.table, plan.layout, plan.request
    outcome = None
    by_mode = plan.has("mode") and not marked and not plan.has("lower", "failures", "suspensions")
    if plan.has("status"):
        outcome = status.from_status(table, layout["status"], request, plan.findings)
    elif by_mode and (request.names_codes or not _dates_are_failures(plan)):
        outcome = status.from_mode(table, layout["mode"], request, plan.findings)
    elif request.names_codes:
        raise BayesrelError("A status code is given, but the times already tell which units failed; leave it out.")
    return _beside_dates(plan, outcome) if plan.has("removed") else outcome


def _beside_dates(plan: Plan, outcome: np.ndarray | None) -> np.ndarray:
    removed, name = ages.is_removed(plan.table, plan.layout["removed"]), plan.name("removed")
    if outcome is None:
        return np.where(removed, Outcome.FAILED, Outcome.RUNNING)
    running = outcome == Outcome.RUNNING
    if plan.has("installed"):
        reason = f"the unit failed, but {name} has no date; fill it in"
        plan.table.refuse_incomplete(~running & ~removed, plan.layout["removed"], reason)
    if _dates_are_failures(plan) and (removed & running).any() and not plan.request.names_codes:
        plan.findings.doubt(
            f"Some units have a date in {name}, but a status that says they did not fail, and were read as survivors. "
            "If they were repaired, change the status; else confirm it with running_code (--running-code)."
        )
    return outcome


def _dates_are_failures(plan: Plan) -> bool:
    return plan.has("removed") and headers.event_of(plan.header("removed")) == "failed"


def _outcome_is_known(plan: Plan, failed: np.ndarray) -> bool:
    if plan.has("status", "suspensions", "upper", "tested") or _dates_are_failures(plan):
        return True
    return plan.has("mode") and not failed.all()
