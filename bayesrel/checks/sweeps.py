"""Prior-sensitivity sweeps. Each alternative is refitted, since reweighting fails for a prior far from the data."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel import limits, priors
from bayesrel.answers.estimate import (
    PosteriorEstimate,
    cells,
    digits,
    draws_of,
    effective_draws,
    figures,
    is_probability,
    level,
    named_figures,
    percent,
)
from bayesrel.answers.quantities import Requirement, requirement_of
from bayesrel.answers.uncertainty import method_of
from bayesrel.checks.asking import Ask, asker
from bayesrel.checks.evidence import Evidence, evidence_of
from bayesrel.errors import (
    BayesrelError,
    quoted,
    seed_of,
    silenced,
)
from bayesrel.notes import Notes
from bayesrel.present.page import Page
from bayesrel.present.plot_style import GREY, ORANGE, forest
from bayesrel.present.plots import SIZE, Plot, once
from bayesrel.present.results import Result, inputs_of, presenter_of
from bayesrel.present.table_result import TablePresenter, TableResult
from bayesrel.runtime.workers import run_all

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNCHANGED = "unchanged"


class Sweep(TableResult):
    """One quantity under other priors, against the `reference` estimate under those in use.

    `table` has a column for each swept parameter, then value, lower, upper, mcse and shift: the move from the
    reference in its standard deviations. With a requirement it also has probability and meets.
    """

    def __init__(self, presenter: SweepPresenter) -> None:
        super().__init__(presenter)
        self.reference = presenter.reference


class SweepPresenter(TablePresenter):
    def __init__(
        self, reference: PosteriorEstimate, changes: list[dict[str, Any]], rows: list[dict[str, Any]],
        requirement: Requirement | None, confidence: float, seed: int, inputs: list[str],
    ) -> None:  # fmt: skip
        import pandas as pd

        self.reference, self._requirement, self._confidence = reference, requirement, confidence
        self._swept = list(dict.fromkeys(name for change in changes for name in change))
        self._labels = ["; ".join(f"{name} = {prior}" for name, prior in change.items()) for change in changes]
        table = pd.DataFrame(rows)
        table.insert(4, "shift", _shifts(reference, table["value"].to_numpy()))
        if requirement:
            meets = (table["probability"] >= confidence).astype(object).where(table["probability"].notna(), None)
            table.insert(6, "meets", meets)
        for place, name in enumerate(self._swept):
            table.insert(place, name, [str(change.get(name, _UNCHANGED)) for change in changes], allow_duplicates=True)
        self.table, self.seed, self.inputs = table, seed, inputs

    def verdict(self) -> str:
        return self._movement(self.table) + self._decision(self.table)

    def _show(self, x: float) -> str:
        return digits(x, probability=is_probability(self.reference))

    def _movement(self, table: Any) -> str:
        shift, values = table["shift"].abs().fillna(0), table["value"].dropna()
        worst, refused = int(shift.argmax()), len(table) - len(values)
        size = "little" if shift[worst] < 0.5 else "noticeably" if shift[worst] < 1 else "much"
        return (
            f"The priors matter {size}: {self.reference.name} runs from {self._show(values.min())} to "
            f"{self._show(values.max())}, and moves from {self._show(self.reference.value)} by at most "
            f"{shift[worst]:.2f} of its standard deviation, under {self._labels[worst]}."
        ) + f" {refused} of {len(table)} alternatives gave no answer; see their notes." * bool(refused)

    def _decision(self, table: Any) -> str:
        if not self._requirement:
            return ""
        own = self._requirement.probability(self.reference.draws)
        chances = table["probability"].dropna()
        noise = math.sqrt(self._confidence * (1 - self._confidence) / effective_draws(self.reference))
        close = abs(own - self._confidence) < 2 * noise
        flipped = int(((chances >= self._confidence) != (own >= self._confidence)).sum())
        change = (
            f"The decision changes under {flipped} of {len(chances)} alternatives"
            if flipped
            else "The decision holds under every alternative"
        )
        return (
            f" The requirement {self.reference.name} {self._requirement.sign} {self._requirement.limit:.12g} is "
            f"{'met' if own >= self._confidence else 'not shown'} at {percent(self._confidence)} confidence, with "
            f"probability {own:.3f}. {change}, where it runs from {chances.min():.3f} to {chances.max():.3f}."
        ) + " The first figure is within sampling noise of that confidence; ask for more draws." * close

    def page(self) -> Page:
        header = ["Prior", self.reference.name, "95% interval", "Shift (sd)"] + ["P(met)", "Met"] * bool(
            self._requirement
        )
        rows, notes = [], list[str](self.reference.notes)
        for label, row in zip(self._labels, self.table.iloc[:, len(self._swept) :].itertuples(), strict=True):
            cell = [
                label,
                self._show(row.value),
                f"{self._show(row.lower)} to {self._show(row.upper)}",
                f"{row.shift:+.2f}",
            ]
            cell += [f"{row.probability:.3f}", "yes" if row.meets else "no"] if self._requirement else []
            rows.append([label, "no answer", *[""] * (len(header) - 2)] if math.isnan(row.value) else cell)
            notes += [f"{label}: {row.note}"] * bool(row.note)
        facts = [("With the priors in use", "{} ({})".format(*cells(self.reference, 0.95)))]
        return Page(f"Prior sensitivity of {self.reference.name}", facts, [header, *rows], notes)

    def json(self) -> dict[str, Any]:
        reference = named_figures(self.reference)
        return {"quantities": {self.reference.name: {"posterior": reference, "mle": None}}} | super().json()

    def plots(self) -> list[Plot]:
        size = (SIZE[0], 6.5) if len(self.table) > 12 else SIZE
        return [Plot("sweep", "The answer under other priors.", self._draw, once, size)]

    def _draw(self, ax: Axes) -> None:
        rows = self.table.iloc[:, len(self._swept) :][["value", "lower", "upper"]].to_numpy()
        forest(ax, ["the priors in use", *self._labels], [figures(self.reference), *rows], self.reference.name)
        ax.axvline(self.reference.value, color=GREY, linewidth=1, linestyle=":")
        if self._requirement:
            ax.axvline(self._requirement.limit, color=ORANGE, linestyle="--", label="Requirement")
            ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")


def sweep(
    fit: Result,
    grid: Mapping[str, Iterable[Any]] | None = None,
    quantity: str | Ask | None = None,
    *,
    requirement: str | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    workers: Any = 1,
    progress: bool = True,
) -> Sweep:
    """Refit under every combination of the priors in `grid`, and see how far a quantity moves.

    Args:
        fit: Any result with a posterior.
        grid: Parameter -> the priors to try. A system's are named "part.parameter", and a Dirichlet process has
            "concentration" and "base". With no grid, each prior in turn is made wider, narrower, lower and higher.
        quantity: A text such as "R(8000)" or "B10", or a function from a result to an estimate.
        requirement: A text such as "R(8000) >= 0.7".
        confidence: The posterior probability at which the requirement counts as met.
        seed: For every refit; the fit's own if not given.
        workers: A number of processes, None for every core, a concurrent.futures executor, or a Dask client or
            scheduler address.
        progress: Whether long work shows its progress.

    >>> import bayesrel as br
    >>> fans = br.fit(br.datasets.load("generator_fans"), "exponential", seed=1)
    >>> sweep(fans, {"rate": ["gamma(0.5, 1000)", "gamma(400, 2e6)"]}, "R(8000)").table["value"].round(3).tolist()
    [0.751, 0.246]
    """
    evidence = evidence_of(fit)
    if evidence is None or method_of(presenter_of(fit).sources) != "posterior":
        raise BayesrelError("A sweep needs a posterior: a fit, a pair, a Dirichlet process, or a system with one.")
    wanted = None if requirement is None else requirement_of(requirement)
    ask, confidence = asker(quantity or (wanted.quantity if wanted else None), fit), level(confidence)
    reference = _single(ask(fit))
    if wanted and wanted.quantity and asker(wanted.quantity, fit)(fit).name != reference.name:
        raise BayesrelError(
            f"The requirement is on {wanted.quantity}, but the quantity is {reference.name}; give only one."
        )
    if wanted and is_probability(reference) and not 0 <= wanted.limit <= 1:
        raise BayesrelError(
            f"The requirement's limit is {wanted.limit:g}; give a probability from 0 to 1, such as 0.9."
        )
    seed = seed_of(getattr(fit, "seed", 0) if seed is None else seed)
    changes = _one_at_a_time(evidence) if grid is None else _combinations(grid)
    task = partial(_row, evidence, ask, wanted, reference.notes, seed)
    rows = [row for _, row in sorted(run_all(task, changes, workers, "Sweep", progress), key=lambda pair: pair[0])]
    if all(math.isnan(row["value"]) for row in rows):
        raise BayesrelError(rows[0]["note"] or f"{reference.name} is undetermined; ask for another quantity.")
    return Sweep(SweepPresenter(reference, changes, rows, wanted, confidence, seed, inputs_of(presenter_of(fit))))


def _shifts(reference: PosteriorEstimate, values: np.ndarray) -> np.ndarray:
    """Moves in standard deviations, taken from the interval since a life's own may not exist; in logs for a life."""
    everything = np.r_[figures(reference), values]
    with np.errstate(all="ignore"):
        value, low, high, *others = (
            everything if is_probability(reference) or everything[1] <= 0 else np.log(everything)
        )
        halves = np.array([value - low, high - value])
        sd = halves[np.isfinite(halves)].sum() / max(np.isfinite(halves).sum(), 1) / 1.96
        return np.where(np.equal(others, value), 0, (others - value) / sd)


