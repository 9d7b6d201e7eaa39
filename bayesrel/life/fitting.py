"""The posterior of one sample of life data."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel import classical
from bayesrel.answers.estimate import (
    Estimate,
)
from bayesrel.answers.family_life import FamilyBlock
from bayesrel.answers.uncertainty import parameter
from bayesrel.classical.table import estimator_table
from bayesrel.errors import (
    BayesrelError,
    finite,
    seed_of,
)
from bayesrel.families import Family, family_of
from bayesrel.inference import sampling
from bayesrel.inference.arviz_adapter import tree
from bayesrel.inference.draws import Posterior
from bayesrel.inference.maximum_likelihood import twin_of
from bayesrel.life.predictive import predictive_groups
from bayesrel.life.presenter import FitLife, FitPresenter
from bayesrel.model.defaults import Stated, describe
from bayesrel.model.sample import Sample
from bayesrel.results.analysis import Analysis
from bayesrel.results.inputs import life_data
from bayesrel.results.one_posterior import PosteriorEvidence, Sampled
from bayesrel.results.pymc_form import life_in_pymc
from bayesrel.storage.forms import Archive, Arrays, Node, restores
from bayesrel.storage.posteriors import restore_posterior

if TYPE_CHECKING:
    import pandas as pd
    import pymc as pm
    from xarray import DataTree


class Fit(FamilyBlock, Sampled, Analysis):
    """The posterior of one family on one data set. Make one with `bayesrel.fit`."""

    def __init__(self, posterior: Posterior) -> None:
        self.data = posterior.model.samples[0].data
        self._posterior = posterior
        self._life = FitLife(posterior)
        self._presenter = FitPresenter(self._life, self.mle)
        self._evidence = PosteriorEvidence(posterior, Fit)

    def __getitem__(self, name: str) -> Estimate:
        return parameter(self._posterior, name)

    def mle(self) -> classical.ClassicalFit:
        """The classical twin: maximum likelihood on the same data, with the same methods."""
        return self._twin

    @cached_property
    def _twin(self) -> classical.ClassicalFit:
        return classical.ClassicalFit(twin_of(self._posterior.model), "mle")

    def estimators(
        self, at: float, *, guess: float | None = None, weight: float = 0.5, prob: float = 0.95
    ) -> pd.DataFrame:
        """R(at) by the posterior and by every classical estimator.

        Args:
            at: The time.
            guess: A reliability expected beforehand, which adds a shrinkage estimate.
            weight: The share of the MLE in that estimate.
            prob: The level of the intervals.
        """
        at = finite("at", at)

        def by(method: Callable[..., classical.ClassicalFit]) -> Estimate:
            return method(self.data, self.family, fixed=self._posterior.known).reliability(at)

        return estimator_table(self.reliability(at), by, guess, weight, prob)

    def to_pymc(self, *, plain: bool = False, times: Any = None) -> pm.Model:
        """This posterior as a pm.Model, to sample or extend.

        Args:
            plain: Give it as one would write it: each parameter under its own prior, and the data as the observed
                variable `time`. Otherwise the parameters are Deterministics of nearly standard normal `<name>_z`.
            times: Those of the plain model's Deterministic `R`; three typical ones if not given.
        """
        from bayesrel.inference.pymc_model import in_coordinates

        if times is not None and not plain:
            raise BayesrelError("times is for the plain model; add plain=True.")
        return life_in_pymc(self._life, "R", times) if plain else in_coordinates(self._posterior.model)

    def predictive(self, *, seed: int | None = None) -> DataTree:
        """`idata` with the groups prior, prior_predictive and posterior_predictive, for ArviZ's checks.

        Each unit's life is drawn as it would have been recorded, with its `status` beside it.
        `seed` is the fit's own if not given. It is a DataTree on every Python, since arviz_plots needs one.
        """
        rng = np.random.default_rng(self.seed if seed is None else seed_of(seed))
        groups = predictive_groups(self._posterior, rng)
        return tree(self._evidence.groups() | groups)


@restores("posterior", when=lambda node: len(node["samples"]) == 1)
def _restore(node: Node, arrays: Arrays, archive: Archive) -> Fit:
    return Fit(restore_posterior(node, arrays, archive))


def fit(
    data: Any,
    family: str | Family = "weibull",
    *,
    priors: Stated = None,
    sampler: str = "auto",
    draws: int = 4000,
    seed: int | None = None,
) -> Fit:
    """The posterior of a life distribution, given data that may be censored in any way.

    Args:
        data: Life data, a DataFrame, a path, or a sequence of failure times.
        family: A family or its name, such as "weibull" or "lognormal".
        priors: Parameter -> a text such as "between(1, 3)", or a number if it is known. A B-life such as "b10" may
            stand in for the scale. Parameters left out get weak defaults, which the result prints.
            "reference" gives bounds that hold as often as they say; beside stated priors write {"*": "reference"}.
        sampler: "auto", "direct", "nuts" or "gibbs".
        draws: The number of posterior draws, over four chains.
        seed: Gives the same draws again. The result records the one that it took.

    >>> import bayesrel as br
    >>> fans = fit(br.datasets.load("generator_fans"), "weibull", seed=1)
    >>> round(fans.reliability(8000).value, 2)
    0.76
    """
    model = describe([Sample.of(life_data(data), family_of(family))], priors)
    return Fit(sampling.sample(model, sampler, draws, seed))
