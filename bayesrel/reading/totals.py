"""Rows that sum up the others. Read as a unit, such a row would be a false long life."""

import re
from decimal import Decimal

import numpy as np

from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading import harmless
from bayesrel.reading.cells import Cell, is_missing
from bayesrel.reading.column import Column
from bayesrel.reading.headers import words_in
from bayesrel.reading.plan import Plan
from bayesrel.reading.table import Table
from bayesrel.reading.words import SUMMARY, fold, word_set

_SUMS = word_set("total totals subtotal sum all summe gesamt zwischensumme ergebnis suma المجموع 合计 总计 小计")
_LAST_ROWS = 4  # a sum may be followed by a mean and a standard deviation


def refuse_named_summary(table: Table, columns: list[int]) -> None:
    for i in columns:
        column = table.columns[i]
        for cell in column.lone_words():
            if fold(cell).rstrip(":") in SUMMARY and column.each(cell.__eq__).sum() == 1:
                raise BayesrelError(
                    f"{table.place(column.row_of(cell))}: {quoted(cell)} marks a summary, not a unit; remove the row. "
                    f"If it names a unit, leave {table.name(i)} out with ignore (--ignore)."
                )


def names_a_sum(cell: str) -> bool:
    """Such as "North total". Only the numbers can tell it from a name."""
    return not _SUMS.isdisjoint(words_in(cell))


def is_sum_of_neighbours(values: np.ndarray, row: int) -> bool:
    """Whether a value is the sum of a run of two or more that ends right above it, or of all below the first."""
    sums = np.nancumsum(values[row - 1 :: -1])[1:] if row else np.nansum(values[1:], keepdims=True)
    return len(values) > 2 and bool(np.isclose(sums, values[row], rtol=1e-4, atol=0).any())


def refuse_subtotals(plan: Plan, i: int, values: np.ndarray) -> None:
    for column in (plan.table.columns[j] for j in plan.unused):
        for cell in filter(names_a_sum, column.lone_words()):
            row = column.row_of(cell)
            if values[row] and is_sum_of_neighbours(values, row):
                raise BayesrelError(
                    f"{plan.table.place(row)}: {quoted(cell)} stands beside a sum of other rows of "
                    f"{plan.table.name(i)}, so this is a summary, not a unit; remove every such row."
                )


def check_last_rows(plan: Plan, i: int, values: np.ndarray, *, needs_label: bool) -> None:
    """A last row that equals the sum or the mean of those above: refused if its label stands out, else a doubt."""
    table = plan.table
    for row in range(max(len(values) - _LAST_ROWS, 2), len(values)):
        odd = [table.columns[j][row] for j in plan.unused if _stands_out(table, j, row)]
        if not odd and (needs_label or row < len(values) - 1):
            continue
        kind, sure = _summary_of(values[:row][np.isfinite(values[:row])], float(values[row]))
        if not kind:
            continue
        words = [table.columns[j][row] for j in plan.unused if _is_lone_word(table.columns[j], row)]
        label = f" ({quoted(words[0])})" if words else ""
        text = f"{table.place(row)}{label}: {values[row]:.10g} in {table.name(i)} is the {kind} of the rows above"
        if sure and "word" in map(_form, odd):
            raise BayesrelError(f"{text}, so this is a summary, not a unit; remove the row.")
        if sure or odd or words:
            plan.findings.doubt(
                f"{text}, but was read as a unit. Remove a summary; if it is a unit, move it higher up."
            )


def _summary_of(above: np.ndarray, value: float) -> tuple[str, bool]:
    """Which the value is ("sum", "mean" or ""), and whether chance would seldom give such a match."""
    if len(above) < 2 or not 0 < abs(value) < 1e100 or np.abs(above).max() > 1e100:
        return "", False
    last_digit = min(10.0 ** int(Decimal(f"{value:.12g}").as_tuple().exponent), 1)
    rounding = last_digit / 2 + 1e-9 * abs(value)
    scatter = above[:1000].std()
    for kind, summary in (("sum", above.sum()), ("mean", above.mean())):
        if abs(value - summary) <= rounding and (kind == "sum" or scatter > 0):
            return kind, len(above) > 2 and (kind == "sum" or scatter > 20 * last_digit)
    return "", False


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
    return _form(cell) == "word" and column.each(lambda other: other == cell).sum() == 1


def _form(cell: Cell) -> str:
    if is_missing(cell):
        return "empty"
    return "tag" if re.search(r"\d", str(cell)) or (len(str(cell)) == 1 and str(cell).isascii()) else "word"
