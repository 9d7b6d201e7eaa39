"""Which family fits one sample best."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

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
from bayesrel.results.one_posterior import posterior_of
from bayesrel.runtime.workers import run_all

_USUAL = ("weibull", "lognormal", "loglogistic", "gamma", "gen_exponential", "exponential")
_LOO_ROWS = 2000  # distinct; with more, the posterior is so narrow that LOO is AIC


def compare(
    data: Any,
    families: Sequence[str | Family] = _USUAL,
    quantity: str | Ask | None = None,
    *,
    priors: Mapping[str, Stated] | str | None = None,
    seed: int | None = None,
) -> Comparison:
    """Rank families by leave-one-out cross-validation, and show what each says for a quantity.

    A family that fails keeps a row with the reason.

    Args:
        data: Life data, or a sequence of failure times.
        families: Families or their names.
        quantity: A text such as "R(8000)" or "B10", or a function from a fit to an estimate.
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

    def attempt(name: str) -> Fit | str:
        try:
            with silenced():  # they come back in the family's note
                return fit(data, chosen[name], priors=for_all | as_mapping(priors.get(name)), seed=seed)
        except Exception as error:  # a user's own family may fail in any way
            return str(error)

    found = dict(zip(chosen, (each for _, each in run_all(attempt, list(chosen), 1, "Families", True)), strict=True))
    fits = {name: each for name, each in found.items() if isinstance(each, Fit)}
    failed = {name: each for name, each in found.items() if isinstance(each, str)}
    if not fits:
        raise BayesrelError(f"No family could be fitted. {next(iter(failed.values()))}")
    rows = _distinct_rows(data)
    candidates = {name: _candidate(each, rows) for name, each in fits.items()}
    return Comparison(ComparisonPresenter(data, rows.count, candidates, failed, quantity, seed))


def _distinct_rows(data: LifeData) -> LifeData:
    merged = merge(data.count, data.lower, data.upper, data.entry)
    count, lower, upper, entry = merged[merged[:, 0] > 0].T
    return LifeData.from_bounds(lower, upper, count, entry)


def _candidate(result: Fit, rows: LifeData) -> Candidate:
    posterior = posterior_of(result)
    notes, aic = list[str](posterior.draws.problems), np.nan
    try:
        aic = 2 * len(posterior.model.free) - 2 * result.mle().loglik
    except BayesrelError as error:
        notes.append(str(error))
    flattered = "Its support ends at the earliest failure, which flatters both LOO and AIC."
    return Candidate(result, *_scores(posterior, rows), aic, notes, [flattered] if posterior.model.ceilings else [])


def _scores(posterior: Posterior, rows: LifeData) -> tuple[np.ndarray, np.ndarray]:
    """Each row's leave-one-unit-out log density, and its Pareto k."""
    sample = posterior.model.samples[0]
    draws = sample.own(posterior.take())
    if len(rows) <= _LOO_ROWS:
        return leave_one_out(pointwise(sample.family, rows, draws), posterior.ess / posterior.size)
    centre = {name: np.median(x, keepdims=True) for name, x in draws.items()}
    return pointwise(sample.family, rows, centre)[0] - len(posterior.model.free) / rows.units, np.zeros(len(rows))
