"""Two columns that describe one row, and disagree. Neither is overridden in silence."""

import numpy as np

from bayesrel.reading.layouts import harmless
from bayesrel.reading.layouts.layout import Plan, is_worded
from bayesrel.reading.layouts.search import is_calendar
from bayesrel.reading.parsing import headers
from bayesrel.reading.parsing.cells import code_of, is_missing
from bayesrel.reading.parsing.words import SIDES, STATUSES
from bayesrel.reading.values.status import Outcome


def check_status_beside_ends(plan: Plan, outcome: np.ndarray, values: dict[str, np.ndarray]) -> None:
    """A status that needs one time, beside an interval with two."""
    lower, upper = values["lower"], values["upper"]
    wide = (lower > np.nan_to_num(values.get("entry", 0))) & (lower < upper) & (upper < np.inf)
    if not wide.any():
        return
    exact = plan.table.columns[plan.layout["status"]].each(lambda cell: code_of(cell) == "exact")
    start, end = plan.name("lower"), plan.name("upper")
    findings = {
        f"left censored, but the unit was read as working at its {start}": outcome == Outcome.LEFT,
        f"exact, but the unit was read as failed between {start} and {end}": exact,
    }
    # Under "Last inspected" and "State end time", a survivor's two times are meant to differ.
    if plan.request.running_code is None and "last" not in headers.words_in(plan.header("lower")):
        findings[f"still running, and the unit was read as working until its {end}"] = outcome == Outcome.RUNNING
    for text, rows in findings.items():
        if (rows & wide).any():
            plan.findings.doubt(
                f"{plan.table.place(int((rows & wide).argmax()))}: {start} and {end} differ. {plan.name('status')} "
                f"says {text}. Correct the status, or give such rows a single time."
            )


def check_other_statuses(plan: Plan, failed: np.ndarray, exact: np.ndarray) -> None:
    """An unused status, or date of failure, that disagrees with how the rows were read."""
    table = plan.table
    for i in plan.unused:
        column, header = table.columns[i], table.header[i]
        # Beside two bounds and no status, left and right may well be kinds of censoring.
        sides = column.codes and column.codes <= SIDES and not plan.has("status") and not harmless.is_group(header)
        if is_worded(table, i) or sides:
            says = column.each(lambda cell: STATUSES.get(code_of(cell)), object)
            differs = np.isin(says, ["failed", "left", "interval"]) & ~failed & (not sides)
            differs |= (says == "running") & (exact if sides else failed)
            differs |= np.isin(says, ["left", "interval"]) & exact
        elif is_calendar(table, i) and headers.event_of(header) == "failed":
            differs = ~column.each(is_missing) & ~failed
        else:
            continue
        if differs.any():
            used = plan.name("status" if plan.has("status") else "upper")
            plan.findings.doubt(
                f"{table.place(int(differs.argmax()))}: {table.name(i)} was not used, but disagrees with {used} on "
                "whether or when the unit failed. Name the one to trust with status (--status), or use ignore."
            )


def check_modes_of_survivors(plan: Plan, failed: np.ndarray) -> None:
    """A survivor's mode is dropped, which is harmless for "planned", but not for a mode by which others failed."""
    modes = plan.table.columns[plan.layout["mode"]].each(lambda cell: "" if is_missing(cell) else code_of(cell), object)
    of_failures = set(modes[failed]) - {""}
    row = next((row for row in np.flatnonzero(~failed).tolist() if modes[row] in of_failures), None)
    if row is None:
        return
    trusted = next(part for part in ("status", "upper", "removed", "time") if plan.has(part))
    confirm = ", or confirm the status with running_code (--running-code)" if trusted == "status" else ""
    plan.findings.doubt(
        f"{plan.table.place(row)}: {plan.name('mode')} gives a failure mode, but {plan.name(trusted)} says still "
        f"running, which was trusted. Correct one{confirm}."
    )
