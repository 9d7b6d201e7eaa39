"""The posterior and the maximum likelihood of a degradation model, with their notes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from bayesrel.checks.diagnostics import Check
from bayesrel.inference.bounded_maximum import BoundedMaximum
from bayesrel.inference.default_priors import nearest, reaches_an_edge
from bayesrel.inference.draws import Posterior
from bayesrel.inference.maximum_likelihood import flattened
from bayesrel.model.integrated import FOR_MAXIMISING
from bayesrel.notes import Kind, Note, Notes
from bayesrel.numerics.arrays import NUMPY
from bayesrel.terms.temperatures import temperature_notes
from bayesrel.wear.checks import misfit_notes, path_checks
from bayesrel.wear.model import PathRules, likelihood_of
from bayesrel.wear.paths import SPREADS

_FEW_ASSETS = 5
_DRAWS_AT_AN_EDGE = 200
_UNSEEN = 12  # the ratio of the ends of the rate's 95% interval, from which the readings show no rise


class PathPosterior(Posterior):
    def __init__(self, sampled: Posterior) -> None:
        super().__init__(sampled.model, sampled.draws, sampled.sampler, sampled.requested, sampled.seed)
        self.likelihood = likelihood_of(self.model)
        self.data = [self.likelihood.paths.data._assets]
        self.cautions = (*temperature_notes(self.likelihood.paths.design), *self._hidden_rise())
        self.notes = (*self.cautions, *self._few_assets(), *self.notes)

    def _few_assets(self) -> Iterator[Note]:
        assets = self.likelihood.paths.assets
        if assets < _FEW_ASSETS and "rate_spread" in self.model.defaults:
            count = "Only 1 asset was" if assets == 1 else f"Only {assets} assets were"
            text = f"{count} measured, so the population's life leans on the prior of rate_spread. Sweep that prior."
            yield Note(Kind.FEW_FAILURES, text)

    def _hidden_rise(self) -> Iterator[Note]:
        low, high = np.quantile(self.likelihood.paths.rise(NUMPY, self.take()), [0.025, 0.975])
        is_hidden = high > _UNSEEN * low and not cast(PathRules, self.model.rules).rough.shows_a_rise
        if is_hidden and self.likelihood.rate_name in self.model.defaults:
            yield Note(
                Kind.FEW_FAILURES,
                "The readings hardly show how fast the assets degrade, so only the lower bound on life means anything. "
                "The estimate and the upper bound come from the prior.",
            )

    @cached_property
    def extreme_splits(self) -> list[np.ndarray]:
        """If the data allow the scatter to be all wander or all noise, the indices of some draws near each of those."""
        split = [self.values[name] for name in ("noise", "wander") if name in self.model.defaults & {*self.model.free}]
        if len(split) < 2 or not all(map(reaches_an_edge, split)):
            return []
        return [np.flatnonzero(nearest(draws))[:_DRAWS_AT_AN_EDGE] for draws in split]

    @cached_property
    def fit_checks(self) -> list[Check]:
        return path_checks(self)

    def late_notes(self) -> Notes:
        return misfit_notes(self.fit_checks)

    @cached_property
    def maximum(self) -> PathMaximum:
        return PathMaximum(self)


class PathMaximum(BoundedMaximum):
    def __init__(self, posterior: PathPosterior) -> None:
        self.likelihood = replace(posterior.likelihood, tolerance=FOR_MAXIMISING)
        model = replace(flattened(posterior.model), others=(self.likelihood,))
        super().__init__(model, SPREADS, posterior.values)
        self.posterior, self.data, self.unit = posterior, posterior.data, posterior.unit
        self.notes = tuple(temperature_notes(self.likelihood.paths.design))

    def late_notes(self) -> Notes:
        return self.posterior.late_notes()
