"""Rows that sum up the others. Read as a unit, such a row would be a false long life."""

import re
from decimal import Decimal

import numpy as np

from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading.layouts import harmless
from bayesrel.reading.layouts.layout import DataFile
from bayesrel.reading.parsing import periods
from bayesrel.reading.parsing.cells import Cell, code_of, is_missing, shown
from bayesrel.reading.parsing.headers import words_in
from bayesrel.reading.parsing.words import FAILED, RUNNING, SUMMARY, word_set
from bayesrel.reading.tables.column import Column
from bayesrel.reading.tables.table import Table

_ALSO_SUMMARY = word_set("all ergebnis")  # as a part of a label
_FIRST_ROWS = 2000  # subtotals are looked for in this many rows
_LAST_ROWS = 4  # a sum may be followed by a mean and a standard deviation


def is_summary(label: str) -> bool:
    return " ".join(words_in(label)) in SUMMARY


def may_be_summary(label: str) -> bool:
    """Whether a label such as "North total" may mark a summary. Only the numbers can tell it from a name."""
    words = words_in(label)
    return not (SUMMARY.isdisjoint(words) and _ALSO_SUMMARY.isdisjoint(words))


def sums_up_neighbours(values: np.ndarray, row: int) -> bool:
    """Whether a row's value is the sum or mean of the rows just above it; for the first row, of all rows below."""
    run = np.nan_to_num(values[row - 1 :: -1] if row else values[1:])
    sums, lengths = np.cumsum(run), np.arange(1, len(run) + 1)
    wanted = (lengths > 1) if row else (lengths == max(len(run), 2))
    found = np.r_[sums[wanted], (sums / lengths)[wanted]]
    return bool(np.isfinite(values[row]) and (np.abs(found - values[row]) <= _rounding(values[row])).any())


def chart_summaries(table: Table) -> np.ndarray:
    """Which rows of a warranty chart sum up the others: by their label, or as a last row that equals the sums."""
    returns = periods.period_columns(table.header)
    labels = [i for i in range(len(table.header)) if i not in returns]
    found = np.zeros(len(table), bool)
    if not returns or not labels:
        return found
    for i in labels:
        found |= table.columns[i].map(lambda cell: isinstance(cell, str) and may_be_summary(cell))
    found[-1] |= len(table) > 2 and all(_ends_in_its_sum(table.columns[i]) for i in returns)
    # A row that has a period of shipment is never a summary.
    dated = np.any([table.columns[i].map(lambda cell: periods.is_calendar(shown(cell))) for i in labels], axis=0)
    numbered = table.columns[labels[0]].map(lambda cell: periods.number_in(shown(cell)) is not None)
    found &= ~(dated if dated.any() else numbered)
    return found


def _ends_in_its_sum(column: Column) -> bool:
    values = column.plain_numbers(".")
    return values is not None and np.nansum(values[:-1]) == np.nansum(values[-1:])


def refuse_named_summary(file: DataFile) -> None:
    table = file.table
    for i in file.unused:
        column = table.columns[i]
        for cell in filter(is_summary, column.distinct_words()):
            if column.map(cell.__eq__).sum() == 1 and not _has_status(file, column.row_of(cell)):
                raise BayesrelError(
                    f"{table.place(column.row_of(cell))}: {quoted(cell)} marks a summary, not a unit; remove the row. "
                    f"If it names a unit, leave {table.name(i)} out with ignore (--ignore)."
                )


def refuse_subtotals(file: DataFile, i: int, values: np.ndarray) -> None:
    labelled = [*file.unused, *file.covariates, *([file.layout["mode"]] if file.has("mode") else [])]
    labelled = [j for j in labelled if not harmless.is_note(file.table.header[j])]
    for j in (j for j in labelled if not file.table.columns[j].is_numeric):
        column = file.table.columns[j].head(_FIRST_ROWS)
        for cell in (cell for cell in column.levels if isinstance(cell, str) and may_be_summary(cell)):
            row = column.row_of(cell)
            if values[row] and not _has_status(file, row) and sums_up_neighbours(values, row):
                raise BayesrelError(
                    f"{file.table.place(row)}: {quoted(cell)} stands beside a sum or mean of other rows of "
                    f"{file.table.name(i)}, so this is a summary, not a unit; remove every such row."
                )


def _has_status(file: DataFile, row: int) -> bool:
    """Whether a row has a status word. A summary has none, though it may have a sum of 0/1 flags."""
    if not file.has("status"):
        return False
    return code_of(file.table.columns[file.layout["status"]][row]) in FAILED | RUNNING


def check_last_rows(file: DataFile, i: int, values: np.ndarray, *, needs_label: bool) -> None:
    """A last row that equals the sum or the mean of those above: refused if its label stands out, else a doubt."""
    table = file.table
    for row in range(max(len(values) - _LAST_ROWS, 2), len(values)):
        odd = [table.columns[j][row] for j in file.unused if _stands_out(table, j, row)]
        if not odd and (needs_label or row < len(values) - 1):
            continue
        kind, sure = _summary_of(values[:row][np.isfinite(values[:row])], float(values[row]))
        if not kind:
            continue
        words = [table.columns[j][row] for j in file.unused if _is_lone_word(table.columns[j], row)]
        label = f" ({quoted(words[0])})" if words else ""
        text = f"{table.place(row)}{label}: {values[row]:.10g} in {table.name(i)} is the {kind} of the rows above"
        if sure and "word" in map(_form, odd):
            raise BayesrelError(f"{text}, so this is a summary, not a unit; remove the row.")
        if sure or odd or words:
            file.findings.doubt(
                f"{text}, but was read as a unit. If the row is a summary, remove it. If it is a unit, move it higher "
                "up the table to confirm that."
            )


def _summary_of(above: np.ndarray, value: float) -> tuple[str, bool]:
    """ "sum" or "mean" if the value is that of the rows above, else ""; and whether chance is unlikely as a cause."""
    if len(above) < 2 or not 0 < abs(value) < 1e100 or np.abs(above).max() > 1e100:
        return "", False
    rounding, scatter = _rounding(value), above[:1000].std()
    for kind, summary in (("sum", above.sum()), ("mean", above.mean())):
        if abs(value - summary) <= rounding and (kind == "sum" or scatter > 0):
            return kind, len(above) > 2 and (kind == "sum" or scatter > 40 * rounding)
    return "", False


def _rounding(value: float) -> float:
    last_digit = min(10.0 ** int(Decimal(f"{value:.12g}").as_tuple().exponent), 1)
    return last_digit / 2 + 1e-9 * abs(value)


def _stands_out(table: Table, j: int, row: int) -> bool:
    """Whether a cell has another form than the labels above it, which all share one."""
    column = table.columns[j]
    if harmless.is_note(table.header[j]):
        return False
    above = {_form(column[k]) for k in range(min(max(len(table) - _LAST_ROWS, 2), row, 20))}
    own = _form(column[row])
    if above == {"word"} and own == "word":  # among a few groups, a word that stands once
        repeated = len({column[k] for k in range(min(row, 20))}) <= min(row, 20) / 2
        return repeated and _is_lone_word(column, row)
    return len(above) == 1 and own not in above and own != "tag"


def _is_lone_word(column: Column, row: int) -> bool:
    cell = column[row]
    return _form(cell) == "word" and column.map(lambda other: other == cell).sum() == 1


def _form(cell: Cell) -> str:
    if is_missing(cell):
        return "empty"
    return "tag" if re.search(r"\d", str(cell)) or (len(str(cell)) == 1 and str(cell).isascii()) else "word"
