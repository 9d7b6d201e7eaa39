"""The posterior of one count: in closed form under a conjugate prior, and sampled under any other."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesrel.answers.prior_influence import Defaults
from bayesrel.answers.source_states import Source
from bayesrel.counts.likelihoods import Counts
from bayesrel.errors import BayesrelError, seed_of, warn
from bayesrel.inference import sampling
from bayesrel.inference.arviz_adapter import Groups
from bayesrel.inference.draws import FEW_FAILURES, Draws, Posterior, few_failures
from bayesrel.model.description import Model
from bayesrel.model.prior_draws import scalable_log_priors
from bayesrel.notes import Kind, Note, distinct
from bayesrel.numerics.arrays import Values
from bayesrel.priors import Prior
from bayesrel.storage.forms import Arrays, Node
from bayesrel.storage.posteriors import restore_draws, stored_priors

PILED_UP = Note(
    Kind.PRIOR_CONFLICT,
    "This prior is not vague for these counts: it puts nearly all of the posterior at one end of the range, so the "
    "bounds claim far too much. Use the default prior.",
)
_LEAST_WEIGHT = 0.2  # in outcomes of the rarer kind, seen or in the prior
_CONFLICT = 0.01  # the tail of the prior, and of the exact interval, beyond which the two do not meet


class CountPosterior(Posterior):
    def __init__(self, model: Model, draws: Draws, sampler: str, requested: str, seed: int) -> None:
        super().__init__(model, draws, sampler, requested, seed)
        self.counts: Counts = model.others[0]  # type: ignore[assignment]
        self.prior, self.unit = model.priors[self.counts.parameter], self.counts.unit
        self.exact = self.counts.conjugate(self.prior)
        self.piled_up = bool(self.exact and self.exact.weight < _LEAST_WEIGHT)
        self.notes = distinct([*draws.problems, *self._cautions()])

    def at_quantiles(self, q: np.ndarray) -> Values | None:
        return Source({self.counts.parameter: self.exact.quantile(q)}).take() if self.exact else None

    def defaults_at(self, values: Values) -> Defaults:
        """Jeffreys' bounds lie inside the classical interval, so the prior decides one only where that is open."""
        if self.counts.limit(0.05) > 0 and self.counts.limit(0.95) != 1:
            return Defaults()
        name = "rate" if self.counts.parameter == "rate" else "reliability"
        return Defaults([prior._replace(names=(name,)) for prior in super().defaults_at(values).priors])

    def _cautions(self) -> Iterator[Note]:
        counts = self.counts
        if counts.failures < FEW_FAILURES:
            yield few_failures(counts.failures)
        if self.piled_up:
            yield PILED_UP
        elif self._in_conflict():
            text = f"The prior conflicts with {counts}, and pulls the answer away from them; check both, and sweep it."
            yield Note(Kind.PRIOR_CONFLICT, text)

    def _in_conflict(self) -> bool:
        """Whether the prior, and the answer too, lie outside what the counts alone allow."""
        if not self.prior._proper:
            return False
        least, most = self.counts.limit(_CONFLICT), self.counts.limit(1 - _CONFLICT)
        low, high = self.prior._quantile(np.array([_CONFLICT, 1 - _CONFLICT]))
        return (most < low or least > high) and not least <= np.median(self.values[self.counts.parameter]) <= most


def count_model(counts: Counts, prior: Prior, default: bool) -> Model:
    name = counts.parameter
    return Model((), {name: prior}, frozenset([name] if default else []), others=(counts,))


def count_posterior(counts: Counts, prior: Prior, default: bool, draws: int, seed: int | None) -> CountPosterior:
    model = count_model(counts, prior, default)
    draws, seed = sampling.check_draws(draws), seed_of(seed)
    exact = counts.conjugate(model.priors[counts.parameter])
    if exact is None:
        found = sampling.sample(model, "auto", draws, seed)
        return CountPosterior(model, found.draws, found.sampler, "auto", seed)
    if exact.failed <= 0:
        raise BayesrelError(
            f"The posterior is improper: with the prior {prior}, {counts} cannot rule out ever smaller rates. "
            "Leave the prior out, or give a proper one, such as between(low, high)."
        )
    values = {counts.parameter: exact.draw(np.random.default_rng(seed), draws)}
    if exact.weight < _LEAST_WEIGHT:
        warn(PILED_UP)
    return CountPosterior(model, Draws(values, float(draws), {}), "direct", "auto", seed)


def sampled_groups(model: Model, values: Values, stats: Values) -> Groups:
    """ArviZ's groups that do not hold the data."""
    return {
        "posterior": {name: ((), x) for name, x in values.items() if np.ndim(x)},
        "log_prior": {name: ((), x) for name, x in scalable_log_priors(model, values).items()},
        "sample_stats": {name: ((), x) for name, x in stats.items()},
    }


def restored(node: Node, arrays: Arrays, likelihood: Any) -> tuple[Model, Draws, str, str, int]:
    """The arguments of a stored posterior."""
    own = {name: array for name, array in arrays.items() if name != "counts"}
    found = restore_draws(Model((), stored_priors(node), others=(likelihood,)), node, own)
    return found.model, found.draws, found.sampler, found.requested, found.seed
