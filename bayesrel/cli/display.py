"""Results go to standard output; how the data were read, progress and warnings go to standard error."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bayesrel.errors import BayesrelError
from bayesrel.present.page import Page
from bayesrel.runtime.output import check_target, printable, strict_json


def remark(text: str) -> None:
    print(printable(text), file=sys.stderr)


def show(page: Page) -> None:
    """Everything is Text, so that brackets in a user's names are not taken as markup."""
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 400)
    console.print(Text(printable(page.title), "bold"), soft_wrap=True)
    for label, text in page.facts:
        console.print(Text(printable(f"{label}: {text}")), soft_wrap=True)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in page.table[0]:
        table.add_column(Text(printable(heading)), overflow="fold")
    for row in page.table[1:]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console.print(table)
    for text in page.remarks:
        console.print(Text(printable(text)), soft_wrap=True)


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str]) -> None:
    """Before the work starts, so that a slip in a file name does not cost it."""
    targets = [check_target(path, list(inputs)) for path in outputs if path is not None]
    if len(set(targets)) < len(targets):
        raise BayesrelError("Two outputs have the same file name; give each its own.")


def deliver(result: Any, asked: dict[str, Any], level: float, json: bool, report: str | None, save: str | None) -> None:
    from bayesrel.present.results import summary_of
    from bayesrel.results.report import write_report

    if save and not hasattr(result, "save"):
        raise BayesrelError("This curve has no draws to save; drop --save, or use the family dirichlet_process.")
    summary = summary_of(result, **asked)
    if json:
        print(strict_json(summary.json(level)))
    else:
        page = summary.page(level)
        facts = [fact for fact in page.facts if fact[0] != "Read"]  # said already, as each file was read
        show(replace(page, facts=facts, remarks=[]))
    for warning in summary.warnings(level):
        remark(f"Warning: {warning}")
    if save:
        result.save(save)
        remark(f"Wrote {save}")
    if report:
        write_report(result, report, None, level, asked)
        remark(f"Wrote {report}")


def deliver_table(result: Any, json: bool, report: str | None, csv: str | None) -> None:
    from bayesrel.present.table_result import table_presenter_of

    presenter = table_presenter_of(result)
    page = presenter.page()
    if json:
        print(strict_json(presenter.json() | {"warnings": page.remarks}))
    else:
        show(replace(page, remarks=[result.verdict]))
    for warning in page.remarks:
        remark(f"Warning: {warning}")
    for path, write in ((csv, result.to_csv), (report, result.report)):
        if path:
            write(path)
            remark(f"Wrote {path}")