def _single(estimate: Any) -> PosteriorEstimate:
    if not isinstance(estimate, PosteriorEstimate) or np.ndim(estimate.value):
        raise BayesrelError("The quantity must give one posterior estimate, as lambda fit: fit.reliability(8000) does.")
    return estimate


def _one_at_a_time(evidence: Evidence) -> list[dict[str, Any]]:
    return [{name: prior} for name, choices in evidence.alternatives().items() for prior in choices[1:]]


def _combinations(grid: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    if not isinstance(grid, Mapping) or not grid:
        raise BayesrelError(
            f"The grid is {quoted(grid)}; give a dict such as {{'shape': ['between(1, 3)', 'jeffreys']}}."
        )
    lists = {k: list(x) if isinstance(x, Iterable) and not isinstance(x, str) else [x] for k, x in grid.items()}
    size = math.prod(map(len, lists.values()))
    if not 0 < size <= limits.SWEEP_FITS:
        raise BayesrelError(f"The grid has {size:,} combinations; give from 1 to {limits.SWEEP_FITS:,}.")
    for name, choices in lists.items():
        if not str(name).endswith("base"):
            lists[name] = [priors.parse(choice) for choice in choices]  # so that a slip shows before the work starts
    return [dict(zip(lists, choice, strict=True)) for choice in itertools.product(*lists.values())]


def _row(
    evidence: Evidence, ask: Ask, wanted: Requirement | None, known: Notes, seed: int, change: dict[str, Any]
) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys(["value", "lower", "upper", "mcse"] + ["probability"] * bool(wanted), np.nan)
    try:
        with silenced():  # they come back as the estimate's notes
            estimate = ask(evidence.refit(change, seed))
    except BayesrelError as error:
        return row | {"note": str(error)}
    row |= named_figures(estimate)
    if isinstance(estimate, PosteriorEstimate):
        row["mcse"] = estimate.mcse
    if wanted:
        row["probability"] = wanted.probability(draws_of(estimate))
    return row | {"note": " ".join(note for note in estimate.notes if note not in known)}
