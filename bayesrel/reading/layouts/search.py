"""The state of the search for each field's column: the fields found so far, and the roles of the other columns."""

from bayesrel.reading.parsing import dates, headers
from bayesrel.reading.parsing.cells import code_of, is_clock, is_date, is_unknown
from bayesrel.reading.parsing.dates import means_no_date
from bayesrel.reading.parsing.units import unit_named
from bayesrel.reading.parsing.words import RUNNING
from bayesrel.reading.tables.table import Table

Layout = dict[str, int]
"""Field -> column index. The fields are the options of `read` that name a column, and "unit" for a column of units."""

STATUS_ROLES = ("status", "failed", "running")
TIME_FIELDS = {"time", "lower", "upper", "failures", "suspensions", "installed"}


def role_in(table: Table, i: int) -> str:
    """A column's role by its header, unless its cells say otherwise."""
    header, column = table.header[i], table.columns[i]
    if column.holds_dates or (not column.sample and headers.names_date(header)) or _dated_by_numbers(table, i):
        return "date"
    if headers.names_unit(header) and not column.is_numeric and any(unit_named(str(cell)) for cell in column.sample):
        return ""  # "Time unit" is no time
    role = headers.role_of(header)
    return "" if role == "count?" and column.sample and not column.is_numeric else role


def _dated_by_numbers(table: Table, i: int) -> bool:
    """Whether a column of numbers holds years or spreadsheet day numbers, as under "Year installed"."""
    if not _may_be_dated_by_numbers(table, i):
        return False
    events = {headers.event_of(header) for j, header in enumerate(table.header) if _may_be_dated_by_numbers(table, j)}
    header = table.header[i]
    named = headers.names_date(header) or "year" in headers.words_in(header)
    return named or ("installed" in events and len(events) > 1)


def _may_be_dated_by_numbers(table: Table, i: int) -> bool:
    header = table.header[i]
    if not headers.names_event_alone(header):
        return False
    if headers.role_of(header) in ("lower", "start", "upper") and "year" not in headers.words_in(header):
        return False  # the ends of inspection intervals
    cells = [cell for cell in table.columns[i].sample if not means_no_date(cell) and not is_unknown(cell)]
    # Under a bare "Installed" and "Removed", large numbers may be hours, so day numbers need the word "date".
    return all(map(dates.is_year, cells)) or (headers.names_date(header) and all(map(dates.is_day_number, cells)))


def is_calendar(table: Table, i: int) -> bool:
    """Whether a column holds dates, perhaps among words such as "in service". Clock times are no dates."""
    column = table.columns[i]
    if role_in(table, i) == "date":
        return column.share(is_clock) < 0.5
    others = [cell for cell in column.sample if code_of(cell) not in RUNNING]
    return bool(others) and all(is_date(cell) and not is_clock(cell) for cell in others)


class Search:
    def __init__(self, table: Table, named: Layout, excluded: set[int]) -> None:
        self.table, self.header, self.columns = table, table.header, table.columns
        self.named, self.found = named, dict(named)
        self.free = [i for i in range(len(self.header)) if i not in excluded and i not in named.values()]
        roles = {i: role_in(table, i) for i in self.free}
        telling_when_empty = ("status", "upper", "failed", "count", "date")
        self.roles = {
            i: role for i, role in roles.items() if role in telling_when_empty or not self.columns[i].is_empty
        }

    def having(self, *roles: str) -> list[int]:
        return [i for i, role in self.roles.items() if role in roles]

    def has(self, *fields: str) -> bool:
        return any(field in self.found for field in fields)

    def dates(self, *events: str) -> list[int]:
        return [i for i in self.roles if headers.event_of(self.header[i]) in events and is_calendar(self.table, i)]

    def take(self, field: str, candidates: list[int]) -> None:
        if field in self.found or not candidates:
            return
        if len(candidates) > 1:
            self.table.ask(
                candidates, f"could each be the {_NOUNS.get(field, field)}. Name one with {field} (--{field})."
            )
        self.found[field] = candidates[0]
        self.roles.pop(candidates[0], None)


_NOUNS = {"installed": "date in service", "removed": "date out of service", "tested": "number tested"}
