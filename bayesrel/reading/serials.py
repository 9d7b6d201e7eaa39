"""Serial numbers that repeat, as in a log of inspections, where each row would be read as another unit."""

import re
from collections import defaultdict

import numpy as np

from bayesrel.errors import quoted
from bayesrel.reading import harmless, headers
from bayesrel.reading.bounds import Bounds
from bayesrel.reading.cells import shown
from bayesrel.reading.plan import Plan

_SERIAL = re.compile(r"\bserial|\be?s ?n\b|\bvin\b|\bserie|序列号|التسلسلي")
_ROWS_CHECKED = 2000


def check_repeats(plan: Plan, bounds: Bounds) -> None:
    """Rows that say where each begins may be stretches of one life, and are read rightly."""
    if plan.has("entry", "lower") or (bounds.count != 1).any():
        return
    table, labels = plan.table, [*plan.unused, *plan.kept]
    for i in (i for i in labels if _SERIAL.search(" ".join(headers.words_in(table.header[i])))):
        groups = [j for j in labels if harmless.is_group(table.header[j]) and not table.columns[j].names_units]
        columns = [table.columns[j].head(_ROWS_CHECKED) for j in (i, *groups, *_installed(plan))]
        keys = list(zip(*(column.each(shown, object) for column in columns), strict=True))
        rows_of = defaultdict(list)
        for row in np.flatnonzero(bounds.source < len(keys)):
            rows_of[keys[bounds.source[row]]].append(row)
        for (serial, *_), rows in rows_of.items():
            if len(rows) > 1 and re.search(r"\d", serial) and _may_be_one_life(plan, bounds.take(np.array(rows))):
                plan.findings.doubt(
                    f"{quoted(serial)} is repeated in {table.name(i)}, and each row was read as a unit. If the rows "
                    "are looks at one life, keep only its last; else use ignore (--ignore)."
                )
                return


def _installed(plan: Plan) -> list[int]:
    return [plan.layout["installed"]] if plan.has("installed") else []


def _may_be_one_life(plan: Plan, rows: Bounds) -> bool:
    """They began on one date; or the unit was seen to work, and then again at a greater age."""
    return plan.has("installed") or bool(((rows.upper == np.inf) & (rows.lower < rows.lower.max())).any())
