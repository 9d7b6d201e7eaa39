"""Warranty (Nevada) charts: a row for each period's shipment, and a column for the returns of each period."""

from dataclasses import dataclass, replace

import numpy as np

from bayesrel.data.timeline import Timeline
from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading.checks import chart_zeros
from bayesrel.reading.layouts import harmless
from bayesrel.reading.layouts.layout import DataFile
from bayesrel.reading.layouts.search import Layout, role_in
from bayesrel.reading.parsing import periods
from bayesrel.reading.parsing.cells import shown
from bayesrel.reading.parsing.headers import event_of, is_derived, words_in
from bayesrel.reading.parsing.units import unit_of
from bayesrel.reading.tables.column import Column
from bayesrel.reading.tables.numbers import numbers_in
from bayesrel.reading.tables.table import Table
from bayesrel.reading.values import timelines, warranty_end
from bayesrel.reading.values.bounds import Bounds, LifeRows
from bayesrel.reading.values.times import converted

_MANY_RISES = 8  # returns that rise this often and never fall may be running totals


@dataclass(frozen=True)
class _Grid:
    age: np.ndarray  # (shipments, periods): each shipment's age at the end of each period
    observed: np.ndarray  # (shipments, periods): whether the shipment has reached that period
    past_last_column: np.ndarray  # whether each shipment is now older than the last column
    step: float  # the length of a period
    unit: str | None
    shipped_in: np.ndarray  # the period of each shipment, on the axis of the calendar


def chart_in(table: Table, named: Layout, excluded: set[int]) -> tuple[Layout, list[int]]:
    """The columns of the shipment periods and quantities, and the columns of returns. Empty if this is no chart."""
    headed = periods.period_columns(table.header)
    returns = [i for i in headed if i not in excluded]
    others = [i for i in range(len(table.header)) if i not in {*headed, *excluded, *named.values()}]
    roles = {role_in(table, i) for i in others}
    if not returns or named.keys() - {"installed", "count"} or "status" in roles:
        return {}, []
    dated = [i for i in others if table.columns[i].share(lambda cell: periods.is_calendar(shown(cell))) >= 0.5]
    numbered = [i for i in others if _numbers_periods(table.columns[i])]
    shipped = [named["installed"]] if "installed" in named else dated or numbered[:1]
    if "time" in {role_in(table, i) for i in others if i not in shipped} and not named:
        return {}, []
    numbers = [i for i in others if i not in shipped and table.columns[i].is_numeric]
    ranks = {i: _rank_as_shipped(table, i, returns) for i in numbers}
    count = [named["count"]] if "count" in named else [i for i in ranks if ranks[i] == min(ranks.values())]
    if len(shipped) != 1 or len(count) != 1:
        raise BayesrelError(
            "This looks like a warranty chart. Name the column of shipment periods with installed (--installed), and "
            "the column of units shipped with count (--count)."
        )
    return {"installed": shipped[0], "count": count[0]}, returns


def _numbers_periods(column: Column) -> bool:
    if column.is_numeric:
        return column.is_consecutive
    return column.share(lambda cell: periods.number_in(shown(cell)) is not None) > 0.5


def _rank_as_shipped(table: Table, i: int, returns: list[int]) -> int:
    """How likely a column is to hold the numbers shipped, from 0 (most likely) to 3."""
    header = table.header[i]
    if _is_not_shipped(table, i, returns):
        return 3
    if role_in(table, i) == "count" or (event_of(header) == "installed" and "service" not in words_in(header)):
        return 0
    return 1 if harmless.names_items(header) else 2


def _is_not_shipped(table: Table, i: int, returns: list[int]) -> bool:
    header = table.header[i]
    measured = harmless.is_measurement(table, i) and "month" not in words_in(header)  # as in "Shipped this month"
    known = harmless.is_group(header) or measured or is_derived(header) or "still" in words_in(header)
    return known or role_in(table, i) == "running" or _sums_returns(table, i, returns)


def _sums_returns(table: Table, i: int, returns: list[int]) -> bool:
    head = table.head()
    try:
        own, *parts = (np.nan_to_num(numbers_in(head, j, ".")) for j in (i, *returns))
    except BayesrelError:
        return False
    return bool((own == sum(parts)).all())


