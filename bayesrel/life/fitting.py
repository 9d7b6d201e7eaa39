"""The posterior of one sample of life data."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel import classical
from bayesrel.classical.table import estimator_table
from bayesrel.data.life import as_life_data
from bayesrel.distributions.known import Parametric
from bayesrel.errors import finite
from bayesrel.families import Family, family_of
from bayesrel.inference import sampling
from bayesrel.inference.conjugate import closed_means
from bayesrel.inference.draws import Posterior
from bayesrel.model.defaults import describe
from bayesrel.model.description import Sample
from bayesrel.numerics.arrays import Array, quiet
from bayesrel.present.summary import Summary
from bayesrel.results.one_posterior import Fitted

if TYPE_CHECKING:
    import pandas as pd


class Fit(Fitted, Parametric):
    """The posterior of one family on one data set. Make one with `bayesrel.fit`."""

    def __init__(self, posterior: Posterior) -> None:
        sample = posterior.model.samples[0]
        Parametric.__init__(self, sample.family, posterior)
        self._posterior, self.data = posterior, sample.data

    def mle(self) -> classical.ClassicalFit:
        """The classical twin: maximum likelihood on the same data, with the same methods."""
        return self._mle

    @cached_property
    def _mle(self) -> classical.ClassicalFit:
        return classical.ClassicalFit(self._maximum, "mle")

    def estimators(
        self, at: float, *, guess: float | None = None, weight: float = 0.5, prob: float = 0.95
    ) -> pd.DataFrame:
        """R(at) by the posterior and by every classical estimator, with shrinkage if there is a `guess`."""
        at = finite("at", at)

        def by(method: Any) -> Any:
            return method(self.data, self.family, fixed=self._posterior.known).reliability(at)

        return estimator_table(self.reliability(at), by, guess, weight, prob)

    def _exact(self, t: np.ndarray) -> tuple[Array, Array] | None:
        with quiet():
            return closed_means(self._posterior.model, t) if np.isfinite(t).all() else None

    def _brief(self) -> str:
        return f"{self.family.name} posterior; {self.data}; {self._priors_text()}; seed {self.seed}"

    def _sheet(self, at: Any = (), b_life: Any = 0.1) -> Summary:  # type: ignore[override]
        sheet = self._describe(f"Posterior of the {self.family.name} life distribution")
        sheet.details |= {
            "family": self.family.name,
            "data": {"units": self.data.units, "failures": self.data.failures},
        }
        sheet.fill("posterior", self._all_answers(at, b_life))
        if twin := sheet.attempt(self.mle):
            sheet.fill("mle", twin._all_answers(at, b_life))
        return sheet


def fit(
    data: Any,
    family: str | Family = "weibull",
    *,
    priors: Mapping[str, Any] | None = None,
    sampler: str = "auto",
    draws: int = 4000,
    seed: int | None = None,
) -> Fit:
    """The posterior of a life distribution, given data that may be censored in any way.

    `priors` maps parameters to texts such as "between(1, 3)", or to a number for one that is known; a B-life such
    as "b10" may stand in for the scale. Parameters left out get weak defaults, which the result prints.
    `sampler` is "auto", "direct", "nuts" or "gibbs", and `draws` is the total over four chains.

    >>> import bayesrel as br
    >>> fans = fit(br.datasets.load("generator_fans"), "weibull", seed=1)
    >>> round(fans.reliability(8000).value, 2)
    0.76
    """
    model = describe([Sample.of(as_life_data(data), family_of(family))], priors)
    return Fit(sampling.sample(model, sampler, draws, seed))
