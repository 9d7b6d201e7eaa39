"""Which column holds which field. If two layouts are possible, the error names the option that decides."""

from dataclasses import dataclass

from bayesrel.reading.layouts import harmless, time_columns
from bayesrel.reading.layouts.search import STATUS_ROLES, TIME_FIELDS, Layout, Search, role_in
from bayesrel.reading.parsing import headers
from bayesrel.reading.parsing.cells import code_of
from bayesrel.reading.parsing.units import unit_named
from bayesrel.reading.parsing.words import NO, SIDES, STATUSES, YES
from bayesrel.reading.request import Findings, Request, as_list
from bayesrel.reading.tables.table import Table


def layout_of(table: Table, named: Layout, request: Request, *, ignored: set[int], spare: set[int]) -> Layout:
    """The columns that the user named, and those that can be found.

    The `spare` columns are covariates or filters, which may also be the status or the unit.
    """
    search, shared = Search(table, named, ignored | spare), sorted(spare - ignored)
    if not search.has("tested"):
        _find_by_header(search, "count")
    _find_by_header(search, "entry")
    if not request.names_codes:
        _find_numbers_tested(search)
    dated = search.has("removed") and not search.has("time") and search.dates("installed")
    if dated or search.has("installed") or request.names_dates:
        time_columns.find_dates(search)
    elif not search.has(*(TIME_FIELDS - {"failures"} if search.has("tested") else TIME_FIELDS)):
        time_columns.find_times(search)
    if not search.has("status", "failures", "suspensions"):
        find_status(search, request, shared)
    if search.has("time") and not search.has("status", "failures", "suspensions"):
        find_failure_date(search)
    if not search.has("installed"):
        _find_units(search, shared)
    return search.found


def _find_by_header(search: Search, field: str) -> None:
    for i in search.having(field):
        may_number_rows = code_of(search.header[i]) in ("n", "entry", code_of("Stück"))
        column = search.columns[i]
        numbered = column.is_row_number or (column.is_consecutive and column.holds_serials)
        if may_number_rows and numbered and not search.has(field):
            search.table.ask(
                [i],
                f"could be the {field} or a row number. Name it with {field} (--{field}), or leave it out with ignore.",
            )
    search.take(field, search.having(field))


def _find_numbers_tested(search: Search) -> None:
    """Find the numbers tested and failed at each time. A quantity beside numbers failed is the number tested."""
    whole = [i for i in search.roles if search.columns[i].integers and not headers.names_time(search.header[i])]
    failed = [i for i in whole if search.roles[i] == "failed" or headers.names_failures(search.header[i])]
    if search.has("tested") and not search.has("failures") and not failed:
        search.table.ask(
            [search.found["tested"]], "needs the numbers found failed. Name them with failures (--failures)."
        )
    if not search.has("tested") and (failed or search.has("failures")):
        numbers_failed = search.found["failures"] if search.has("failures") else failed[0]
        search.take("tested", _tested_beside(search, numbers_failed, whole))
    if search.has("tested"):
        search.take("failures", failed)


def _tested_beside(search: Search, failed: int, whole: list[int]) -> list[int]:
    other_layout = search.has("status", "suspensions", "lower") or search.having("status", "running", "upper")
    timed = search.has("time") or search.having("time", "time?") or time_columns.plain_times(search)
    if other_layout or not timed:
        return []
    tested = [i for i in whole if headers.names_tested(search.header[i])]
    counts = search.has("failures") or headers.is_plural(search.header[failed]) or not search.columns[failed].is_flag
    if tested and not counts and search.roles[tested[0]] == "lower":
        search.table.ask(
            [tested[0], failed],
            "could be numbers tested and failed, or a last inspection and a status. Name them with tested and "
            "failures (--tested, --failures), or with lower, upper and status.",
        )
    # A column named as failures is a list of times, unless the user also named the time.
    is_list_of_times = "failures" in search.named and ("count" in search.named or "time" not in search.named)
    if tested or not counts or is_list_of_times:
        return tested
    if search.has("count"):
        return [search.found.pop("count")]
    return [i for i in whole if i != failed and harmless.names_items(search.header[i])]