def from_chart(file: DataFile, columns: list[int]) -> LifeRows:
    """A return one period after shipping failed in (0, 1]. The rest still run at the end of the last period."""
    table, request = file.table, file.request
    if request.names_codes or request.names_dates:
        raise BayesrelError("A warranty chart has no status, and ends at its last column; leave out codes and as_of.")
    written = _returns(file, columns)
    grid = _grid(file, columns, filled=~np.isnan(written))
    shipped, returns = numbers_in(table, file.layout["count"], file.decimal), np.nan_to_num(written)
    survivors = shipped - returns.sum(axis=1)
    out_of_service = (returns != 0) & ((grid.age < 0) | ~grid.observed)
    missing = f"the number shipped in {file.name('count')} is missing; fill it in"
    table.refuse_incomplete(np.isnan(shipped), file.layout["count"], missing)
    table.refuse(out_of_service.any(axis=1), "there are returns from before the shipment; check the row's period")
    table.refuse(grid.age[:, 0] > grid.step, "the chart lacks this shipment's first periods; add columns for them")
    table.refuse(survivors < 0, f"there are more returns than {file.name('count')}; give each period's own returns")
    covered = _covered(file, grid)
    exposed = np.where(covered, shipped[:, None], 0)
    if not chart_zeros.check_zeros(file, columns, returns, exposed, grid.age, grid.unit):
        _check_last_cells(file, columns, np.isnan(written) & covered)
    _check_empty_periods(file, columns[written.shape[1] :], grid)
    _check_returns(file, columns, written, grid)
    _check_other_columns(file, columns)
    if file.guessed("count") and _is_not_shipped(table, file.layout["count"], columns):
        file.findings.doubt(
            f"{file.name('count')} was taken as the number shipped only because no other column could be. Confirm it, "
            "or name another, with count (--count)."
        )

    rows, entry = np.arange(len(table)), np.zeros(len(table))
    ends = np.where(grid.age > 0, grid.age, grid.step)
    starts = np.maximum(ends - grid.step, 0)
    failures = [Bounds(rows, starts[:, j], ends[:, j], returns[:, j], entry) for j in range(returns.shape[1])]
    reached = np.where(grid.observed, grid.age, 0).max(axis=1, initial=0)
    bounds = Bounds.row_by_row([*failures, Bounds(rows, reached, np.full(len(table), np.inf), survivors, entry)])
    if grid.unit and request.unit:
        lower, upper = (converted(ages, grid.unit, request.unit, "the chart") for ages in (bounds.lower, bounds.upper))
        bounds = replace(bounds, lower=lower, upper=upper)
    gone = grid.past_last_column[bounds.source] & (bounds.upper == np.inf)
    return LifeRows(bounds, request.unit or grid.unit, gone, _timeline(file, columns, grid, returns))


