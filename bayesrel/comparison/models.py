"""Which family, and which terms, fit one data set best."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.answers.blocks import life_of
from bayesrel.checks.asking import Ask
from bayesrel.checks.comparison import Candidate, Comparison, ComparisonPresenter
from bayesrel.comparison.conditions import at_conditions
from bayesrel.comparison.hints import hinted_families
from bayesrel.comparison.repairs import compare_repairs
from bayesrel.data.life import LifeData
from bayesrel.data.repair_log import RepairLog
from bayesrel.data.rows import merge
from bayesrel.errors import BayesrelError, seed_of, silenced, unknown
from bayesrel.families import Family, family_of
from bayesrel.inference.arviz_adapter import leave_one_out
from bayesrel.inference.draws import Posterior
from bayesrel.life.fitting import Fit, fit
from bayesrel.model.defaults import THE_REST, Stated, as_mapping
from bayesrel.model.likelihood import pointwise
from bayesrel.numerics.arrays import Values
from bayesrel.present.paper import Paper, times_of
from bayesrel.present.plot_style import COLOURS, plain
from bayesrel.present.plots import SIZE, Plot, once
from bayesrel.regressions.results import Regression, regression
from bayesrel.results.inputs import life_data
from bayesrel.results.model_analysis import posterior_of
from bayesrel.runtime.workers import run_all
from bayesrel.terms.formula import read_for
from bayesrel.terms.steps import columns_of_units, steps_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL = ("weibull", "lognormal", "loglogistic", "gamma", "gen_exponential", "exponential")
_SOME_DRAWS = 50
_LOO_ROWS = 2000  # distinct; with more, the posterior is so narrow that LOO is AIC


def compare(
    data: Any,
    families: Sequence[str | Family] | None = None,
    quantity: str | Ask | None = None,
    *,
    terms: str | Sequence[str] | None = None,
    use: Mapping[str, Any] | None = None,
    steps: Any = None,
    priors: Mapping[str, Stated] | str | None = None,
    seed: int | None = None,
) -> Comparison:
    """Rank families by leave-one-out cross-validation, and show what each says for a quantity.

    A family that fails keeps a row with the reason. For a RepairLog the families are texts of the options of
    `repairable`, such as "power_law alike kijima_1". The usual ones are each trend, with assets alike and different.

    Args:
        data: Life data, a DataFrame, a path, or a sequence of failure times.
        families: Families or their names. If not given, six usual ones, and any limited, shifted or mixture family
            that the data hint at.
        quantity: A text such as "R(8000)" or "B10", or a function from a fit to an estimate.
        terms: Formulas, as for `regression`. Each is fitted in each family.
        use: With `terms`, the conditions at which the quantity is given, such as {"temp_c": 40}. If not given, those
            that the quantity names, as in "B10 at temp_c=40", or else the mildest tested. The result names them.
        steps: With `terms`, the steps of a step-stress test, as for `regression`.
        priors: A family's name -> its priors; or "reference" for all.
        seed: Gives the same draws again.

    >>> import bayesrel as br
    >>> compare(br.datasets.load("ball_bearings"), ["exponential", "lognormal"], seed=1).verdict
    'lognormal predicts these data clearly better than the others.'
    """
    if isinstance(data, RepairLog):
        if use is not None:
            raise BayesrelError("use does not apply to a repair log; ask for a quantity with at(...) in a function.")
        if steps is not None:
            raise BayesrelError("steps do not apply to a repair log; leave them out.")
        return compare_repairs(data, families, quantity, terms, as_mapping(priors), seed_of(seed))
    steps = steps_of(steps, terms)
    data = read_for(terms, lambda columns: life_data(data, columns_of_units(columns, steps)))
    seed, priors = seed_of(seed), as_mapping(priors)
    if use is not None and terms is None:
        raise BayesrelError("use gives the conditions of a regression; give its terms (--terms), or remove use.")
    with_hints, families = families is None, _USUAL if families is None else families
    chosen = {each.name: each for each in map(family_of, [families] if isinstance(families, str) else families)}
    if not chosen or not data.failures:
        raise BayesrelError("A comparison needs at least one family, and data with a failure; give both.")
    if misnamed := priors.keys() - {*chosen, THE_REST}:
        raise unknown("family in priors:", misnamed.pop(), chosen)

    for_all = {THE_REST: priors[THE_REST]} if THE_REST in priors else {}

    formulas = [None] if terms is None else [terms] if isinstance(terms, str) else list(dict.fromkeys(terms))
    fits: dict[str, Fit | Regression] = {}
    failed: dict[str, str] = {}

    def attempt(model: tuple[Family, str | None]) -> Fit | Regression | str:
        family, text = model
        stated = for_all | as_mapping(priors.get(family.name))
        try:
            with silenced():  # they come back in the family's note
                if text is None:
                    return fit(data, family, priors=stated, seed=seed)
                return regression(data, family, text, steps=steps, priors=stated, seed=seed)
        except Exception as error:  # a user's own family may fail in any way
            return str(error)

    def fit_all(families: list[Family]) -> None:
        models = [(family, text) for text in formulas for family in families]
        for (family, text), (_, found) in zip(models, run_all(attempt, models, 1, "Models", True), strict=True):
            label = family.name if text is None else f"{family.name} ~ {text}"
            if isinstance(found, str):
                failed[label] = found
            else:
                fits[label] = found

    fit_all(list(chosen.values()))
    if not fits:
        raise BayesrelError(f"No family could be fitted. {next(iter(failed.values()), 'Give at least one formula.')}")
    hinted = hinted_families(list(fits.values())) if with_hints else []
    if hinted:
        fit_all([family_of(name) for name in hinted])

    rows = _distinct_rows(data) if terms is None else data
    candidates = {label: _candidate(each, rows) for label, each in fits.items()}
    conditions = None
    if terms is not None:
        best_first = sorted(fits, key=lambda label: -rows.count @ candidates[label].elpd)
        quantity, conditions = at_conditions([fits[label] for label in best_first], quantity, use)
    presenter = ComparisonPresenter(data, rows.count, candidates, failed, quantity, seed, conditions)
    if hinted:
        presenter.more_facts = [("Added", f"{', '.join(hinted)}, because the data suggest it")]
    if terms is None:
        caption = (
            "Each distribution on the probability plot of the best one. Where the lines separate, the choice of "
            "distribution matters."
        )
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
    flattered = (
        "Its threshold can move right up to the earliest failure, which makes both its LOO and its AIC look too good."
    )
    return Candidate(
        result, *_scores(posterior, rows), aic, notes, [flattered] if posterior.model.support_moves else []
    )


def _scores(posterior: Posterior, rows: LifeData) -> tuple[np.ndarray, np.ndarray]:
    """Each row's leave-one-unit-out log density, and its Pareto k."""
    sample = posterior.model.samples[0]

    def terms(columns: Values) -> np.ndarray:
        return sample.pointwise(columns) if sample.varies else pointwise(sample.family, rows, sample.own(columns))

    if len(rows) <= _LOO_ROWS:
        return leave_one_out(terms(posterior.take()), posterior.ess / posterior.size)
    # A draw's log-likelihood falls short of the best by half the number of effective parameters, and LOO by all of it.
    some = posterior.take(slice(None, None, posterior.size // _SOME_DRAWS))
    at_centre = terms(posterior.medians())[0]
    effective = len(posterior.model.free)
    if posterior.model.effects:
        effective = 2 * rows.count @ (at_centre - terms(some).mean(axis=0))
    return at_centre - effective / rows.units, np.zeros(len(rows))