def _find_units(search: Search, shared: list[int]) -> None:
    candidates = [i for i in (*search.roles, *shared) if holds_units(search.table, i)]
    candidates = [i for i in candidates if not _follows_other_numbers(search, i)]
    timed = [i for field, i in search.found.items() if field in TIME_FIELDS]
    beside = [i for i in candidates if i - 1 in timed]
    candidates = beside or [i for i in candidates if headers.names_unit(search.header[i])]
    if len(candidates) > 1:
        search.table.ask(candidates, "could each be the unit of the times. Leave one out with ignore (--ignore).")
    search.take("unit", candidates)


def holds_units(table: Table, i: int) -> bool:
    cells = [str(cell) for cell in table.columns[i].sample]
    known = [cell for cell in cells if unit_named(cell)]
    if headers.names_unit(table.header[i]):
        capitals = all(len(cell) == 1 and cell.isupper() for cell in known)  # the items A to H, or the units H and D
        return bool(known) and len(known) >= (len(cells) if capitals else len(cells) / 2)
    worded = any(len(cell) > 1 or cell in ("h", "d") for cell in known)
    return worded and known == cells and not harmless.is_group(table.header[i])


def _follows_other_numbers(search: Search, i: int) -> bool:
    """Whether a column of units stands right after unused numbers, and so belongs to those."""
    unused = i > 0 and i - 1 not in search.found.values()
    if not unused or not search.columns[i - 1].is_numeric:
        return False
    return harmless.is_measurement(search.table, i - 1) or not harmless.is_label(search.table, i - 1)


def find_status(search: Search, request: Request, shared: list[int]) -> None:
    """Find the status by its header, else by its words, else by the user's codes. `shared` columns are tried last."""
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
    search.take("status", [i for i in search.having("", "cause") if holds_status_words(table, i)])
    if not search.has("mode"):
        codes = {code_of(code) for code in as_list(request.failed_code)}
        candidates = search.having("", "cause") + [i for i in shared if headers.names_status(search.header[i])]
        search.take("status", [i for i in candidates if codes & search.columns[i].codes and search.columns[i].is_flag])
    search.take("status", [i for i in search.having("") if _is_hinted(table, i, request)])
    search.take("status", [i for i in shared if holds_status_words(table, i) or _is_failed_flag(table, i)])


def find_failure_date(search: Search) -> None:
    """Beside a time, a date of failure or removal tells which units came out."""
    failures = [i for i in search.dates("failed") if search.columns[i].sample]
    removals = [i for i in search.dates("removed") if search.columns[i].has_gaps and not search.has("mode")]
    search.take("removed", (failures or removals)[:1])


def holds_status_words(table: Table, i: int) -> bool:
    """Whether a column holds only known statuses. Under an unknown header a lone F or S is not enough."""
    codes, header = table.columns[i].codes, table.header[i]
    if not codes or not codes <= STATUSES.keys() or role_in(table, i) == "label":
        return False
    if codes <= SIDES:
        return headers.names_status(header)
    whole_words = all(len(code) > 2 or not code.isascii() for code in codes)
    return whole_words or not header or headers.names_status(header) or len({STATUSES[code] for code in codes}) > 1


def _is_hinted(table: Table, i: int, request: Request) -> bool:
    """Whether a vague header such as "Ergebnis" is confirmed as the status by its cells or by the user's codes."""
    codes = table.columns[i].codes
    coded = request.names_codes or codes & STATUSES.keys() or (codes and codes <= YES | NO)
    return bool(coded) and headers.names_status(table.header[i])


def _is_failed_flag(table: Table, i: int) -> bool:
    return role_in(table, i) in ("failed", "running") and table.columns[i].codes <= YES | NO


def _counts_events(table: Table, i: int) -> bool:
    whole = table.columns[i].integers
    return "events" in headers.words_in(table.header[i]) and bool(whole) and min(whole) > 0


@dataclass(frozen=True)
class DataFile:
    """A table whose layout is decided, with the options and the findings. The later steps all work on this."""

    table: Table  # the rows that are read
    unfiltered: Table  # the rows before `where`, which give more evidence of each column's kind
    layout: Layout
    named: Layout  # the fields that the user named
    unused: list[int]  # the columns that hold no field, and that the user named in no option
    covariates: list[int]
    decimal: str  # the decimal mark
    request: Request
    findings: Findings

    def has(self, *fields: str) -> bool:
        return any(field in self.layout for field in fields)

    def guessed(self, field: str) -> bool:
        return field in self.layout and field not in self.named

    def header(self, field: str) -> str:
        return self.table.header[self.layout[field]]

    def name(self, field: str) -> str:
        return self.table.name(self.layout[field])
