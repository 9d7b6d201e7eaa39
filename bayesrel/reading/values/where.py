"""`where`: keeping the rows of some groups. A filter on the outcome would drop the survivors, and is doubted."""

import numpy as np

from bayesrel.errors import BayesrelError, quoted, unknown
from bayesrel.reading.layouts.harmless import is_label
from bayesrel.reading.layouts.search import Layout, role_in
from bayesrel.reading.parsing.cells import as_text, code_of, shown
from bayesrel.reading.parsing.headers import names_status
from bayesrel.reading.parsing.words import NO, PLANNED, STATUS_WORDS, YES
from bayesrel.reading.request import Findings
from bayesrel.reading.tables.table import Table

Filters = dict[int, list[str]]
"""Column -> the values to keep."""


def filtered(table: Table, filters: Filters, mode: int | None) -> Table:
    for i, wanted in filters.items():
        column, keep = table.columns[i], {as_text(value) for value in wanted}
        if not wanted:
            raise BayesrelError(f"where gives no value for {table.name(i)}; give at least one.")
        table.refuse_error_cells(i)
        if "" in column.levels and "" not in keep:
            if i == mode or role_in(table, i) == "cause" or _holds_status_words(table, i):
                raise BayesrelError(_drops_survivors(table, i, wanted))
            raise table.incomplete(
                column.blank(),
                i,
                f"{table.place(column.row_of(''))}: {table.name(i)} is empty, so the row's group is unknown. Write the "
                "group on every row; merged cells give it only to the first. If the empty rows are units still "
                "running, where would drop the survivors: use mode (--mode).",
            )
        labels = dict.fromkeys(map(as_text, column.levels))
        for value in wanted:
            if as_text(value) not in labels:
                raise unknown(f"value of {table.name(i)}:", value, (label[:40] for label in labels))
        table = table.take(np.flatnonzero(column.per_row([as_text(cell) in keep for cell in column.levels], bool)))
    return table


def check_filters(unfiltered: Table, filters: Filters, layout: Layout, findings: Findings) -> None:
    for i, wanted in filters.items():
        drops_rows = {as_text(cell) for cell in unfiltered.columns[i].levels} - {as_text(value) for value in wanted}
        if drops_rows and _tells_outcome(unfiltered, i, layout):
            findings.doubt(_drops_survivors(unfiltered, i, wanted))


def _tells_outcome(table: Table, i: int, layout: Layout) -> bool:
    role, codes = role_in(table, i), table.columns[i].codes
    if i in (layout.get("status"), layout.get("mode"), layout.get("removed")) or role in ("cause", "failed", "running"):
        return True
    if role != "label" and (_holds_status_words(table, i) or codes & PLANNED):
        return True
    if "status" in layout:
        return _marks_survivors(table, i, layout["status"])
    return names_status(table.header[i]) or (role != "label" and bool(codes) and codes <= YES | NO)


def _holds_status_words(table: Table, i: int) -> bool:
    codes = table.columns[i].codes
    known = codes & STATUS_WORDS.keys()
    return any(len(code) > 1 for code in known) or (len(known) > 1 and known == codes)


def _marks_survivors(table: Table, i: int, status: int) -> bool:
    """Whether, whatever its header, a text column has values for the survivors that no failure has."""
    column = table.columns[i]
    running = table.columns[status].map(lambda cell: STATUS_WORDS.get(code_of(cell)) == "running")
    if column.is_numeric or is_label(table, i) or not 1 < running.sum() < len(table) - 1:
        return False
    labels = column.map(shown, object)
    of_survivors = set(labels[running])
    return len(of_survivors) < running.sum() and of_survivors.isdisjoint(labels[~running])


def _drops_survivors(table: Table, i: int, wanted: list[str]) -> str:
    example = next((value for value in wanted if STATUS_WORDS.get(code_of(value)) != "running"), "F")
    return (
        f"The filter (where) on {table.name(i)} picks units by their outcome: it drops the survivors, or the "
        "failures, and so biases the life. To study one kind of failure, keep every row: give "
        f"status={table.name(i)}, "
        f"failed_code={quoted(example)} and running_code='*' (--status, --failed-code, --running-code), or use mode."
    )
