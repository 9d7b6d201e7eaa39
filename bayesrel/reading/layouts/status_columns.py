"""Finding the column that tells failed from still running."""

from bayesrel.reading.layouts.search import STATUS_ROLES, Search, role_in
from bayesrel.reading.parsing import headers
from bayesrel.reading.parsing.cells import code_of
from bayesrel.reading.parsing.words import NO, SIDES, STATUSES, YES
from bayesrel.reading.request import Request, as_list
from bayesrel.reading.tables.table import Table


def find_status(search: Search, request: Request, shared: list[int]) -> None:
    """By its header, else by its words, else by the user's codes. The `shared` columns come last."""
    table = search.table
    if search.having("status"):  # beside a censoring code, the number of events is the count
        search.take("count", [i for i in search.having("failed") if _counts_events(table, i)])
    headed = [i for i in search.having(*STATUS_ROLES) if not headers.names_time(search.header[i])]
    for i in headed:
        if search.columns[i].is_numeric and headers.is_plural(search.header[i]):
            table.ask(
                [i],
                "could be numbers of units or a status. Name it with count (--count) or status (--status); "
                "or name failures beside the time, with suspensions or tested.",
            )
    search.take("status", headed)
    search.take("status", [i for i in search.having("", "cause") if is_worded(table, i)])
    if not search.has("mode"):
        codes = {code_of(code) for code in as_list(request.failed_code)}
        candidates = search.having("", "cause") + [i for i in shared if headers.names_status(search.header[i])]
        search.take("status", [i for i in candidates if codes & search.columns[i].codes and search.columns[i].is_flag])
    search.take("status", [i for i in search.having("") if _is_hinted(table, i, request)])
    search.take("status", [i for i in shared if is_worded(table, i) or _is_failed_flag(table, i)])


def find_failure_date(search: Search) -> None:
    """Beside a time, a date of failure or removal tells which units came out."""
    failures = [i for i in search.dates("failed") if search.columns[i].sample]
    removals = [i for i in search.dates("removed") if search.columns[i].has_gaps and not search.has("mode")]
    search.take("removed", (failures or removals)[:1])


def is_worded(table: Table, i: int) -> bool:
    """Whether a column holds only known statuses. Under an unknown header a lone F or S is not enough."""
    codes, header = table.columns[i].codes, table.header[i]
    if not codes or not codes <= STATUSES.keys() or role_in(table, i) == "label":
        return False
    if codes <= SIDES:
        return headers.names_status(header)
    whole_words = all(len(code) > 2 or not code.isascii() for code in codes)
    return whole_words or not header or headers.names_status(header) or len({STATUSES[code] for code in codes}) > 1


def _is_hinted(table: Table, i: int, request: Request) -> bool:
    """A header such as "Ergebnis" is the status only if its cells or the user's codes bear that out."""
    codes = table.columns[i].codes
    coded = request.names_codes or codes & STATUSES.keys() or (codes and codes <= YES | NO)
    return bool(coded) and headers.names_status(table.header[i])


def _is_failed_flag(table: Table, i: int) -> bool:
    return role_in(table, i) in ("failed", "running") and table.columns[i].codes <= YES | NO


def _counts_events(table: Table, i: int) -> bool:
    whole = table.columns[i].integers
    return "events" in headers.words_in(table.header[i]) and bool(whole) and min(whole) > 0
