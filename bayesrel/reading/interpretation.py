"""From a table to life data, with the record of how each column was used."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from bayesrel.data.frozen import FrozenMapping
from bayesrel.data.life import LifeData
from bayesrel.data.provenance import Reading
from bayesrel.notes import Kind, Note
from bayesrel.reading import chart, records
from bayesrel.reading.checks import totals
from bayesrel.reading.layouts.layout import DataFile, layout_of
from bayesrel.reading.layouts.search import Layout
from bayesrel.reading.request import Findings, Request
from bayesrel.reading.tables.numbers import decimal_mark
from bayesrel.reading.tables.table import IncompleteRows, Table
from bayesrel.reading.values import incomplete, labels, warranty_end, where


@dataclass(frozen=True)
class Choice:
    """The columns that the user named: as fields such as the time, as covariates, in `where` or in `ignore`."""

    named: Layout
    covariates: dict[str, int]
    filters: where.Filters
    ignored: set[int]

    @property
    def spare(self) -> set[int]:
        """The covariates and the columns of `where`. One of them may also be the status or the unit."""
        return {*self.filters, *self.covariates.values()}


def life_data(unfiltered: Table, choice: Choice, request: Request, findings: Findings, origin: str) -> LifeData:
    unfiltered = _without_chart_summaries(unfiltered, choice, findings)
    layout: Layout = {}
    returns: list[int] = []

    def read(rows: Table, attempt: Findings) -> LifeData:
        nonlocal layout, returns
        table = where.filtered(rows, choice.filters, choice.named.get("mode"))
        if not layout:  # decided once, so that leaving out incomplete rows cannot change what a column is
            layout, returns = _layout(table, choice, request)
        return _life_data(rows, table, layout, returns, choice, request, attempt, origin)

    return incomplete.complete_rows(read, unfiltered, findings, skip=request.skip_incomplete)


def _without_chart_summaries(unfiltered: Table, choice: Choice, findings: Findings) -> Table:
    """The table without a warranty chart's rows of totals. In other layouts such a row is refused later."""
    summaries = totals.chart_summaries(unfiltered)
    if not summaries.any() or summaries.all():
        return unfiltered
    rest = unfiltered.take(np.flatnonzero(~summaries))
    chosen = where.filtered(rest, choice.filters, choice.named.get("mode"))
    if not chart.chart_in(chosen, choice.named, choice.ignored | choice.spare)[1]:
        return unfiltered
    places = ", ".join(unfiltered.place(row).lower() for row in np.flatnonzero(summaries)[:10])
    findings.note(f"totals left out ({places})")
    return rest


def _layout(table: Table, choice: Choice, request: Request) -> tuple[Layout, list[int]]:
    """The column of each field, and the columns of returns if the table is a warranty chart."""
    layout, returns = chart.chart_in(table, choice.named, choice.ignored | choice.spare)
    if not returns:
        layout = layout_of(table, choice.named, request, ignored=choice.ignored, spare=choice.spare)
    return layout, returns


def _life_data(
    unfiltered: Table,
    table: Table,
    layout: Layout,
    returns: list[int],
    choice: Choice,
    request: Request,
    findings: Findings,
    origin: str,
) -> LifeData:
    unused = [i for i in range(len(table.header)) if i not in {*layout.values(), *returns, *choice.spare}]
    unused = [i for i in unused if table.header[i] or not table.columns[i].is_empty]

    timed, counted = records.numeric_fields(layout)
    skip = request.skip_incomplete
    measured = [i for i in choice.covariates.values() if labels.holds_numbers(unfiltered, i, skip_incomplete=skip)]
    numeric = [unfiltered.columns[i] for i in (*timed.values(), *counted.values(), *returns, *measured)]
    mark = request.decimal or decimal_mark(numeric, table.delimiter)
    if mark == ",":
        findings.note("decimal comma")

    unexplained = [i for i in unused if i not in choice.ignored]
    file = DataFile(
        table, unfiltered, layout, choice.named, unexplained, list(choice.covariates.values()), mark, request, findings
    )
    try:
        found = chart.from_chart(file, returns) if returns else records.from_records(file)
        conditions = {name: labels.covariate_in(file, i) for name, i in choice.covariates.items()}
    except IncompleteRows as gap:
        gap.status = layout.get("status")
        raise
    if request.warranty is not None:
        found = warranty_end.censored(found, request.warranty, findings, chart=bool(returns))
    bounds, unit, gone, timeline = found
    where.check_filters(unfiltered, choice.filters, layout, findings)
    if unit:
        findings.note(f"in {unit}")

    covariates = {name: values[bounds.source] for name, values in conditions.items()}
    mode = labels.modes_in(table, layout["mode"], findings)[bounds.source] if "mode" in layout else None
    return LifeData._build(
        bounds.lower,
        bounds.upper,
        bounds.count,
        bounds.entry,
        covariates=covariates,
        mode=mode,
        unit=unit,
        reading=_reading(table, layout, returns, choice, unused, findings),
        origin=origin,
        gone=gone,
        timeline=timeline,
        place=partial(_place, table.counted_in, table.lines[bounds.source]),
    )


def _reading(
    table: Table, layout: Layout, returns: list[int], choice: Choice, unused: list[int], findings: Findings
) -> Reading:
    in_file_order = sorted(layout, key=layout.__getitem__)
    columns = {field: table.title(layout[field]) for field in in_file_order}
    if returns:
        columns["returns"] = f"{table.title(returns[0])} to {table.title(returns[-1])}"
    units = {name: labels.unit_in(table, i) for name, i in choice.covariates.items()}
    return Reading(
        columns=FrozenMapping(columns),
        covariates=tuple(choice.covariates),
        where=FrozenMapping({table.title(i): tuple(values) for i, values in choice.filters.items()}),
        unused=tuple(map(table.title, unused)),
        settings=tuple(findings.settings),
        doubts=tuple(Note(Kind.READING, text) for text in findings.doubts),
        covariate_units=FrozenMapping({name: unit for name, unit in units.items() if unit}),
    )


def _place(counted_in: str, lines: np.ndarray, row: int) -> str:
    return f"{counted_in} {lines[row]}"
