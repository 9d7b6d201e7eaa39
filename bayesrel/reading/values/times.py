"""Columns of times, brought to one unit. The unit may stand in the cells, in a column of its own or in the header."""

from dataclasses import dataclass

import numpy as np

from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading.parsing import units
from bayesrel.reading.parsing.cells import DURATION, Cell, is_missing
from bayesrel.reading.request import Findings, sentence
from bayesrel.reading.tables.numbers import not_a_number, number_of
from bayesrel.reading.tables.table import Table

_DURATION = "durations"  # in place of a unit, for cells such as 380:00:00, which are held in seconds


@dataclass(frozen=True)
class Times:
    values: np.ndarray  # NaN where missing
    plus: np.ndarray  # whether each carries the + of a unit still running


@dataclass(frozen=True)
class _Written:
    """A column's numbers as they are written, and the rows that are in each unit; "" is no unit."""

    times: Times
    rows: dict[str, np.ndarray]


def times_in(
    table: Table, columns: dict[str, int], unit_column: int | None, mark: str, asked: str | None, findings: Findings
) -> tuple[dict[str, Times], str | None]:
    """Each field's times, and their common unit: the one `asked` for, or else the only one that the file gives."""
    written = {field: _written(table, i, unit_column, mark, asked) for field, i in columns.items()}
    seen: dict[str, int] = {}  # unit -> the column that shows it
    for field, i in columns.items():
        if stated := units.unit_of(_heading(table, i)):
            seen.setdefault(stated, i)
        elif asked and "" in written[field].rows and _hints_otherwise(_heading(table, i), asked):
            findings.doubt(
                f"The unit of {table.name(i)} is not understood, so its numbers were taken as {asked}, unconverted. "
                "If that is wrong, leave out unit (--unit)."
            )
        for name in written[field].rows:
            if name not in ("", _DURATION):
                seen.setdefault(name, i if unit_column is None else unit_column)
    unit = asked or _only_unit(table, seen)
    for field, i in columns.items():
        if _DURATION in written[field].rows and not unit:
            unit = "hours"
            findings.doubt(
                f"{table.name(i)} holds durations, which were read in hours. Choose the unit with unit (--unit)."
            )
    return {field: _in_unit(table, i, written[field], unit, findings) for field, i in columns.items()}, unit


def converted(values: np.ndarray, unit: str, to: str, source: str) -> np.ndarray:
    if not units.convertible(unit, to):
        raise BayesrelError(
            sentence(f"{source} gives {unit}, which cannot be converted to {quoted(to)}. ")
            + "Give all times in units of one kind, such as time or distance, and choose one of those with unit "
            "(--unit)."
        )
    with np.errstate(over="ignore"):  # an infinite time is refused later, with its line
        return values if unit == to else values * units.size_of(unit) / units.size_of(to)


def _heading(table: Table, i: int) -> str:
    below = table.units[i].strip("()[]- ") if i < len(table.units) else ""
    return f"{table.header[i]} ({below})" if below else table.header[i]


def _hints_otherwise(heading: str, asked: str) -> bool:
    return units.hints_at_unit(heading) and not any(f"{bracket}{asked}" in heading for bracket in "([")


def _only_unit(table: Table, seen: dict[str, int]) -> str | None:
    if len(seen) > 1:
        raise BayesrelError(
            f"The times are in several units: {', '.join(list(seen)[:10])}, by "
            f"{table.names(list(dict.fromkeys(seen.values())))}. Name the one to convert them to with unit (--unit)."
        )
    return next(iter(seen), None)


def _written(table: Table, i: int, unit_column: int | None, mark: str, asked: str | None) -> _Written:
    column = table.columns[i]
    values = column.plain_numbers(mark)
    if values is not None:
        plus, rows = np.zeros(len(table), bool), {"": np.isfinite(values)}
    else:
        clock_unit = units.unit_of(_heading(table, i)) or asked
        numbers, pluses, names = zip(
            *(_time_of(table, i, cell, mark, clock_unit) for cell in column.levels), strict=True
        )
        values, plus = column.per_row(numbers, float), column.per_row(pluses, bool)
        rows = {name: column.per_row([own == name for own in names], bool) for name in dict.fromkeys(names)}
    if unit_column is not None:
        by_row = table.columns[unit_column].map(_unit_in_cell, object)
        for name in rows.keys() - {"", _DURATION}:
            table.refuse(
                rows[name] & (by_row != name) & (by_row != ""),
                f"{table.name(i)} gives {name}, but {table.name(unit_column)} gives another unit; correct one",
            )
    if unit_column is not None and "" in rows:
        bare = rows.pop("")
        for name in dict.fromkeys(by_row):
            rows[name] = rows.get(name, False) | (bare & (by_row == name))
    finite = np.isfinite(values)
    return _Written(Times(values, plus), {name: mask & finite for name, mask in rows.items() if (mask & finite).any()})


def _unit_in_cell(cell: Cell) -> str:
    return "" if is_missing(cell) else units.usual_name(str(cell))


def _time_of(table: Table, i: int, cell: Cell, mark: str, clock_unit: str | None) -> tuple[float, bool, str]:
    """A cell's number, whether it has a +, and its unit."""
    if not isinstance(cell, str):
        return cell, False, ""
    text, unit = units.split_unit(cell)
    plus = len(text) > 1 and text.endswith("+")
    text = text.removesuffix("+").rstrip() if plus else text
    if match := DURATION.fullmatch(text):
        return _seconds(table, i, cell, match.groupdict(), unit or clock_unit), plus, _DURATION
    try:
        return number_of(text, mark), plus, unit or ""
    except ValueError:
        raise not_a_number(table, i, cell, mark) from None


def _seconds(table: Table, i: int, cell: str, fields: dict[str, str], unit: str | None) -> float:
    days, hours, minutes, seconds = (float(text or 0) for text in fields.values())
    if fields["seconds"] or fields["days"]:
        if unit or table.columns[i].holds_durations:
            return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
        problem = "could be a time of day. If these are durations, give unit='hours' (--unit) or another unit"
    elif unit in ("hours", "minutes"):
        return (hours * 60 + minutes) * (60 if unit == "hours" else 1)
    else:
        problem = (
            "could be a time of day, hours and minutes, or minutes and seconds. If these are durations, give "
            "unit='hours' or unit='minutes' (--unit) for the first figure"
        )
    raise BayesrelError(f"{table.place(table.columns[i].row_of(cell))}: {quoted(cell)} in {table.name(i)} {problem}.")


def _in_unit(table: Table, i: int, written: _Written, to: str | None, findings: Findings) -> Times:
    stated = units.unit_of(_heading(table, i))
    if "" in written.rows and len(written.rows) > 1 and not stated:
        table.refuse(
            written.rows[""] & (written.times.values != 0),
            f"the time in {table.name(i)} has no unit, though others there have one; give each its unit",
        )
    if stated and units.split_multiplier(stated)[0] != 1:
        for name in written.rows.keys() - {"", stated}:
            table.refuse(written.rows[name], f"{table.name(i)} is in {stated}, but the time is in {name}; correct one")
    values = written.times.values
    for name, rows in written.rows.items():
        unit = "seconds" if name == _DURATION else name or stated
        if unit and to and unit != to:
            values = np.where(rows, converted(values, unit, to, table.name(i)), values)
            if name != _DURATION:
                findings.note(f"{unit} converted")
    return Times(values, written.times.plus)
