"""The timeline of a warranty chart or of dated records: when the data end, and the failures in their last periods."""

import datetime

import numpy as np

from bayesrel.data.timeline import MOST_PAST_PERIODS, Step, Timeline
from bayesrel.reading.parsing.units import size_of
from bayesrel.reading.values.ages import Dates
from bayesrel.reading.values.bounds import Bounds

_MONTH = Step(months=1)
_DAY = datetime.timedelta(1)


def of_chart(returns: np.ndarray, periods_ago: np.ndarray, length: float) -> Timeline:
    """`periods_ago` has the shape of `returns`, with 0 for the last period and a negative number for one to come."""
    past = periods_ago >= 0
    totals = np.bincount(np.minimum(periods_ago[past], MOST_PAST_PERIODS).astype(int), returns[past])
    return Timeline(tuple(int(total) for total in totals[:MOST_PAST_PERIODS][::-1]), length)


def dated(timeline: Timeline, shipped: datetime.date, elapsed: int, step: int, unit: str) -> Timeline:
    """A chart's timeline with its dates. The chart ends `elapsed` months, weeks or days after the date `shipped`."""
    if unit == "months":
        return timeline._replace(next_day=_MONTH.after(shipped.replace(day=1), elapsed + 1), step=Step(months=step))
    days = 7 if unit == "weeks" else 1
    return timeline._replace(next_day=shipped + (elapsed * days + 1) * _DAY, step=Step(days=step * days))


def of_records(dates: Dates, failed: Bounds, unit: str) -> Timeline:
    return by_month(dates.first, dates.as_of, dates.removed[failed.source], failed.count, unit)


def by_month(
    first: np.datetime64, as_of: np.datetime64, failed_on: np.ndarray, counts: np.ndarray, unit: str
) -> Timeline:
    """The failures in each whole month up to the end of the records."""
    first_day, last_day = (date.astype("datetime64[D]").item() for date in (first, as_of))
    starts_a_month = last_day.day == 1 and not (failed_on >= np.datetime64(last_day)).any()
    next_day = last_day if starts_a_month else last_day + _DAY
    edges = [_MONTH.after(next_day, -months) for months in range(MOST_PAST_PERIODS, -1, -1)]
    edges = [edge for edge in edges if edge >= first_day]
    before = [int(counts[failed_on < np.datetime64(edge)].sum()) for edge in edges]
    return Timeline(tuple(np.diff(before).tolist()), size_of("months") / size_of(unit), next_day, _MONTH)
