"""Where life data lie on the calendar, so that a forecast can name its months and show the failures so far."""

from __future__ import annotations

import calendar
import datetime
from collections.abc import Mapping
from typing import Any, NamedTuple


class Step(NamedTuple):
    """The length of a period on the calendar. One of the two numbers is 0."""

    months: int = 0
    days: float = 0

    def after(self, start: datetime.date, steps: int) -> datetime.date:
        """The date this many steps after `start`. A day that the month lacks becomes the month's last."""
        year, month = divmod(12 * start.year + start.month - 1 + steps * self.months, 12)
        day = min(start.day, calendar.monthrange(year, month + 1)[1])
        return datetime.date(year, month + 1, day) + datetime.timedelta(round(steps * self.days))


class Timeline(NamedTuple):
    """The failures that a file records in each of its last periods, oldest first."""

    failures: tuple[int, ...]
    length: float  # of a period, in the data's unit
    next_day: datetime.date | None = None  # the first day after the data; None if the periods are only numbered
    step: Step = Step()
    has_year: bool = True  # False if the file names its months but no year

    def as_dict(self) -> dict[str, Any]:
        return self._asdict() | {"next_day": self.next_day and self.next_day.isoformat()}

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> Timeline:
        next_day = datetime.date.fromisoformat(fields["next_day"]) if fields["next_day"] else None
        return cls(tuple(fields["failures"]), fields["length"], next_day, Step(*fields["step"]), fields["has_year"])


MOST_PAST_PERIODS = 24  # that a timeline keeps
