"""Text with a table in it, for a terminal or a notebook."""

import html
import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from rich.cells import cell_len, set_cell_size  # a Chinese character is two columns wide

from bayesrel.answers.rounding import digits
from bayesrel.runtime.output import for_terminal


class Place(StrEnum):
    DATA = "data"  # before the main table
    RESULTS = "results"  # after it
    APPENDIX = "appendix"  # only in a report's appendix


class Table(NamedTuple):
    """A further table on a page. The first row is the header, and the `note` stands below the last."""

    title: str
    rows: list[list[str]]
    note: str = ""
    place: Place = Place.RESULTS
    background: int = 0  # how many of the first rows are only background, of which a short report keeps the last few


@dataclass
class Page:
    """A title, labelled facts, a table of text whose first row is the header, closing remarks and further tables."""

    title: str
    facts: list[tuple[str, str]]
    table: list[list[str]]
    remarks: list[str]
    tables: Sequence[Table] = ()

    def tables_in(self, place: Place) -> list[Table]:
        return [table for table in self.tables if table.place == place]

    def printed_tables(self) -> list[Table]:
        """The main table among the further ones, in the order in which a terminal or a notebook shows them."""
        main = [Table("", self.table)] if self.table else []
        return [*self.tables_in(Place.DATA), *main, *self.tables_in(Place.RESULTS)]

    def text(self) -> str:
        tables = [_lines_of(table) for table in self.printed_tables()]
        head = [for_terminal(self.title), *(for_terminal(f"{label}: {text}") for label, text in self.facts)]
        remarks = [textwrap.fill(for_terminal(remark), 110) for remark in self.remarks]
        return "\n\n".join("\n".join(part) for part in (head, *tables, remarks) if part)

    def html(self) -> str:
        def escape(text: str) -> str:
            return html.escape(text).replace("$", "<span>$</span>")  # a notebook would start mathematics at a $

        def row(cells: list[str], tag: str) -> str:
            return "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells) + "</tr>"

        def table(own: Table) -> str:
            title = f"<p><strong>{escape(own.title)}</strong></p>" if own.title else ""
            rows = "".join(row(cells, "td" if i else "th") for i, cells in enumerate(own.rows))
            note = f"<p>{escape(own.note)}</p>" if own.note else ""
            return f"{title}<table>{rows}</table>{note}"

        facts = "".join(f"<br>{escape(label)}: {escape(text)}" for label, text in self.facts)
        tables = "".join(map(table, self.printed_tables()))
        remarks = "".join(f"<p><em>{escape(remark)}</em></p>" for remark in self.remarks)
        return f"<div><p><strong>{escape(self.title)}</strong>{facts}</p>{tables}{remarks}</div>"


def _lines_of(table: Table) -> list[str]:
    rows = [[for_terminal(cell) for cell in row] for row in table.rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(set_cell_size(cell, w) for cell, w in zip(row, widths, strict=True)).rstrip() for row in rows]
    return [line for line in (for_terminal(table.title), *lines, textwrap.fill(for_terminal(table.note), 110)) if line]


class Shown:
    """A base class for objects that print as a `Page`, in a terminal and in a notebook."""

    def _page(self) -> Page:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._page().text()

    def _repr_html_(self) -> str:
        return self._page().html()


def text_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[list[str]]:
    def text(cell: Any) -> str:
        return ("" if math.isnan(cell) else digits(cell, significant=4)) if isinstance(cell, float) else str(cell)

    return [list(header), *([text(cell) for cell in row] for row in rows)]
