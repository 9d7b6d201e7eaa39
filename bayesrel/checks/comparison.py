"""Which family fits the data, and whether the choice matters."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesrel.answers.estimate import Estimate
from bayesrel.answers.quantities import asker
from bayesrel.data.life import LifeData, as_life_data
from bayesrel.data.rows import merge
from bayesrel.errors import BayesrelError, BayesrelWarning, seed_of, unknown
from bayesrel.families import Family, family_of
from bayesrel.inference.arviz_adapter import leave_one_out
from bayesrel.life.fitting import Fit, fit
from bayesrel.model.likelihood import pointwise
from bayesrel.present.summary import Page, cells, text_table
from bayesrel.present.table_result import Tabulated
from bayesrel.runtime.workers import run_all

_USUAL = ("weibull", "lognormal", "loglogistic", "gamma", "gen_exponential", "exponential")
_LOO_ROWS = 2000  # distinct; with more, the posterior is so narrow that LOO is AIC
_COLUMNS = ["family", "elpd_loo", "se", "elpd_diff", "diff_se", "high_k", "aic", "value", "lower", "upper", "note"]


class Comparison(Tabulated):
    """Families from best to worst, with their posteriors in `fits`.

    `table` has elpd_loo and its se, the distance elpd_diff from the best and its diff_se, the number of units with a
    high Pareto k, the aic, and the quantity's value, lower and upper.
    """

    def __init__(self, data: LifeData, fits: dict[str, Fit], failed: dict[str, str], quantity: Any, seed: int) -> None:
        import pandas as pd

        distinct = merge(data.count, data.lower, data.upper, data.entry)
        count, lower, upper, entry = distinct[distinct[:, 0] > 0].T
        rows = LifeData.from_bounds(lower, upper, count, entry)
        scores = {name: _score(each, rows) for name, each in fits.items()}
        order = sorted(fits, key=lambda name: -count @ scores[name][0])
        self.fits, self._data = {name: fits[name] for name in order}, data
        ask, self._estimates = asker(quantity, fits[order[0]]), dict[str, Estimate]()

        def total(values: np.ndarray) -> tuple[float, float]:
            return count @ values, np.sqrt(count @ (values - np.average(values, weights=count)) ** 2)

        records = []
        for name in order:
            (elpd, k), notes, aic = scores[name], list(fits[name]._posterior.draws.problems), np.nan
            try:
                aic = 2 * len(fits[name]._posterior.model.free) - 2 * fits[name].mle().loglik
            except BayesrelError as error:
                notes.append(str(error))
            if high := int(count @ (k > 0.7)):
                notes.append(f"LOO is unreliable for {high} of the units (Pareto k above 0.7); weigh AIC too.")
            if fits[name]._posterior.model.ceilings:
                notes.append("Its support ends at the earliest failure, which flatters both LOO and AIC.")
            try:
                self._estimates[name] = ask(fits[name])
            except BayesrelError as error:
                notes.append(refusal := str(error))
            figures = self._estimates[name]._figures() if name in self._estimates else [np.nan] * 3
            records.append(
                [name, *total(elpd), *total(scores[order[0]][0] - elpd), high, aic, *figures, " ".join(notes)]
            )
        if not self._estimates:
            raise BayesrelError(refusal)
        table = pd.DataFrame(records + [[name, *[np.nan] * 9, why] for name, why in failed.items()], columns=_COLUMNS)
        super().__init__(table, self._judge(table.iloc[: len(order)]), seed, fits[order[0]]._inputs())

    def _judge(self, table: Any) -> str:
        best, first = table["family"][0], next(iter(self._estimates.values()))
        if len(table) == 1:
            return f"Only {best} was fitted, so there is nothing to compare."
        # A gap under 4 is small whatever its standard error, which is itself unsure then.
        close = table[(table["elpd_diff"] < 4) | (table["elpd_diff"] < 2 * table["diff_se"])]["family"].tolist()
        if len(close) == 1:
            return f"{best} predicts these data clearly better than the others."
        known = sorted((self._estimates[name] for name in close if name in self._estimates), key=lambda e: e.value)
        spread = (
            f" Among them {first.name} runs from {cells(known[0], 0.95)[0]} to {cells(known[-1], 0.95)[0]}."
            if known
            else ""
        )
        return f"The data cannot tell {', '.join(close[:-1])} and {close[-1]} apart; {best} ranks first.{spread}"

    def _page(self) -> Page:
        first = next(iter(self._estimates.values()))
        header = ["Family", "LOO", "se", "Behind", "se", "High k", "AIC", first.name, "95% interval"]
        rows = [
            [
                r.family,
                *("" if np.isnan(x) else f"{x:.1f}" for x in r[2:6]),
                float(r.high_k),
                "" if np.isnan(r.aic) else f"{r.aic:.1f}",
                *cells(self._estimates.get(r.family), 0.95),
            ]
            for r in self.table.itertuples()
        ]
        notes = [f"{row.family}: {row.note}" for row in self.table.itertuples() if row.note]
        facts = [("Data", str(self._data))]
        return Page("Families compared", facts, text_table(header, rows), [self.verdict, *first.notes, *notes])


def _score(result: Fit, rows: LifeData) -> tuple[np.ndarray, np.ndarray]:
    """Each row's leave-one-unit-out log density, and its Pareto k."""
    posterior = result._posterior
    sample = posterior.model.samples[0]
    if len(rows) <= _LOO_ROWS:
        return leave_one_out(
            pointwise(sample.family, rows, sample.own(posterior.take())), posterior.ess / posterior.size
        )
    centre = {name: np.median(x, keepdims=True) for name, x in sample.own(posterior.take()).items()}
    return pointwise(sample.family, rows, centre)[0] - len(posterior.model.free) / rows.units, np.zeros(len(rows))


def compare(
    data: Any,
    families: Sequence[str | Family] = _USUAL,
    quantity: Any = None,
    *,
    priors: Mapping[str, Mapping[str, Any]] | None = None,
    seed: int | None = None,
) -> Comparison:
    """Rank families by leave-one-out cross-validation, and show what each says for a quantity.

    `quantity` is as for `sweep`. `priors` maps a family's name to its priors. A family that fails keeps a row with
    the reason.

    >>> import bayesrel as br
    >>> compare(br.datasets.load("ball_bearings"), ["exponential", "lognormal"], seed=1).verdict
    'lognormal predicts these data clearly better than the others.'
    """
    data, seed, priors = as_life_data(data), seed_of(seed), priors or {}
    chosen = {each.name: each for each in map(family_of, [families] if isinstance(families, str) else families)}
    if not chosen or not data.failures:
        raise BayesrelError("A comparison needs at least one family, and data with a failure; give both.")
    for name in priors.keys() - chosen.keys():
        raise unknown("family in priors:", name, chosen)

    def attempt(name: str) -> Fit | str:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", BayesrelWarning)  # they come back in the family's note
                return fit(data, chosen[name], priors=priors.get(name), seed=seed)
        except Exception as error:  # a user's own family may fail in any way
            return str(error)

    found = dict(zip(chosen, (each for _, each in run_all(attempt, list(chosen), 1, "Families", True)), strict=True))
    fits = {name: each for name, each in found.items() if isinstance(each, Fit)}
    failed = {name: each for name, each in found.items() if isinstance(each, str)}
    if not fits:
        raise BayesrelError(f"No family could be fitted. {next(iter(failed.values()))}")
    return Comparison(data, fits, failed, quantity, seed)
