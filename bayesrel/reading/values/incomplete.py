"""Rows that lack a value that is needed. They are counted, and left out only if the user asks for that."""

from collections import Counter
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading.parsing.cells import is_missing, shown
from bayesrel.reading.request import Findings
from bayesrel.reading.tables.table import IncompleteRows, Table

Result = TypeVar("Result")
_MOST_LINES = 3
_MOST_STATUSES = 4


def complete_rows(read: Callable[[Table, Findings], Result], table: Table, findings: Findings, *, skip: bool) -> Result:
    """Call `read` on the table, and again without any incomplete rows that it reports, until it succeeds.

    Unless `skip` is true, the result is then an error that counts all the incomplete rows.
    """
    rest, gaps = table, list[IncompleteRows]()
    while True:
        attempt = Findings(list(findings.settings), list(findings.doubts))
        if gaps:
            attempt.note(f"{_rows(len(table) - len(rest))} left out as incomplete")
            attempt.doubt(_left_out(table, gaps))
        try:
            result = read(rest, attempt)
        except IncompleteRows as gap:
            gaps.append(gap)
            rest = rest.take(np.flatnonzero(~np.isin(rest.lines, gap.lines)))
            if not len(rest):
                raise BayesrelError(f"{gaps[0]} No row is complete.") from None
        except BayesrelError:
            if skip or not gaps:
                raise
            raise _refusal(table, gaps, all_found=False) from None
        else:
            if gaps and not skip:
                raise _refusal(table, gaps, all_found=True)
            return result


def _refusal(table: Table, gaps: list[IncompleteRows], *, all_found: bool) -> BayesrelError:
    count = sum(len(gap.lines) for gap in gaps)
    reasons = f" ({_reasons(table, gaps)})" if count > 1 else ""
    return BayesrelError(
        f"{gaps[0]} {'In all,' if all_found else 'At least'} {count:,} of the {_rows(len(table))} "
        f"{'is' if count == 1 else 'are'} incomplete{reasons}. To leave such rows out, give skip_incomplete=True "
        "(--skip-incomplete)."
    )


def _left_out(table: Table, gaps: list[IncompleteRows]) -> str:
    count = sum(len(gap.lines) for gap in gaps)
    return (
        f"{count:,} of the {_rows(len(table))} {'was' if count == 1 else 'were'} left out as incomplete: "
        f"{_reasons(table, gaps)}.{_statuses(table, gaps)} The answers are biased if such rows differ from the rest."
    )


def _reasons(table: Table, gaps: list[IncompleteRows]) -> str:
    reasons = []
    for lack in dict.fromkeys(gap.lack for gap in gaps):
        lines = np.sort(np.concatenate([gap.lines for gap in gaps if gap.lack == lack]))
        places = table.counted_in.lower() + ("s" if len(lines) > 1 else "")
        listed = ", ".join(map(str, lines[:_MOST_LINES]))
        more = " and others" if len(lines) > _MOST_LINES else ""
        reasons.append(f"{len(lines):,} with {lack}, on {places} {listed}{more}")
    return "; ".join(reasons)


def _statuses(table: Table, gaps: list[IncompleteRows]) -> str:
    """A sentence on the statuses of the rows left out: losing mostly failures, or mostly survivors, biases a life."""
    status = next((gap.status for gap in gaps if gap.status is not None), None)
    if status is None:
        return ""
    left_out = np.isin(table.lines, np.concatenate([gap.lines for gap in gaps]))
    cells = table.columns[status].take(np.flatnonzero(left_out)).map(lambda cell: cell, object)
    counts = Counter(shown(cell) for cell in cells if not is_missing(cell)).most_common(_MOST_STATUSES)
    listed = ", ".join(f"{quoted(code)} in {count:,}" for code, count in counts)
    return f" Among them, {table.name(status)} is {listed}." if counts else ""


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
