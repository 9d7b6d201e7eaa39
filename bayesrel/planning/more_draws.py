"""Many fresh draws of a block's posterior. A plan's size turns on the third decimal of a risk, which needs them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesrel.answers.source_states import Source, View
from bayesrel.counts.pool_posterior import MemberDraws, PoolPosterior
from bayesrel.errors import BayesrelError, silenced
from bayesrel.inference import sampling
from bayesrel.inference.arviz_adapter import CHAINS
from bayesrel.inference.direct import beyond_reach
from bayesrel.inference.draws import Posterior
from bayesrel.numerics.arrays import Values

_MOST_DRAWS = 200_000
_MOST_TERMS = 40_000_000  # of the likelihoods, over all draws
_NODES = 30  # of the quadrature over one group's effect
_CONDENSED_ROWS = 200  # the likelihood condenses a large sample into about this many rows


class MoreDraws(NamedTuple):
    view: View
    ess: float


def more_draws(sources: Sequence[Source]) -> MoreDraws | None:
    """Fresh draws; None unless the direct sampler can give every posterior at least twice its present draws.

    The streams are fixed, so the draws do not depend on the seed of the fit.
    """
    sampled = [source for source in dict.fromkeys(sources) if source.size]
    roots = dict.fromkeys(source.parent or source for source in sampled)
    posteriors = [root for root in roots if isinstance(root, Posterior) and _is_within_reach(root)]
    if not posteriors or len(posteriors) < len(roots):
        return None
    size = min(_MOST_DRAWS, _MOST_TERMS // sum(map(_terms_in, posteriors))) // CHAINS * CHAINS
    if size < 2 * max(source.size for source in sampled):
        return None
    try:
        drawn = {root: _drawn_again(root, size, seed) for seed, root in enumerate(posteriors)}
    except BayesrelError:
        return None

    view = {source: source.take() for source in sources if not source.size}
    fresh: dict[Source, Values] = {root: values for root, (values, _) in drawn.items()}
    for place, source in enumerate(sampled):
        if isinstance(source, MemberDraws):
            member = source.pool.member_posterior(fresh[source.pool], source.member)
            fresh[source] = {source.parameter: member.draw(np.random.default_rng([1, place]), size)}
        view[source] = Source(fresh[source]).take()
    return MoreDraws(view, min(ess for _, ess in drawn.values()))


def _is_within_reach(posterior: Posterior) -> bool:
    """Whether the direct sampler may work: it made these draws, or the user chose another sampler."""
    return not beyond_reach(posterior.model) and (posterior.sampler == "direct" or posterior.requested != "auto")


def _terms_in(posterior: Posterior) -> int:
    """Roughly the work for one draw. Beyond two parameters there is no grid, and each draw takes several tries."""
    if isinstance(posterior, PoolPosterior):
        return len(posterior.fleet)
    model = posterior.model
    rows = sum(len(s.data) if s.varies else min(len(s.data), _CONDENSED_ROWS) for s in model.samples)
    tries = 1 if len(model.free) <= 2 else len(model.free) ** 2
    return max(rows + _NODES * sum(model.effects.values()), 1) * tries


def _drawn_again(posterior: Posterior, size: int, seed: int) -> tuple[Values, float]:
    """New draws of the posterior, and their effective number."""
    with silenced():  # the first fit has given these warnings already
        again = sampling.sample(posterior.model, "direct", size, seed)
    if isinstance(posterior, PoolPosterior):
        return again.values | posterior.population.derived(again.values), again.ess
    return again.values, again.ess
