"""The report of any result: its answer, table, plots, diagnostics and sweep."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np

from bayesrel.answers.estimate import cells, interval_kind
from bayesrel.answers.quantities import number_in, requirement_of
from bayesrel.answers.rounding import percent
from bayesrel.answers.source_states import method_of
from bayesrel.checks.diagnostics import NOT_APPLICABLE, CheckKind, page_of_checks
from bayesrel.checks.evidence import Evidence, Traces, evidence_of
from bayesrel.checks.sweep_table import SweepPresenter
from bayesrel.checks.sweeps import sweep
from bayesrel.errors import BayesrelError, silenced
from bayesrel.inference.arviz_adapter import CHAINS, by_chain, mixing, tree
from bayesrel.model.defaults import THE_REST
from bayesrel.present.html import Picture, check_report, encoded, picture, write_page
from bayesrel.present.page import text_table
from bayesrel.present.plot_style import plain
from bayesrel.present.plots import Options, Plot
from bayesrel.present.results import Presenter, Result, inputs_of, presenter_of, summary_of
from bayesrel.present.summary import Summary
from bayesrel.present.table_result import table_presenter_of
from bayesrel.runtime.chatter import library_chatter_off
from bayesrel.runtime.output import PathLike
from bayesrel.runtime.progress import working

_MOST_SENTENCES = 5
_MOST_TRACES = 6
_MOST_TRACED_DRAWS = 8000
_MOST_SWEPT = 24


def write_report(
    result: Result, path: PathLike, title: str | None, prob: float, question: Options, *, one_sided: bool = False,
    requirement: str | None = None,
) -> None:  # fmt: skip
    presenter, evidence = presenter_of(result), evidence_of(result)
    check_report(path, inputs_of(presenter.data))
    with working("Writing the report"), silenced():  # the page itself shows what matters
        question = presenter.report_question(with_time_of(requirement, question, presenter))
        summary = summary_of(result, one_sided=one_sided, requirement=requirement, **question)
        requirement = requirement and presenter.in_full(requirement, question)  # for the sweep
        page, seeds = replace(summary.page(prob), facts=summary.facts), []
        content: dict[str, Any] = {"page": page, "warnings": list(page.remarks)}
        headline = list(summary.headline)[:_MOST_SENTENCES]
        content["sentences"] = summary.sentences or [_sentence(summary, name, prob) for name in headline]
        content["meaning"] = presenter.meaning(summary)
        if summary.verdict:
            content["verdict"], content["met"] = summary.verdict.sentence(prob), summary.verdict.met(prob)
        plots = presenter.plots()[:1] if summary.bounds_only else presenter.plots()  # the rest would show the prior
        of_priors = [plot for plot in plots if plot.kind.startswith("prior")]
        content["pictures"] = list(_pictures([plot for plot in plots if plot not in of_priors], question, prob))
        content["prior_pictures"] = list(_pictures(of_priors, question, prob))
        if evidence and method_of(presenter.sources) == "posterior":
            seeds = evidence.seeds()
            asked = requirement_of(requirement).quantity if requirement else None
            swept = _add_sweep(content, result, asked or next(iter(summary.headline), None), requirement, prob)
            _add_diagnostics(content, evidence, swept)
    write_page(path, title or page.title, content, seeds, inputs_of(presenter.data))


def with_time_of(requirement: str | None, question: Options, presenter: Presenter) -> Options:
    """The question, with `at` set to the requirement's time if the user gave no time."""
    found = re.fullmatch(r"[RrFf]\((.+)\)", requirement_of(requirement).quantity) if requirement else None
    if found and "at" in presenter.keywords and not np.size(question.get("at", ())):
        return question | {"at": number_in(found[1], found[0])}
    return question


