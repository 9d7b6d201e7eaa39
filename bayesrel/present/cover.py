"""What the user says about a report: its heading, the block below that, and its length."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from bayesrel.errors import BayesrelError, quoted

Date = str | datetime.date


@dataclass(frozen=True)
class Cover:
    title: str | None = None
    short: bool = False
    date: Date | None = None  # today if None, and left out if empty
    author: str | None = None
    part_number: str | None = None
    notes: str | None = None

    def __post_init__(self) -> None:
        if self.short not in (True, False):
            raise BayesrelError(f"short is {quoted(self.short)}; give True or False.")
        for name in ("author", "part_number", "notes"):
            if not isinstance(given := getattr(self, name), str | int | None):
                raise BayesrelError(f"{name} is {quoted(given)}; give one text.")
        if not isinstance(self.date, Date | None):
            raise BayesrelError(f"date is {quoted(self.date)}; give a date, or a text such as '2024-06-30'.")

    def heading(self, job: str, files: Sequence[str] = ()) -> str:
        """The user's title, or else the `job` and what it is about: the part number, or the one data file."""
        if self.title:
            return self.title
        if self.part_number:
            return f"{job}: part {self.part_number}"
        if len(set(files)) == 1:
            return f"{job}: {Path(files[0]).stem.replace('_', ' ')}"
        return job

    def block(self) -> list[tuple[str, str]]:
        """The date, author and part number that are known, each with its label."""
        date = datetime.date.today() if self.date is None else self.date
        lines = {
            "Date": f"{date:%Y-%m-%d}" if isinstance(date, datetime.date) else date,
            "Author": self.author,
            "Part number": self.part_number,
        }
        return [(label, str(text)) for label, text in lines.items() if text not in (None, "")]

    def paragraphs(self) -> list[str]:
        """The lines of the notes."""
        return [line.expandtabs() for line in str(self.notes or "").splitlines() if line.strip()]
