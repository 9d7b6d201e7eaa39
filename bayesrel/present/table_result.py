"""Results whose answer is a table: sweeps, comparisons and studies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol

from bayesrel.data.life import LifeData
from bayesrel.present.cover import Cover, Date
from bayesrel.present.html import check_report, picture, write_page
from bayesrel.present.page import Page
from bayesrel.present.plots import Plot, draw
from bayesrel.present.results import inputs_of, reading_details, reading_facts, set_once
from bayesrel.present.short_form import most_plots, shortened
from bayesrel.runtime.output import PathLike, write_csv

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class TablePresenter(Protocol):
    """How a table is judged, printed and plotted."""

    table: pd.DataFrame
    seed: int
    data: Sequence[LifeData] = ()

    def verdict(self) -> str: ...

    def paragraphs(self) -> list[str]:
        """The verdict as a report sets it out, with the main finding first."""
        return [self.verdict()]

    def page(self) -> Page:
        """The table as text, with the warnings as its remarks."""

    def plots(self) -> list[Plot]: ...

    def json(self) -> dict[str, Any]:
        found = {"verdict": self.verdict(), "table": self.table.to_dict("records"), "seed": self.seed}
        return found | reading_details(self.data)


class TableResult:
    """`table` is a tidy DataFrame, and `verdict` says what it shows."""

    __setattr__ = set_once

    def __init__(self, presenter: TablePresenter) -> None:
        self._presenter = presenter
        self.table, self.verdict, self.seed = presenter.table, presenter.verdict(), presenter.seed

    def summary(self) -> pd.DataFrame:
        """A copy of `table`, with the cautions in its `attrs["warnings"]` as for every other result."""
        frame = self.table.copy()
        frame.attrs["warnings"] = [str(remark) for remark in self._presenter.page().remarks]
        return frame

    def plot(self, kind: str | None = None, *, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw the plot of this `kind`, or the first, with its `options`, on `ax` or on a new figure."""
        return draw(self._presenter.plots(), kind, ax, options)

    def to_csv(self, path: PathLike) -> None:
        """Write the table to `path`, with no cell that a spreadsheet would run as a formula."""
        write_csv(path, self.table, inputs_of(self._presenter.data))

    def report(
        self, path: PathLike, *, title: str | None = None, short: bool = False, date: Date | None = None,
        author: str | None = None, part_number: str | None = None, notes: str | None = None,
    ) -> None:  # fmt: skip
        """Write one self-contained HTML file to `path`, under `title` or its own.

        `date`, `author`, `part_number` and `notes` stand below the heading. `short` writes one or two printed pages.
        """
        write_table_report(self, path, Cover(title, short, date, author, part_number, notes))

    def _page(self) -> Page:
        page = self._presenter.page()
        return Page(
            page.title, page.facts + reading_facts(self._presenter.data), page.table, [self.verdict, *page.remarks]
        )

    def __repr__(self) -> str:
        return self._page().text()

    def _repr_html_(self) -> str:
        return self._page().html()


def write_table_report(result: TableResult, path: PathLike, cover: Cover) -> None:
    presenter = result._presenter
    inputs, plots = inputs_of(presenter.data), presenter.plots()
    check_report(path, inputs)
    page = result._page()
    page = replace(page, remarks=page.remarks[1:])  # the first remark is the verdict
    if cover.short:
        page = shortened(page)
        plots = plots[: most_plots(page)]
    finding, *reasons = presenter.paragraphs()
    content: dict[str, Any] = {"page": page, "sentences": [finding], "meaning": reasons, "warnings": page.remarks}
    content["pictures"] = [picture(plot) for plot in plots]
    write_page(path, cover, cover.heading(page.title, inputs), content, [result.seed], inputs)


def table_presenter_of(result: TableResult) -> TablePresenter:
    return result._presenter
