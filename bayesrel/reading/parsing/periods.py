"""The labels of a warranty chart's periods, such as "Jul-23", "2023 Q3", "July" or "Month 7", as numbers."""

import datetime
import re
from itertools import pairwise

import numpy as np

from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading.parsing.cells import is_clock, is_date
from bayesrel.reading.parsing.dates import date_of, has_short_year, lacks_day, order_of
from bayesrel.reading.parsing.units import unit_named
from bayesrel.reading.parsing.words import MONTH_NUMBER, fold

_QUARTERS = [
    re.compile(r"[qt](?P<quarter>[1-4])[- /]*(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<year>\d{4})[- /]*[qt](?P<quarter>[1-4])"),
]
_NUMBERED = re.compile(r"(?:(?P<word>[^\W\d_]+)[ _]?)?(?P<number>\d{1,4})")


def period_columns(header: list[str]) -> list[int]:
    """The columns headed by periods, if there are enough of them to make a chart."""
    dated = [i for i, label in enumerate(header) if is_calendar(label)]
    if len(dated) >= 2:
        return dated
    numbers = {i: number for i, label in enumerate(header) if (number := number_in(label)) is not None}
    consecutive = all(b == a + 1 for a, b in pairwise(numbers.values()))
    return list(numbers) if len(numbers) >= 3 and consecutive else []


def is_calendar(label: str) -> bool:
    return (is_date(label) and not is_clock(label)) or _month_name(label) is not None or _quarter(label) is not None


def is_to_come(label: str) -> bool:
    """Whether a period lies after today, whichever of its day and month comes first."""
    try:
        dates = [_quarter(label) or _date(label, order) for order in ("dmy", "mdy")]
    except BayesrelError:
        return False
    return min(dates) > datetime.datetime.now()


def number_in(label: str) -> int | None:
    """The 7 of "7", "M7", "Month 7" or "7 MIS"."""
    match = _NUMBERED.fullmatch(fold(label).removesuffix(" mis"))
    if match and (match["word"] in (None, "m", "mis", "period") or unit_named(match["word"])):
        return int(match["number"])
    return None


def on_one_axis(shipped: list[str], returned: list[str], day_first: bool | None) -> tuple[np.ndarray, np.ndarray, str]:
    """Calendar labels as numbers of months, weeks or days, and that unit."""
    if all(_month_name(label) for label in (*shipped, *returned)):
        first = _month_name(shipped[0]) or 0
        return _unwrapped(shipped, first), _unwrapped(returned, first), "months"
    order = order_of([*shipped, *returned], day_first)
    starts, ends = ([_quarter(label) or _date(label, order) for label in labels] for labels in (shipped, returned))
    if len(ends) > 1 and all(map(_may_lack_year, returned)) and len({date.month for date in ends}) == 1:
        raise BayesrelError(f"The period {quoted(returned[0])} could be a day or a year; write its year in full.")
    if _go_by_months(ends):
        return _months(starts), _months(ends), "months"
    first_day = starts[0].toordinal()
    start_days, end_days = (np.array([date.toordinal() - first_day for date in dates]) for dates in (starts, ends))
    if not (start_days % 7).any() and not (end_days % 7).any():
        return start_days // 7, end_days // 7, "weeks"
    return start_days, end_days, "days"


def first_date(shipped: list[str], returned: list[str], day_first: bool | None) -> tuple[datetime.date, bool]:
    """The date of the first shipment, and whether the chart gives its year. If not, any year serves."""
    if all(_month_name(label) for label in (*shipped, *returned)):
        return datetime.date(2001, _month_name(shipped[0]) or 1, 1), False
    return (_quarter(shipped[0]) or _date(shipped[0], order_of([*shipped, *returned], day_first))).date(), True


def _may_lack_year(label: str) -> bool:
    """Whether a label such as "Jul 11" could be a day with no year."""
    return lacks_day(label) and not re.search(r"\d{4}", label)


def _go_by_months(dates: list[datetime.datetime]) -> bool:
    """Whether the dates are months apart. Gaps of 28 days are weeks, unless the day of the month stays the same."""
    gaps = {abs((b - a).days) for a, b in pairwise(dates)}
    days = [{(date + datetime.timedelta(later)).day for date in dates} for later in (0, 1)]
    by_weeks = gaps == {28} and all(len(each) > 1 for each in days)
    return all(gap >= 28 for gap in gaps) and not by_weeks


def _date(label: str, order: str) -> datetime.datetime:
    try:
        date = date_of(label, order)
    except ValueError:
        raise BayesrelError(f"The period {quoted(label)} is not a date; write all periods like 2023-07.") from None
    # Unlike a record, a chart may be laid out years ahead.
    if has_short_year(label) and date.year < datetime.date.today().year - 50:
        return date.replace(year=date.year + 100)
    return date


def _months(dates: list[datetime.datetime]) -> np.ndarray:
    return np.array([12 * date.year + date.month for date in dates])


def _month_name(label: str) -> int | None:
    return MONTH_NUMBER.get(fold(label).rstrip("."))


def _unwrapped(labels: list[str], start: int) -> np.ndarray:
    """Month names as rising numbers from `start`, so that the January after December is 13."""
    months = [start]
    for label in labels:
        months.append(months[-1] + ((_month_name(label) or 0) - months[-1]) % 12)
    return np.array(months[1:])


def _quarter(label: str) -> datetime.datetime | None:
    """The last month of a quarter such as Q3 2023, since returns are counted up to a period's end."""
    for pattern in _QUARTERS:
        if match := pattern.fullmatch(fold(label)):
            month = ("Mar", "Jun", "Sep", "Dec")[int(match["quarter"]) - 1]
            return _date(f"{month} {match['year']}", "dmy")
    return None
