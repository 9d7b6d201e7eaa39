"""A table with its layout decided: what the steps that read and check it share."""

from dataclasses import dataclass

from bayesrel.reading.layouts.search import Layout
from bayesrel.reading.request import Findings, Request
from bayesrel.reading.tables.table import Table


@dataclass(frozen=True)
class Plan:
    table: Table  # the rows that are read
    whole: Table  # the same before any filter, which shows more of what a column is
    layout: Layout
    named: Layout  # the part of it that the user gave
    unused: list[int]  # the columns that have no part, and that the user has not spoken for
    kept: list[int]  # the covariates
    mark: str  # the decimal mark
    request: Request
    findings: Findings

    def has(self, *parts: str) -> bool:
        return any(part in self.layout for part in parts)

    def guessed(self, part: str) -> bool:
        return part in self.layout and part not in self.named

    def header(self, part: str) -> str:
        return self.table.header[self.layout[part]]

    def name(self, part: str) -> str:
        return self.table.name(self.layout[part])
