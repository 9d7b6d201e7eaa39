"""Text with a table in it, for a terminal or a notebook."""

import html
import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from rich.cells import cell_len, set_cell_size  # a Chinese character is two columns wide

from bayesrel.answers.rounding import digits
from bayesrel.runtime.output import for_terminal


@dataclass
class Page:
    """A title, labelled facts, a table of text whose first row is the header, and closing remarks."""

    title: str
    facts: list[tuple[str, str]]
    table: list[list[str]]
    remarks: list[str]

    def text(self) -> str:
        table = [[for_terminal(cell) for cell in row] for row in self.table]
        widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
        rows = [
            "  ".join(set_cell_size(cell, w) for cell, w in zip(row, widths, strict=True)).rstrip() for row in table
        ]
        head = [for_terminal(self.title), *(for_terminal(f"{label}: {text}") for label, text in self.facts)]
        remarks = [textwrap.fill(for_terminal(remark), 110) for remark in self.remarks]
        return "\n\n".join("\n".join(part) for part in (head, rows, remarks) if part)

    def html(self) -> str:
        def escape(text: str) -> str:
            return html.escape(text).replace("$", "<span>$</span>")  # a notebook would start mathematics at a $

        def row(cells: list[str], tag: str) -> str:
            return "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells) + "</tr>"

        facts = "".join(f"<br>{escape(label)}: {escape(text)}" for label, text in self.facts)
        table = "".join(row(cells, "td" if i else "th") for i, cells in enumerate(self.table))
        remarks = "".join(f"<p><em>{escape(remark)}</em></p>" for remark in self.remarks)
        return f"<div><p><strong>{escape(self.title)}</strong>{facts}</p><table>{table}</table>{remarks}</div>"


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
