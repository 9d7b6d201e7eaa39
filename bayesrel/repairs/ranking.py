"""The assets of a fleet, from the worst to the best."""

from typing import NamedTuple

import numpy as np

from bayesrel.answers.source_states import Source, posterior_view
from bayesrel.numerics.arrays import NUMPY, quiet
from bayesrel.repairs.histories import Histories

_MOST_DRAWS, _FEWEST_DRAWS = 4000, 200
_CELLS = 4_000_000  # draws times stretches, in all if the fewest draws allow it, and at once


class Ranking(NamedTuple):
    """Each array has a value for each asset, the worst asset first."""

    place: np.ndarray  # among the log's assets
    failures: np.ndarray
    watched: np.ndarray
    expected: np.ndarray
    relative_rate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    chance_above_average: np.ndarray


def ranking(histories: Histories, source: Source, prob: float) -> Ranking:
    """If the assets are taken as alike, they are ranked by how far their failures exceed those expected."""
    draws = int(np.clip(_CELLS // len(histories.length), _FEWEST_DRAWS, _MOST_DRAWS))
    every = max(1, source.size // draws)
    p = {name: x[::every] for name, x in posterior_view([source])[source].items()}
    assets = np.arange(len(histories.first))
    pieces = np.array_split(assets, min(len(assets), 1 + NUMPY.sets(p) * len(histories.length) // _CELLS))
    rng, rows = np.random.default_rng(0), []
    with quiet():
        for piece in pieces:
            some = histories.of_assets(piece)
            expected = np.median(some.expected(NUMPY, p), axis=0)
            if not histories.process.assets_differ:
                rows.append([expected, np.ones(len(piece)), *np.full((3, len(piece)), np.nan)])
                continue
            shape, rate = np.broadcast_arrays(*some.own_rate(NUMPY, p))
            # A maximum-likelihood fit has one set of parameters, but the asset's own rate is uncertain there too.
            own = rng.standard_gamma(shape, (max(len(shape), draws * (not source.size)), len(piece))) / rate
            limits = np.quantile(own, [(1 - prob) / 2, (1 + prob) / 2], axis=0)
            rows.append([expected, np.mean(shape / rate, axis=0), *limits, np.mean(own > 1, axis=0)])
        expected, relative, *rest = np.hstack(rows)
        excess = np.nan_to_num((histories.failures - expected) / np.sqrt(expected))
    order = np.lexsort((-excess, -relative))
    columns = (histories.failures.astype(int), histories.watched, expected, relative, *rest)
    return Ranking(order, *(column[order] for column in columns))
