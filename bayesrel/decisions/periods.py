"""The names of a forecast's periods, and of the past periods that stand beside them."""

from __future__ import annotations

import datetime
import math
from typing import NamedTuple

import numpy as np

from bayesrel.answers.rounding import in_full
from bayesrel.data.timeline import Step, Timeline
from bayesrel.decisions.service import Service
from bayesrel.reading.parsing.units import convertible, size_of

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")  # in every locale
_ROUNDING = 0.002  # 365 days are 12 months to within this share, and 360 days are not
_MOST_DAYS = 200 * 365


class Periods(NamedTuple):
    coming: list[str]
    past: list[str]  # oldest first
    past_failures: tuple[int, ...] = ()
    dated: bool = False  # whether the names are from the calendar; if not, they are times from now
    equally_long: bool = False  # whether a past period is as long as a coming one
    whole: str = ""  # the whole horizon on the calendar, such as "Oct 2023 to Mar 2024"


def periods_of(service: Service, unit: str | None) -> Periods:
    """With a rate of use the horizon is not in the data's unit, so it cannot be placed on the data's calendar."""
    length, timeline = service.horizon / service.periods, service.timeline
    coming = [_from_now(i, length) for i in range(service.periods)]
    if timeline is None or np.any(service.use != 1):
        return Periods(coming, [])
    past = range(-len(timeline.failures), 0)
    equally_long = math.isclose(length, timeline.length, rel_tol=_ROUNDING)
    step = _step_of(length, unit, timeline)
    if step is None or timeline.next_day is None or service.periods * (31 * step.months + step.days) > _MOST_DAYS:
        earlier = [_from_now(i, timeline.length) for i in past]
        return Periods(coming, earlier, timeline.failures, equally_long=equally_long)

    def name(own: Step, first: int, last: int, start: datetime.date = timeline.next_day) -> str:
        return _span(own.after(start, first), own.after(start, last + 1) - datetime.timedelta(1), timeline.has_year)

    coming, earlier = [name(step, i, i) for i in range(service.periods)], [name(timeline.step, i, i) for i in past]
    return Periods(coming, earlier, timeline.failures, True, equally_long, name(step, 0, service.periods - 1))


def _step_of(length: float, unit: str | None, timeline: Timeline) -> Step | None:
    """A period on the calendar: whole months if it is that long, or else days. None if it has no dates."""
    if not (unit and convertible(unit, "days")) or not length < math.inf:
        return None
    months, days = (length * size_of(unit) / size_of(other) for other in ("months", "days"))
    if math.isclose(months, round(months), rel_tol=_ROUNDING):
        return Step(months=round(months))
    return Step(days=days) if days >= 1 and timeline.has_year else None


def _from_now(period: int, length: float) -> str:
    return " to ".join(in_full(float(f"{length * edge:.6g}")) for edge in (period, period + 1))


def _span(first: datetime.date, last: datetime.date, has_year: bool) -> str:
    """Such as "Oct 2023", "Oct 2023 to Dec 2023" or "16 Oct 2023 to 15 Nov 2023"."""
    whole_months = first.day == 1 and (last + datetime.timedelta(1)).day == 1

    def text(date: datetime.date) -> str:
        month = _MONTHS[date.month - 1] if whole_months else f"{date.day} {_MONTHS[date.month - 1]}"
        return f"{month} {date.year}" if has_year else month

    is_one = first == last or (whole_months and (first.year, first.month) == (last.year, last.month))
    return text(first) if is_one else f"{text(first)} to {text(last)}"
