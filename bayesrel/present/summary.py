"""What a result shows of itself: one description for the terminal, the notebook, JSON and the report."""

from __future__ import annotations

import html
import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bayesrel.answers.estimate import Estimate, digits, percent
from bayesrel.errors import BayesrelError
from bayesrel.runtime.output import printable

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Page:
    """A title, labelled facts, a table of text whose first row is the header, and closing remarks."""

    title: str
    facts: list[tuple[str, str]]
    table: list[list[str]]
    remarks: list[str]

    def text(self) -> str:
        table = [[printable(cell) for cell in row] for row in self.table]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        rows = ["  ".join(cell.ljust(w) for cell, w in zip(row, widths, strict=True)).rstrip() for row in table]
        head = [printable(self.title), *(printable(f"{label}: {text}") for label, text in self.facts)]
        remarks = [textwrap.fill(printable(remark), 110) for remark in self.remarks]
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
    """Prints as its page in a terminal and in a notebook."""

    def _page(self) -> Page:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._page().text()

    def _repr_html_(self) -> str:
        return self._page().html()


@dataclass
class Summary:
    """Named quantities, each with up to two estimates: under "posterior" and "mle", or under another method."""

    title: str
    facts: list[tuple[str, str]] = field(default_factory=list)
    quantities: dict[str, dict[str, Estimate | None]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)  # for JSON

    def fill(self, method: str, estimates: Iterable[Estimate]) -> Summary:
        for estimate in estimates:
            self.quantities.setdefault(estimate.name, {})[method] = estimate
        return self

    def attempt(self, make: Callable[[], Any]) -> Any:
        """What `make` gives, or None with its refusal as a note."""
        try:
            return make()
        except BayesrelError as error:
            self.notes.append(str(error))
            return None

    @property
    def headline(self) -> list[str]:
        """The reliabilities that were asked for."""
        names = [name for name in self.quantities if name == "R" or name.startswith(("R(", "RC"))]
        return [name for name in names if "RC" not in names or not name[2:-1].isdigit()]

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(method for row in self.quantities.values() for method in row if row[method]))

    @property
    def warnings(self) -> list[str]:
        """A note that holds for only some of the quantities is led by their names."""
        names: dict[str, dict[str, None]] = {}
        for name, row in self.quantities.items():
            for note in (note for estimate in row.values() if estimate for note in estimate.notes):
                names.setdefault(note, {})[name] = None
        led = [
            note if len(own) > min(4, len(self.quantities) - 1) else f"{', '.join(own)}: {note}"
            for note, own in names.items()
            if not any(said.endswith(note) for said in self.notes)
        ]
        return [*self.notes, *led]

    def page(self, prob: float = 0.95) -> Page:
        table = [["", *(text for method in self.methods for text in (_heading(method), f"{percent(prob)} interval"))]]
        for name, row in self.quantities.items():
            table.append([name, *(text for method in self.methods for text in cells(row.get(method), prob))])
        used = [i for i in range(len(table[0])) if any(row[i] for row in table[1:])]
        return Page(self.title, self.facts, [[row[i] for i in used] for row in table if used], self.warnings)

    def json(self, prob: float = 0.95) -> dict[str, Any]:
        def figures(estimate: Estimate | None) -> dict[str, float] | None:
            return estimate._named_figures(prob) if estimate else None

        # An answer from known distributions alone is the classical one.
        quantities = {
            name: {"posterior": figures(row.get("posterior")), "mle": figures(row.get("mle") or row.get("known"))}
            for name, row in self.quantities.items()
        }
        return {"quantities": quantities, "level": prob, **self.details, "warnings": self.warnings}

    def frame(self, prob: float = 0.95) -> pd.DataFrame:
        import pandas as pd

        rows = [
            (name, method, *estimate._figures(prob))
            for name, row in self.quantities.items()
            for method, estimate in row.items()
            if estimate
        ]
        frame = pd.DataFrame(rows, columns=["quantity", "method", "value", "lower", "upper"])
        frame.attrs["warnings"] = self.warnings
        return frame


def _heading(method: str) -> str:
    return "MLE" if method == "mle" else method.replace("_", " ").capitalize()


def cells(estimate: Estimate | None, prob: float) -> tuple[str, str]:
    """An estimate's value and interval as text."""
    if estimate is None:
        return "", ""
    value, low, high = (digits(x, probability=estimate._probability) for x in estimate._figures(prob))
    return value, f"{low} to {high}" if estimate._method and low != "undetermined" else ""


def text_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[list[str]]:
    def text(cell: Any) -> str:
        return ("" if math.isnan(cell) else f"{cell:.4g}") if isinstance(cell, float) else str(cell)

    return [list(header), *([text(cell) for cell in row] for row in rows)]
