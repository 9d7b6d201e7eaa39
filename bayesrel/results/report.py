"""The report of any result: its answer, table, plots, diagnostics and sweep."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bayesrel.answers.estimate import (
    bound,
    cells,
    digits,
    interval_kind,
    percent,
)
from bayesrel.answers.uncertainty import method_of
from bayesrel.checks.diagnostics import (
    page_of_checks,
)
from bayesrel.checks.evidence import Evidence, Traces, evidence_of
from bayesrel.checks.sweeps import sweep
from bayesrel.errors import (
    BayesrelError,
    silenced,
)
from bayesrel.inference.arviz_adapter import CHAINS, by_chain, tree
from bayesrel.model.defaults import THE_REST
from bayesrel.present.html import Picture, check_report, encoded, picture, write_page
from bayesrel.present.plot_style import plain
from bayesrel.present.plots import Options, Plot
from bayesrel.present.results import Result, inputs_of, presenter_of, summary_of
from bayesrel.present.summary import Summary
from bayesrel.present.table_result import table_presenter_of
from bayesrel.runtime.chatter import library_chatter_off
from bayesrel.runtime.output import PathLike
from bayesrel.runtime.progress import working

_MOST_SENTENCES = 5
_MOST_TRACES = 6
_MOST_TRACED_DRAWS = 8000
_MOST_SWEPT = 24


def write_report(result: Result, path: PathLike, title: str | None, prob: float, question: Options) -> None:
    presenter, evidence = presenter_of(result), evidence_of(result)
    check_report(path, inputs_of(presenter.data))
    with working("Writing the report"), silenced():  # the page itself shows what matters
        question = presenter.report_question(question)
        summary = summary_of(result, **question)
        page, seeds = replace(summary.page(prob), facts=summary.facts), []
        content: dict[str, Any] = {"page": page, "warnings": list(page.remarks)}
        content["sentences"] = summary.sentences or [
            _sentence(summary, name, prob) for name in list(summary.headline)[:_MOST_SENTENCES]
        ]
        content["sentences"] += summary.meaning
        content["pictures"] = list(_pictures(presenter.plots(), question, prob))
        if evidence and method_of(presenter.sources) == "posterior":
            seeds = evidence.seeds()
            _add_diagnostics(content, evidence)
            _add_sweep(content, result, evidence, next(iter(summary.headline), None))
    write_page(path, title or page.title, content, seeds, inputs_of(presenter.data))


def _sentence(summary: Summary, name: str, prob: float) -> str:
    estimate = next(filter(None, summary.quantities[name].values()))
    subject = f"chance {summary.headline[name]}"
    if summary.lower_bound_only:
        least = digits(bound(estimate, 1 - prob), probability=True)
        return f"With {percent(prob)} probability, the {subject} is at least {least}."
    value, interval = cells(estimate, prob)
    if not interval:
        return f"The {subject} is {value}."
    sure = "probability" if interval_kind(estimate) == "credible" else "confidence"
    return f"The {subject} is {value}; with {percent(prob)} {sure} it lies from {interval}."


def _pictures(plots: list[Plot], question: Options, prob: float) -> Iterator[Picture]:
    for plot in plots:
        for options in plot.in_report(question, prob):
            try:
                yield picture(plot, **options)
            except BayesrelError:
                continue  # such as a prior curve under an improper prior


def _add_diagnostics(content: dict[str, Any], evidence: Evidence) -> None:
    checks = evidence.checks()
    content["diagnosis"] = page_of_checks(checks)
    content["traces"] = _trace_picture(evidence.traces())
    content["warnings"] += [f"{check.check}: {check.advice}" for check in checks if check.verdict == "warning"]


def _add_sweep(content: dict[str, Any], result: Result, evidence: Evidence, quantity: str | None) -> None:
    if sum(not name.endswith(THE_REST) for name in evidence.alternatives()) > _MOST_SWEPT:
        content["sweep_note"] = "There are too many priors to sweep them all here; sweep the important parts."
        return
    try:
        swept = sweep(result, None, quantity)
    except BayesrelError as error:
        content["sweep_note"] = f"No sweep was possible. {error}"
        return
    if swept.table["shift"].abs().max() >= 1:
        content["warnings"].append(swept.verdict)
    presenter = table_presenter_of(swept)
    page = presenter.page()
    content["sweep"] = replace(page, remarks=page.remarks[len(swept.reference.notes) :])
    content["sweep_note"] = swept.verdict
    content["sweep_picture"] = picture(presenter.plots()[0])


@library_chatter_off()
def _trace_picture(traces: Traces) -> Picture:
    import arviz_plots
    from matplotlib import pyplot

    thinned = {name: x[:: 1 + (len(x) - 1) // _MOST_TRACED_DRAWS] for name, x in traces.draws.items()}
    shortest = min(map(len, thinned.values())) // CHAINS
    variables = {}
    for name, x in list(thinned.items())[:_MOST_TRACES]:
        chains = by_chain(x[: len(x) // CHAINS * CHAINS])
        variables[plain(name, 24).replace("/", "|")] = (), chains[:, :shortest].ravel()
    size = {"figsize": (9, 0.6 + 1.7 * len(variables)), "layout": "constrained"}
    collection = arviz_plots.plot_trace_dist(tree({"posterior": variables}), backend="matplotlib", figure_kwargs=size)
    figure = collection.viz["figure"].item()
    png = encoded(figure)
    pyplot.close(figure)
    if traces.independent:
        caption = "Distribution and trace, by ArviZ. These draws are independent, so an even trace is no evidence."
    else:
        caption = "Distribution and trace of each chain, by ArviZ. Chains should overlap, with no drift."
    return Picture(png, caption)