def _timeline(file: DataFile, columns: list[int], grid: _Grid, returns: np.ndarray) -> Timeline:
    table, request = file.table, file.request
    on_calendar = grid.shipped_in[:, None] + grid.age
    today, length = on_calendar[grid.observed].max(), np.array(grid.step)
    if grid.unit and request.unit:
        length = converted(length, grid.unit, request.unit, "the chart")
    timeline = timelines.of_chart(returns, (today - on_calendar) // grid.step, float(length))
    labels = table.columns[file.layout["installed"]].map(shown, object).tolist()
    if not (grid.unit and periods.is_calendar(labels[0])):
        return timeline
    headers = [table.header[i] for i in columns if periods.is_calendar(table.header[i])]
    shipped, has_year = periods.first_date(labels, headers, request.day_first)
    elapsed = int(today - grid.shipped_in[0])
    return timelines.dated(timeline._replace(has_year=has_year), shipped, elapsed, int(grid.step), grid.unit)


def _returns(file: DataFile, columns: list[int]) -> np.ndarray:
    """The returns, with the shape (shipments, periods) and NaN for an empty cell. Empty last periods are left out."""
    table, kept = file.table, list(columns)
    while len(kept) > 1 and file.unfiltered.columns[kept[-1]].is_empty:
        kept.pop()
    return np.column_stack([numbers_in(table, i, file.decimal) for i in kept])


def _grid(file: DataFile, columns: list[int], filled: np.ndarray) -> _Grid:
    table = file.table
    labels = table.columns[file.layout["installed"]].map(shown, object).tolist()
    headers = [table.header[i] for i in columns]
    starts, ends, unit = _axis(file, labels, headers)
    steps = np.diff(ends) if len(ends) > 1 else np.ones(1)
    uneven = (steps <= 0) | (steps != steps.min())
    if uneven.any():
        j = int(uneven.argmax())
        table.ask(columns[j : j + 2], "are not one period apart. Give each period a column, in order.")
    step, ends = float(steps[0]), ends[: filled.shape[1]].astype(float)
    newest = filled[np.argmax(starts)]
    numbered, dated_rows = not periods.is_calendar(headers[0]), periods.is_calendar(labels[0])
    if numbered and not newest[-1] and (newest[0] or dated_rows):
        # The columns are periods in service, of which the newest shipment has had only the first few.
        calendar = starts[:, None] + ends
        today = calendar[filled].max(initial=calendar.min())
        return _Grid(
            np.broadcast_to(ends, filled.shape), calendar <= today, calendar[:, -1] < today, step, unit, starts
        )
    if numbered and dated_rows:
        table.ask(
            columns[:3],
            "could be periods in service or calendar periods. Use dates as their headers, or leave empty the periods "
            "that a shipment has not reached.",
        )
    if numbered and (filled & (ends < starts[:, None])).any():
        file.findings.doubt(
            f"{table.names(columns[:3])} were read as calendar periods, but some cells are filled for periods before "
            "the shipment. Leave those cells empty. If the columns are periods in service, leave empty the periods "
            "that a shipment has not reached."
        )
    observed, past_last_column = np.ones(filled.shape, bool), np.zeros(len(starts), bool)
    return _Grid(ends - starts[:, None], observed, past_last_column, step, unit, starts)


def _axis(file: DataFile, labels: list[str], headers: list[str]) -> tuple[np.ndarray, np.ndarray, str | None]:
    """The periods of shipment and of return as numbers, and their unit."""
    numbered = not periods.is_calendar(headers[0])
    by_number = numbered and periods.number_in(labels[0]) is not None
    for row, label in enumerate(labels):
        if not (periods.number_in(label) is not None if by_number else periods.is_calendar(label)):
            raise BayesrelError(
                f"{file.table.place(row)}: {quoted(label)} in {file.name('installed')} is not a period like those of "
                "the chart; correct it, or remove the row if it is a summary."
            )
    if not numbered:
        return periods.on_one_axis(labels, headers, file.request.day_first)
    ends = np.array([periods.number_in(header) for header in headers])
    stated = unit_of(headers[0].rstrip("0123456789"))
    if by_number:
        starts = np.array([periods.number_in(label) for label in labels])
        return starts, ends, stated or unit_of(file.header("installed"))
    starts, _, unit = periods.on_one_axis(labels, list(dict.fromkeys(labels)), file.request.day_first)
    shipped_step = np.diff(np.unique(starts)).min(initial=np.iinfo(int).max)
    if stated not in (None, unit) or (not stated and shipped_step != 1):
        raise BayesrelError(
            f"The shipments are dated in {unit}, but the columns of returns may use another period; use dates as "
            "their headers."
        )
    return starts, ends, unit


def _covered(file: DataFile, grid: _Grid) -> np.ndarray:
    """The cells in which a shipment was in service, and under warranty for at least a part of the period."""
    unit, began = file.request.unit or grid.unit, grid.age - grid.step
    if unit and grid.unit:
        began = converted(began, grid.unit, unit, "the chart")
    end = warranty_end.warranty_age(file.request.warranty, unit)
    return grid.observed & (grid.age > 0) & ~warranty_end.is_past(began, end)


def _check_empty_periods(file: DataFile, empty: list[int], grid: _Grid) -> None:
    """Last periods that are empty in every row do not matter if every shipment's cover has ended by then."""
    if empty and _covered(file, replace(grid, age=grid.age + grid.step))[:, -1].any():
        file.findings.doubt(
            f"From {file.table.name(empty[0])} on the chart is empty, and was taken as not yet observed. Write 0 if "
            "there were no returns, or leave those columns out with ignore (--ignore)."
        )


def _check_last_cells(file: DataFile, columns: list[int], empty: np.ndarray) -> None:
    if empty[:, -1].any():
        place, last = file.table.place(int(empty[:, -1].argmax())), file.table.name(columns[empty.shape[1] - 1])
        file.findings.doubt(
            f"{place}: {last} is empty, which was read as no returns. Write 0 if so. If the warranty had ended, give "
            "its length with warranty (--warranty)."
        )


def _check_returns(file: DataFile, columns: list[int], written: np.ndarray, grid: _Grid) -> None:
    table, last = file.table, file.table.name(columns[written.shape[1] - 1])
    too_early = np.argwhere((grid.age == 0) & (written > 0))
    if len(too_early):
        row, j = too_early[0]
        file.findings.doubt(
            f"{table.place(row)}: {table.name(columns[j])} has returns in the period of shipment. They were counted in "
            "the period after it. If units are one period old by then, label each shipment one period earlier."
        )
    rises = np.diff(np.where(grid.age > 0, written, np.nan), axis=1)
    if (rises > 0).sum() >= _MANY_RISES and not (rises < 0).any():
        file.findings.doubt(
            f"The returns up to {last} never fall along a row, so they may be running totals. They were read as each "
            "period's own returns. If they are running totals, give the differences instead."
        )


def _check_other_columns(file: DataFile, returns: list[int]) -> None:
    table = file.table
    numeric = [i for i in file.unused if table.columns[i].is_numeric]
    doubted = [i for i in numeric if not (harmless.is_label(file.unfiltered, i) or _is_not_shipped(table, i, returns))]
    if doubted:
        file.findings.doubt(
            f"{table.not_used(doubted)}. If a column holds returns, use its period as its header. If it is the number "
            "in service, name it with count (--count). Otherwise leave it out with ignore (--ignore)."
        )
