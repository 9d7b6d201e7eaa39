"""Reports: one self-contained HTML file each."""

import base64
import io
import os
import platform
import warnings
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

import bayesrel
from bayesrel.answers.blocks import Block
from bayesrel.answers.estimate import digits, percent
from bayesrel.checks.diagnostics import comparable_draws
from bayesrel.errors import BayesrelError
from bayesrel.inference.arviz_adapter import by_chain, tree
from bayesrel.present.plot_style import plain
from bayesrel.present.plots import SIZE, kinds
from bayesrel.present.summary import Summary, cells
from bayesrel.present.table_result import Tabulated
from bayesrel.results.from_parts import Composite
from bayesrel.results.one_posterior import Fitted
from bayesrel.runtime.output import PathLike, check_target, printable, write_text
from bayesrel.runtime.workers import working

_CAPTIONS = {
    "reliability": "Reliability over time.",
    "probability": "Probability plot. Points that bend away from the line speak against the family.",
    "hazard": "Hazard. Rising means wear-out, and falling means early failures.",
    "densities": "Stress and strength. Failures come from where they overlap.",
    "cascade": "The chance that each stage is the one that holds.",
    "priors": "Prior against posterior. Where they look alike, the data have added little.",
    "prior_reliability": "What the priors alone imply, beside the posterior.",
    "diagram": "The structure.",
    "importance": "How much the system's reliability gains for each gain in a unit's.",
    "sweep": "The answer under other priors.",
    "comparison": "The answer under each family.",
    "study": "Each estimator's error.",
}
_MOST_TRACES = 6
_MOST_SWEPT = 24

Picture = tuple[str, str]  # a PNG in base 64, and its caption


def check_report(path: PathLike, inputs: list[str]) -> None:
    if check_target(path, inputs).suffix.lower() in (".pdf", ".docx", ".xlsx", ".png"):
        raise BayesrelError(
            f"A report is HTML, so {os.fspath(path)!r} would not open; name it .html, and print from a browser."
        )


