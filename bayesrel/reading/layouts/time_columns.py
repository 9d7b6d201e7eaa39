"""Finding the columns that give the ages: times, intervals, two lists, a life table or a pair of dates."""

import re
from itertools import pairwise

from bayesrel.errors import BayesrelError
from bayesrel.reading.layouts import harmless
from bayesrel.reading.layouts.search import STATUS_ROLES, TIME_FIELDS, Search
from bayesrel.reading.parsing import headers
from bayesrel.reading.parsing.cells import Cell, is_clock


def find_dates(search: Search) -> None:
    if search.named.keys() & TIME_FIELDS - {"installed"}:
        raise BayesrelError(
            "The ages come either from a column of times or from dates; leave out time, lower, upper, failures and "
            "suspensions, or else installed, as_of and observed_from."
        )
    events = ("failed", "removed")
    unfilled = [i for i in search.free if search.columns[i].is_empty and headers.event_of(search.header[i]) in events]
    search.take("installed", search.dates("installed"))
    search.take("removed", search.dates(*events) or unfilled)
    if not (search.has("installed") and search.has("removed")):
        raise BayesrelError(
            "Ages from dates need the columns of dates in and out of service. Name them with installed and removed "
            "(--installed, --removed); as_of and observed_from apply to nothing else."
        )


def find_times(search: Search) -> None:
    lower, upper, times = search.having("lower", "start"), search.having("upper"), search.having("time")
    failed, running, values = search.having("failed"), search.having("running"), search.having("value")
    timed = [i for i in failed + running if headers.names_time(search.header[i])]
    listed = [i for i in failed + running if search.columns[i].codes and (i in timed or not search.columns[i].is_flag)]
    if not (times or timed or upper or values):
        times = plain_times(search)
    if (times or lower) and listed and not timed and len(failed) == len(running) == 1:
        _take_life_table(search, failed[0], running[0])
        listed = []
    if lower and (upper or times or timed):
        _take_intervals(search, lower, upper or times or timed)
    elif set(running) & set(listed) and not times and not search.having("time?", "value"):
        search.take("failures", [i for i in failed if i in listed or i in timed])
        search.take("suspensions", running)
    elif headed := times + timed or upper or values:
        search.take("time", headed)
    elif search.dates("installed") and search.dates("failed", "removed"):
        _take_dates_or_time(search, listed)
    else:
        search.take("time", _guesses(search, listed) or _last_resort(search))


def plain_times(search: Search) -> list[int]:
    numbers = [i for i in search.having("", "time?", "status") if not search.columns[i].is_flag]
    numbers = [i for i in numbers if not harmless.is_consequence(search.header[i])]
    return [
        i for i in numbers if headers.is_plain_time(search.header[i]) and not harmless.is_condition(search.header[i])
    ]


def _take_intervals(search: Search, starts: list[int], ends: list[int]) -> None:
    if search.roles[starts[0]] == "start" and (not search.having("upper") or search.having(*STATUS_ROLES)):
        search.table.ask(
            starts,
            "could be the age at entry or the start of an inspection interval. Name it with entry (--entry), "
            "or with lower and upper (--lower, --upper), or leave it out (--ignore).",
        )
    search.take("lower", starts)
    search.take("upper", ends)


def _take_life_table(search: Search, failed: int, running: int) -> None:
    lost, left = search.columns[failed].integers, search.columns[running].integers
    comparable = 1 < len(left) == len(lost) and any(lost[1:])
    if comparable and all(a - b == k for (a, b), k in zip(pairwise(left), lost[1:], strict=True)):
        search.table.ask(
            [running],
            "seems to count the units left, not those withdrawn at each time. Give the number withdrawn at each "
            "time instead.",
        )
    search.take("failures", [failed])
    search.take("suspensions", [running])


def _take_dates_or_time(search: Search, listed: list[int]) -> None:
    """Beside dates in and out of service, take a column of numbers as the time only if it can be nothing else."""
    guesses = [i for i in _guesses(search, listed) if not harmless.is_no_life(search.table, i)]
    removed = search.columns[search.dates("failed", "removed")[0]]
    if len(guesses) == 1 and (search.having(*STATUS_ROLES) or not removed.blank().any()):
        search.take("time", guesses)
    else:
        find_dates(search)


def _guesses(search: Search, listed: list[int]) -> list[int]:
    """The columns that could be the time, when no header plainly names it."""
    numbers = [i for i in search.having("", "time?", "count?") if not search.columns[i].is_flag]
    unnumbered = [i for i in numbers if not search.columns[i].is_row_number]
    candidates = listed + unnumbered if listed or unnumbered else numbers
    count_was_guessed = search.has("count") and "count" not in search.named
    if candidates and count_was_guessed and search.roles[candidates[0]] == "time?":
        candidates.append(search.found["count"])  # N beside a stress is a number of cycles
    ranges = [i for i in search.having("") if search.columns[i].share(_is_range)]
    if ranges and listed:
        search.table.ask(ranges, "holds ranges. Give their ends in two columns, start and end, beside a count.")
    return candidates


def _last_resort(search: Search) -> list[int]:
    dates = search.having("date")
    clocks = [i for i in dates if search.columns[i].share(is_clock) > 0.5]
    if len(clocks) == 1:
        return clocks
    if dates:
        search.table.ask(
            dates,
            "must be durations, or else dates in and out of service. For dates, name the two columns with "
            "installed and removed (--installed, --removed).",
        )
    if len(search.header) > 1 or not search.roles:
        search.table.ask(list(range(len(search.header))), "held no clear times. Name their column with time (--time).")
    return list(search.roles)


def _is_range(cell: Cell) -> bool:
    return bool(re.match(r"\d+ ?(-|–|to) ?\d", str(cell)))