def _sentence(summary: Summary, name: str, prob: float) -> str:
    estimate = next(filter(None, summary.quantities[name].values()))
    subject, (value, interval) = f"The chance {summary.headline[name]}", cells(estimate, prob, summary.limit(name))
    if not interval:
        return f"{subject} is {value}."
    sure = f"with {percent(prob)} {'probability' if interval_kind(estimate) == 'credible' else 'confidence'}"
    if not summary.is_bounded(name):
        return f"{subject} is {value}; {sure} it lies from {interval}."
    limit = summary.measure(name).bound(estimate, prob, summary.limit(name))
    return f"{subject} is {limit}, {sure}." if summary.bounds_only else f"{subject} is {value}; {sure} it is {limit}."


def _pictures(plots: list[Plot], question: Options, prob: float) -> Iterator[Picture]:
    for plot in plots:
        for options in plot.in_report(question, prob):
            try:
                yield picture(plot, **options)
            except BayesrelError:
                continue  # such as a prior curve under an improper prior


def _add_diagnostics(content: dict[str, Any], evidence: Evidence, swept: bool) -> None:
    """Add the checks and traces. If there is a sweep, it judges the priors, and power-scaling goes to the appendix."""
    checks, traces = evidence.checks(), evidence.traces()
    applicable = [check for check in checks if check.verdict != NOT_APPLICABLE]
    scaling = [check for check in applicable if swept and check.kind is CheckKind.POWER_SCALING]
    main = [check for check in applicable if check not in scaling]
    content["warnings"] += [
        f"{check.check}: {check.advice}"
        for check in main
        if check.verdict == "warning" and not any(check.advice in said for said in content["warnings"])
    ]
    content["checks"] = page_of_checks(main).table
    content["scaling"] = [["Check", "Value"], *([check.check, f"{check.value:.2g}"] for check in scaling)]
    content["unused"] = [(check.check, check.advice) for check in checks if check.verdict == NOT_APPLICABLE]
    content["traces"] = _trace_picture(traces)
    if not traces.independent:
        rows = [
            (name, np.mean(x), np.std(x), mixing(x[: len(x) // CHAINS * CHAINS])) for name, x in traces.draws.items()
        ]
        content["chains"] = text_table(
            ["Parameter", "Mean", "sd", "MCSE", "Bulk ESS", "Tail ESS", "R-hat"],
            (
                [name, mean, sd, sd / own.bulk**0.5, f"{own.bulk:,.0f}", f"{own.tail:,.0f}", own.rhat]
                for name, mean, sd, own in rows
            ),
        )


def _add_sweep(
    content: dict[str, Any], result: Any, quantity: str | None, requirement: str | None, prob: float
) -> bool:
    """Add the default sweep of the quantity, or the reason why there is none. Return whether there is one."""
    if sum(not name.endswith(THE_REST) for name in result._evidence.alternatives()) > _MOST_SWEPT:
        content["sweep_note"] = "There are too many priors to sweep them all here; sweep the important parts."
        return False
    try:
        swept = sweep(result, None, quantity, requirement=requirement, confidence=prob)
    except BayesrelError as error:
        content["sweep_note"] = f"No sweep was possible. {error}"
        return False
    presenter = cast(SweepPresenter, table_presenter_of(swept))
    content["warnings" if presenter.influence == "much" else "meaning"].append(presenter.brief())
    page = presenter.page()
    content["sweep"] = replace(page, remarks=page.remarks[len(swept.reference.notes) :])
    content["sweep_note"] = swept.verdict
    content["sweep_picture"] = None if presenter.bounds_only else picture(presenter.plots()[0])
    return True


@library_chatter_off()
def _trace_picture(traces: Traces) -> Picture:
    import arviz_plots
    from matplotlib import pyplot

    thinned = {name: x[:: 1 + (len(x) - 1) // _MOST_TRACED_DRAWS] for name, x in traces.draws.items()}
    shortest = min(map(len, thinned.values())) // CHAINS
    variables = {}
    for name, x in list(thinned.items())[:_MOST_TRACES]:
        chains = by_chain(x[: len(x) // CHAINS * CHAINS])
        variables[plain(name, 24)] = (), chains[:, :shortest].ravel()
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
