"""Which family, and which terms, fit one data set best."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.answers.blocks import life_of
from bayesrel.checks.asking import Ask
from bayesrel.checks.comparison import Candidate, Comparison, ComparisonPresenter
from bayesrel.data.life import LifeData, as_life_data
from bayesrel.data.rows import merge
from bayesrel.errors import (
    BayesrelError,
    seed_of,
    silenced,
    unknown,
)
from bayesrel.families import Family, family_of
from bayesrel.inference.arviz_adapter import leave_one_out
from bayesrel.inference.draws import Posterior
from bayesrel.life.fitting import Fit, fit
from bayesrel.model.defaults import THE_REST, Stated, as_mapping
from bayesrel.model.likelihood import pointwise
from bayesrel.numerics.arrays import NUMPY
from bayesrel.present.paper import Paper, times_of
from bayesrel.present.plot_style import COLOURS, plain
from bayesrel.present.plots import SIZE, Plot, once
from bayesrel.regressions.results import Regression, regression
from bayesrel.results.one_posterior import posterior_of
from bayesrel.runtime.workers import run_all

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL = ("weibull", "lognormal", "loglogistic", "gamma", "gen_exponential", "exponential")
_SOME_DRAWS = 50
_LOO_ROWS = 2000  # distinct; with more, the posterior is so narrow that LOO is AIC


def compare(
    data: Any,
    families: Sequence[str | Family] = _USUAL,
    quantity: str | Ask | None = None,
    *,
    terms: str | Sequence[str] | None = None,
    priors: Mapping[str, Stated] | str | None = None,
    seed: int | None = None,
) -> Comparison:
    """Rank families by leave-one-out cross-validation, and show what each says for a quantity.

    A family that fails keeps a row with the reason.

    Args:
        data: Life data, or a sequence of failure times.
        families: Families or their names.
        quantity: A text such as "R(8000)" or "B10", or a function from a fit to an estimate.
        terms: Formulas, as for `regression`. Each is fitted in each family; a quantity then reads "B10 at x=40".
        priors: A family's name -> its priors; or "reference" for all.
        seed: Gives the same draws again.

    >>> import bayesrel as br
    >>> compare(br.datasets.load("ball_bearings"), ["exponential", "lognormal"], seed=1).verdict
    'lognormal predicts these data clearly better than the others.'
    """
    data, seed, priors = as_life_data(data), seed_of(seed), as_mapping(priors)
    chosen = {each.name: each for each in map(family_of, [families] if isinstance(families, str) else families)}
    if not chosen or not data.failures:
        raise BayesrelError("A comparison needs at least one family, and data with a failure; give both.")
    for name in priors.keys() - {*chosen, THE_REST}:
        raise unknown("family in priors:", name, chosen)

    for_all = {THE_REST: priors[THE_REST]} if THE_REST in priors else {}

    formulas = [None] if terms is None else [terms] if isinstance(terms, str) else list(terms)
    models = {name if text is None else f"{name} ~ {text}": (name, text) for text in formulas for name in chosen}

    def attempt(label: str) -> Fit | Regression | str:
        name, text = models[label]
        stated = for_all | as_mapping(priors.get(name))
        try:
            with silenced():  # they come back in the family's note
                if text is None:
                    return fit(data, chosen[name], priors=stated, seed=seed)
                return regression(data, chosen[name], text, priors=stated, seed=seed)
        except Exception as error:  # a user's own family may fail in any way
            return str(error)

    found = dict(zip(models, (each for _, each in run_all(attempt, list(models), 1, "Models", True)), strict=True))
    fits = {label: each for label, each in found.items() if not isinstance(each, str)}
    failed = {label: each for label, each in found.items() if isinstance(each, str)}
    if not fits:
        raise BayesrelError(f"No family could be fitted. {next(iter(failed.values()), 'Give at least one formula.')}")
    rows = _distinct_rows(data) if terms is None else data
    candidates = {label: _candidate(each, rows) for label, each in fits.items()}
    presenter = ComparisonPresenter(data, rows.count, candidates, failed, quantity, seed)
    if terms is None:
        caption = "The families on the paper of the best. Where their lines part beyond the data, the choice matters."
        presenter.more_plots = [Plot("probability", caption, partial(_overlay, presenter.ranked, data), once, SIZE)]
    return Comparison(presenter)


def _overlay(fits: Mapping[str, Any], data: LifeData, ax: Axes) -> None:
    best = next(iter(fits.values()))
    paper = Paper.on(ax, best.family, {name: best[name].value for name in best.family.parameters})
    t = paper.grid(times_of(data))
    for i, (name, each) in enumerate(fits.items()):
        style = {"color": COLOURS[i % len(COLOURS)], "linestyle": ("-", "--", "-.", ":")[i % 4]}
        paper.line(ax, life_of(each), t, None, 1.6, label=plain(name), **style)
    if name := paper.points(ax, data, color="black"):
        ax.lines[-1].set_label(name)
    paper.finish(ax, data.unit)


def _distinct_rows(data: LifeData) -> LifeData:
    merged = merge(data.count, data.lower, data.upper, data.entry)
    count, lower, upper, entry = merged[merged[:, 0] > 0].T
    return LifeData.from_bounds(lower, upper, count, entry)


def _candidate(result: Fit | Regression, rows: LifeData) -> Candidate:
    posterior = posterior_of(result)
    notes, aic = list[str](posterior.draws.problems), np.nan
    try:
        aic = 2 * len(posterior.model.free) - 2 * result.mle().loglik
    except BayesrelError as error:
        notes.append(str(error))
    flattered = "Its support ends at the earliest failure, which flatters both LOO and AIC."
    return Candidate(
        result, *_scores(posterior, rows), aic, notes, [flattered] if posterior.model.support_moves else []
    )


def _scores(posterior: Posterior, rows: LifeData) -> tuple[np.ndarray, np.ndarray]:
    """Each row's leave-one-unit-out log density, and its Pareto k."""
    sample = posterior.model.samples[0]
    if len(rows) <= _LOO_ROWS:
        draws = sample.by_row(NUMPY, posterior.take())
        return leave_one_out(pointwise(sample.family, rows, draws), posterior.ess / posterior.size)
    # A draw's log-likelihood falls short of the best by half the number of effective parameters, and LOO by all of it.
    some = posterior.take(slice(None, None, posterior.size // _SOME_DRAWS))
    centre = {name: np.median(x, axis=0, keepdims=True) for name, x in posterior.take().items()}
    at_centre = pointwise(sample.family, rows, sample.by_row(NUMPY, centre))[0]
    effective = len(posterior.model.free)
    if posterior.model.effects:
        effective = (
            2 * rows.count @ (at_centre - pointwise(sample.family, rows, sample.by_row(NUMPY, some)).mean(axis=0))
        )
    return at_centre - effective / rows.units, np.zeros(len(rows))