def write_analysis(result: Any, path: PathLike, title: str | None, prob: float, question: dict[str, Any]) -> None:
    check_report(path, result._inputs())
    with working("Writing the report"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the page itself shows what matters
        if isinstance(result, Block) and not np.size(question.get("at", ())):
            question = question | {"at": result._typical_time()}
        sheet = result._sheet(**question)
        page, sentences = sheet.page(prob), [_sentence(sheet, name, prob) for name in sheet.headline[:5]]
        content: dict[str, Any] = {"page": page, "sentences": sentences, "warnings": page.remarks}
        content["pictures"] = list(_pictures(result, question, prob))
        seeds = [result.seed] if hasattr(result, "seed") else []
        if result._method == "posterior":
            seeds = seeds or [part.seed for part in result._sampled().values()]
            content |= _checks(result, sheet, question)
            content["warnings"] = page.remarks + content.pop("alarms")
    _write(path, title or page.title, content, seeds, result._inputs())


def write_table(result: Tabulated, path: PathLike, title: str | None) -> None:
    check_report(path, result._inputs)
    page = result._page()
    content = {"page": page, "sentences": [result.verdict], "warnings": page.remarks[1:]}
    content["pictures"] = [_picture(result, kind) for kind in kinds(result)]
    _write(path, title or page.title, content, [result.seed], result._inputs)


def _sentence(sheet: Summary, name: str, prob: float) -> str:
    estimate: Any = next(iter(sheet.quantities[name].values()))
    subject = {"R": "the strength exceeds the stress", "RC": "some stage of the cascade holds"}.get(name)
    subject = (
        f"that {subject}"
        if subject
        else f"that at least {name[2:-1]} strengths hold"
        if " of " in name
        else f"of surviving to {name[2:-1]}"
    )
    value, interval = cells(estimate, prob)
    if any(note.startswith("No unit has failed") for note in estimate.notes):
        bound = digits(estimate._bound(1 - prob), probability=True)
        if not isinstance(sheet.details.get("parts"), dict) and name.startswith("R(") and " of " not in name:
            return f"With {percent(prob)} probability, the chance {subject} is at least {bound}."
    sure = "probability" if estimate._method == "credible" else "confidence"
    return f"The chance {subject} is {value}" + (
        f"; with {percent(prob)} {sure} it lies from {interval}." if interval else "."
    )


def _checks(result: Any, sheet: Summary, question: dict[str, Any]) -> dict[str, Any]:
    diagnosis = result.diagnose()
    alarms = [f"{check.check}: {check.advice}" for check in diagnosis._checks if check.verdict == "warning"]
    content = {"diagnosis": diagnosis._page(), "traces": _traces(result), "alarms": alarms}
    if len(result._alternatives()) > _MOST_SWEPT:
        return content | {"sweep_note": "There are too many priors to sweep them all here; sweep the important parts."}
    try:
        sweep = bayesrel.sweep(result, None, sheet.headline[0])
    except BayesrelError as error:
        return content | {"sweep_note": f"No sweep was possible. {error}"}
    if sweep.table["shift"].abs().max() >= 1:
        alarms.append(sweep.verdict)
    page = sweep._page()
    return content | {
        "sweep": replace(page, remarks=page.remarks[1 + len(sweep.reference.notes) :]),
        "sweep_note": sweep.verdict,
        "sweep_picture": _picture(sweep, "sweep"),
    }


def _pictures(result: Any, question: dict[str, Any], prob: float) -> Iterator[Picture]:
    at = np.atleast_1d(question.get("at", [0]))
    options: dict[str, list[dict[str, Any]]] = {
        "reliability": [{"prob": prob, "_reach": at.max()}],
        "importance": [{"at": at[0]}],
        "diagram": [{}],
        "cascade": [
            {"stages": question.get("stages") or 2, "attenuation": question.get("attenuation", 1.0), "prob": prob}
        ],
        "priors": [{"parameter": name} for name in result._posterior.model.free] if isinstance(result, Fitted) else [],
    }
    for kind in kinds(result):
        for own in options.get(kind, [{"prob": prob}]):
            try:
                yield _picture(result, kind, **own)
            except BayesrelError:
                continue  # such as a prior curve under an improper prior


def _picture(result: Any, kind: str, **options: Any) -> Picture:
    tall = kind == "sweep" and len(result.table) > 12
    figure = Figure(
        figsize=(SIZE[0], 6.5) if tall else SIZE if isinstance(result, Tabulated) else (5.6, 3.7), layout="constrained"
    )
    result.plot(kind, ax=figure.subplots(), **options)
    return _encoded(figure), _CAPTIONS[kind]


def _encoded(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=125, facecolor="white", bbox_inches="tight", metadata={"Software": None})
    return base64.b64encode(buffer.getvalue()).decode()


def _traces(result: Any) -> Picture:
    import arviz_plots
    from matplotlib import pyplot

    parts = result._sampled() if isinstance(result, Composite) else {"": result}
    draws: dict[str, Any] = {}
    for name, part in parts.items():
        if isinstance(part, Fitted):
            logged = comparable_draws(part._posterior)
            own = {("" if x is part._posterior.values[key] else "log ") + key: x for key, x in logged.items()}
        else:
            own = {(estimate := part.reliability(part._typical_time())).name: estimate.draws}
        draws |= {
            plain(f"{name}: {key}" if name else key, 24).replace("/", "|"): ((), x[:: 1 + (len(x) - 1) // 8000])
            for key, x in own.items()
        }
    shortest = min(len(x) for _, x in draws.values()) // 4
    draws = {
        k: ((), by_chain(x[: len(x) // 4 * 4])[:, :shortest].ravel())
        for k, (_, x) in list(draws.items())[:_MOST_TRACES]
    }
    size = {"figsize": (9, 0.6 + 1.7 * len(draws)), "layout": "constrained"}
    collection = arviz_plots.plot_trace_dist(tree({"posterior": draws}), backend="matplotlib", figure_kwargs=size)
    figure = collection.viz["figure"].item()
    encoded = _encoded(figure)
    pyplot.close(figure)
    if all(getattr(part, "sampler", "direct") == "direct" for part in parts.values()):
        return (
            encoded,
            "Distribution and trace, by ArviZ. These draws are independent, so an even trace is no evidence.",
        )
    return encoded, "Distribution and trace of each chain, by ArviZ. Chains should overlap, with no drift."


def _write(path: PathLike, title: str, content: dict[str, Any], seeds: list[int], inputs: list[str]) -> None:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pymc", "nutpie", "arviz"))
    record = {
        "Seed": ", ".join(map(str, dict.fromkeys(seeds))),
        "Files": ", ".join(dict.fromkeys(map(os.path.basename, inputs))),
        "Versions": f"bayesrel {bayesrel.__version__}, Python {platform.python_version()}, {libraries}",
    }
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayesrel", "present"),
        autoescape=True,
        finalize=lambda x: printable(x) if type(x) is str and len(x) < 5000 else x,
    )
    write_text(path, environment.get_template("report.html").render(title=title, record=record, **content), inputs)
