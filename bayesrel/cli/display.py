"""Results go to standard output; how the data were read, progress and warnings go to standard error."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bayesrel.cli.output import Output
from bayesrel.errors import BayesrelError
from bayesrel.present.cover import Cover
from bayesrel.present.facts import FactKind, facts_without
from bayesrel.present.page import Page
from bayesrel.runtime.output import check_target, for_terminal, strict_json


def remark(text: str) -> None:
    print(for_terminal(text), file=sys.stderr)


def show(page: Page) -> None:
    """Print a page. Each string is wrapped in Text, so that Rich does not take a user's brackets for markup."""
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 400)
    console.print(Text(for_terminal(page.title), "bold"), soft_wrap=True)
    for label, text in page.facts:
        console.print(Text(for_terminal(f"{label}: {text}")), soft_wrap=True)
    for own in page.printed_tables():
        if own.title:
            console.print()
            console.print(Text(for_terminal(own.title), "bold"), soft_wrap=True)
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
        for heading in own.rows[0]:
            table.add_column(Text(for_terminal(heading)), overflow="fold")
        for row in own.rows[1:]:
            table.add_row(*(Text(for_terminal(cell)) for cell in row))
        console.print(table)
        if own.note:
            console.print(Text(for_terminal(own.note)), soft_wrap=True)
    for text in page.remarks:
        console.print(Text(for_terminal(text)), soft_wrap=True)


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str]) -> None:
    """Check the output paths before the work starts, so that a mistyped name does not waste the work."""
    targets = [check_target(path, list(inputs)) for path in outputs if path is not None]
    if len(set(targets)) < len(targets):
        raise BayesrelError("Two outputs have the same file name; give each its own.")


def deliver(result: Any, asked: dict[str, Any], output: Output) -> None:
    """Print a result and write its files. `asked` holds the keywords for its summary, such as `at`."""
    from bayesrel.present.results import presenter_of, summary_of
    from bayesrel.results.report import with_time_of, write_report

    if output.age is not None:
        if not hasattr(result, "aged"):
            raise BayesrelError("This result has no single life to age; give a fit, a system or a distribution.")
        result = result.aged(output.age)
    if output.save and not hasattr(result, "save"):
        raise BayesrelError("This curve has no draws to save; drop --save, or use the family dirichlet_process.")
    asked = asked | ({"fit_rate": True} if output.fit_rate else {})
    judged: dict[str, Any] = {"one_sided": output.one_sided, "requirement": output.requirement}
    summary = summary_of(result, **judged, **with_time_of(output.requirement, asked, presenter_of(result)))
    if output.json:
        print(strict_json(summary.json(output.level)))
    else:
        page = summary.page(output.level)
        facts = facts_without(page.facts, FactKind.READING)  # printed already, as each file was read
        show(replace(page, facts=facts, remarks=[]))
    for warning in summary.warnings(output.level):
        remark(f"Warning: {warning}")
    if output.save:
        result.save(output.save)
        remark(f"Wrote {output.save}")
    if output.report:
        write_report(result, output.report, Cover(**output.cover), output.level, asked, **judged)
        remark(f"Wrote {output.report}")


def deliver_table(result: Any, output: Output) -> None:
    from bayesrel.present.table_result import table_presenter_of

    presenter = table_presenter_of(result)
    page = presenter.page()
    if output.json:
        print(strict_json(presenter.json() | {"warnings": page.remarks}))
    else:
        show(replace(page, remarks=[result.verdict]))
    for warning in page.remarks:
        remark(f"Warning: {warning}")
    for path, write in ((output.csv, result.to_csv), (output.report, partial(result.report, **output.cover))):
        if path:
            write(path)
            remark(f"Wrote {path}")
