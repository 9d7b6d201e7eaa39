"""Doubts about a log that its unused columns raise."""

import re

import numpy as np

from bayesrel.data.repair_log import Event
from bayesrel.errors import quoted
from bayesrel.reading.logs.tables import Sheet
from bayesrel.reading.parsing import headers
from bayesrel.reading.parsing.cells import code_of, is_missing, shown
from bayesrel.reading.request import Findings

_WORK_ORDER = re.compile(r"(wo|(work ?)?order|ticket|notification)( ?(id|no|num|number))?")
_PLANNED = re.compile(r"(pm|ppm|pdm|preventive|preventative|planned|scheduled|inspection|overhaul)( maintenance)?")


def check_one_asset(log: Sheet, findings: Findings) -> None:
    """For a log with no column of assets."""
    if repeating := [i for i in log.unused if 1 < len(log.table.columns[i].levels) < len(log.table)]:
        findings.doubt(
            f"No column of assets is named, so all rows were read as one asset. If {log.table.name(repeating[0])} or "
            "another column names the assets, give it as asset (--asset)."
        )


def check_planned_work(log: Sheet, findings: Findings) -> None:
    """For a log with no column of events, whose planned work would count as failures."""
    for i in log.unused:
        column = log.table.columns[i]
        planned = [cell for cell in column.sample if _PLANNED.fullmatch(code_of(cell))]
        if planned and column.has_few_values and "am" not in column.codes:  # beside AM, PM is a shift
            findings.doubt(
                f"Every row was read as a failure, but {log.table.name(i)} holds {quoted(shown(planned[0]))}. To leave "
                "out planned work, name that column with event, and give failure_code and skip_code='*' (--event, "
                "--failure-code, --skip-code)."
            )
            return


def check_work_orders(log: Sheet, event: np.ndarray, findings: Findings) -> None:
    """An export may have a row for each part or each trade of one work order, or may join two overlapping exports."""
    for i in log.unused:
        if not _WORK_ORDER.fullmatch(" ".join(headers.words_in(log.table.header[i]))):
            continue
        column = log.table.columns[i]
        rows = np.flatnonzero((event == Event.FAILURE) & ~column.map(is_missing))
        order = column.per_row(range(len(column.levels)), np.int64)
        _, first, times = np.unique((log.asset * len(column) + order)[rows], return_index=True, return_counts=True)
        if len(repeated := rows[first[times > 1]]):
            findings.doubt(
                f"The work order {quoted(shown(column[repeated.min()]))} in {log.table.name(i)} has several rows for "
                f"one asset, and each was read as another failure. Such repeats make up {len(rows) - len(first):,} of "
                f"the {len(rows):,} rows of failures. Keep one row for each failure, with its whole cost."
            )
            return
