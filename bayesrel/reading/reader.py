"""Life data from files, workbooks, DataFrames and standard input."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from bayesrel.data import bundled
from bayesrel.data.doubts import doubts_of
from bayesrel.data.life import LifeData, checked_unit
from bayesrel.errors import BayesrelError, quoted, warn
from bayesrel.reading.interpretation import Choice, life_data
from bayesrel.reading.parsing.cells import as_text, cell_of, shown
from bayesrel.reading.parsing.units import convertible, usual_name
from bayesrel.reading.request import Findings, Request, as_list
from bayesrel.reading.tables.sources import table_of
from bayesrel.reading.tables.table import Table

Name = str | int | None


def read(
    source: Any,
    *,
    time: Name = None,
    status: Name = None,
    count: Name = None,
    entry: Name = None,
    lower: Name = None,
    upper: Name = None,
    failures: Name = None,
    suspensions: Name = None,
    tested: Name = None,
    installed: Name = None,
    removed: Name = None,
    as_of: Any = None,
    observed_from: Any = None,
    warranty: float | str | None = None,
    day_first: bool | None = None,
    unit: str | None = None,
    covariates: str | Sequence[str | int] = (),
    mode: Name = None,
    ignore: str | Sequence[str | int] = (),
    failed_code: Any = None,
    running_code: Any = None,
    left_code: Any = None,
    where: Mapping[str, Any] | None = None,
    skip_incomplete: bool = False,
    sheet: Name = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> LifeData:
    """Life data from a table of records or a warranty chart.

    Usual layouts need no options. What is in doubt gets a warning or an error that names the option to give, and
    the data's `reading` keeps how the file was read. A column is named by its header, or by its place from 1.

    Rows keep the file's order. From two lists or a life table, all failures come first, then all suspensions. A row
    of a warranty chart or of numbers tested gives its failures, then its survivors.

    Args:
        source: A text file, an Excel or ODS workbook, a DataFrame, an open file, or "-" for standard input.
        time: The column of times: numbers, numbers with a unit, or durations.
        status: The column that tells failed from still running.
        count: The column of numbers of units; in a warranty chart, the numbers shipped.
        entry: The column of ages at which units came under observation.
        lower: The column of the starts of inspection intervals.
        upper: The column of their ends.
        failures: A column that lists failure times; beside a time, the numbers failed.
        suspensions: A column that lists the times of units still running; beside a time, their numbers.
        tested: The column of numbers looked at, of which `failures` were found failed by that time.
        installed: The column of dates in service; in a warranty chart, the periods of shipment.
        removed: The column of dates out of service, empty for units still running.
        as_of: The date up to which units without such a date are known to have run, or a column of dates.
        observed_from: The date on which the records begin, or a column of dates. Older units enter late.
        warranty: The age after which failures are not reported, in the data's unit or as a text such as "2 years".
            Older units are censored at that age.
        day_first: Whether 01/02/2020 is the first of February. Needed only if no date shows it.
        unit: The unit to convert times to, such as "hours"; or their unit, if the file gives none.
        covariates: Columns to keep beside each row, as numbers or text.
        mode: The column of failure modes. With no status, an empty one means still running.
        ignore: Columns that are known not to matter.
        failed_code: The status, or list of them, that means failed. "*" is every other code.
        running_code: The same for still running. "" is an empty cell.
        left_code: The same for found failed, at an unknown earlier time.
        where: The rows to keep, as {column: a value or a list of values}.
        skip_incomplete: Leave out rows that lack a needed value, in place of refusing the file. A doubt then says how
            many were left out, and why.
        sheet: The workbook's sheet, by name or by place from 1.
        decimal: The decimal mark, "." or ",".
        delimiter: What separates cells: a character, "tab" or "space".
        encoding: The text's encoding, such as "cp1256".

    >>> import io
    >>> read(io.StringIO("Hours;State\\n120,5;F\\n2000;S"))
    LifeData(2 units: 1 failed, 1 still running)
    """
    check_options(decimal, where, day_first, skip_incomplete)
    unit = checked_unit(unit)
    unit = unit and usual_name(unit)
    request = Request(
        failed_code, running_code, left_code, as_of, observed_from, day_first, unit, decimal, warranty, skip_incomplete
    )
    findings = Findings()
    table, origin = table_of(source, findings, sheet, encoding, delimiter, decimal)
    table = _with_example_unit(table, origin, unit)
    fields = {"time": time, "status": status, "count": count, "entry": entry, "lower": lower, "upper": upper}
    fields |= {"failures": failures, "suspensions": suspensions, "tested": tested, "mode": mode}
    fields |= {"installed": installed, "removed": removed}
    fields |= {
        field: name for field, name in (("as_of", as_of), ("observed_from", observed_from)) if _is_header(table, name)
    }
    choice = Choice(
        named={field: table.find(name) for field, name in fields.items() if name is not None},
        covariates={covariate_name(table, name): table.find(name) for name in as_list(covariates)},
        filters={
            table.find(name): [shown(cell_of(v)) for v in as_list(given)] for name, given in (where or {}).items()
        },
        ignored={table.find(name) for name in as_list(ignore)},
    )
    data = life_data(table, choice, request, findings, origin)
    for doubt in doubts_of([data]):
        warn(doubt)
    return data


def _with_example_unit(table: Table, origin: str, asked: str | None) -> Table:
    """A bundled example gets a row of units. If the user names another kind of unit, that name stands instead."""
    unit = bundled.unit_of_file(origin)
    if unit is None or (asked and not convertible(unit, asked)):
        return table
    return replace(table, units=tuple(unit if header in bundled.MEASURED else "" for header in table.header))


def check_options(decimal: Any, where: Any, day_first: Any, skip_incomplete: Any) -> None:
    if decimal not in (None, ".", ","):
        raise BayesrelError(f"decimal is {quoted(decimal)}; give '.' or ','.")
    if where is not None and not isinstance(where, Mapping):
        raise BayesrelError(f"where is {quoted(where)}; give a dict such as {{'voltage_kv': 34}}.")
    if day_first not in (None, True, False):
        raise BayesrelError(f"day_first is {quoted(day_first)}; give True or False.")
    if skip_incomplete not in (True, False):
        raise BayesrelError(f"skip_incomplete is {quoted(skip_incomplete)}; give True or False.")


def _is_header(table: Table, name: Any) -> bool:
    return isinstance(name, str) and bool(name) and as_text(name) in map(as_text, table.header)


def covariate_name(table: Table, name: Any) -> str:
    """The name as the user wrote it, or the column's header if the user gave its number."""
    return name if _is_header(table, name) else table.title(table.find(name))
