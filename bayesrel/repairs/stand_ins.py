"""A few hundred weighted assets that stand in for a large fleet, so that the cost of a draw does not grow with it.

Near the mode, the log-likelihoods of all assets are combinations of a few dozen functions of the parameters. So the
weights of a sample of the assets can be adjusted until the sample's log-likelihood equals the fleet's at a hundred
points there. Unlike a polynomial, the result is a likelihood everywhere, also at the end of a parameter's range, as
when the assets are alike. Callers check it against the whole fleet, with `condense.agrees`.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from bayesrel.model.description import Model
from bayesrel.model.first_guess import first_coordinates
from bayesrel.model.newton import centred
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.repairs.histories import Histories, over_sets

SIZES = (250, 1500)  # the numbers of assets that are tried in turn
LEAST_SAVING = 4  # a fleet must be so many times larger than its stand-in
_POINTS_FOR_EACH_PARAMETER = 30
_WIDTH = 2.0  # of the cloud of points, in posterior standard deviations
_TOLERANCE = 1e-4  # in the log-likelihood
_MOST_ROUNDS = 20


def sample_of(histories: Histories, size: int) -> Histories:
    """A weighted sample that favours the assets which count most: long records, many failures, rare conditions."""
    columns = np.column_stack([np.ones(len(histories.first)), histories.conditions - histories.conditions.mean(axis=0)])
    leverage = np.sum(np.linalg.qr(columns)[0] ** 2, axis=1)
    sizes = (leverage, histories.watched, (histories.failures + 1) ** 2)
    share = np.mean([each / each.sum() for each in sizes], axis=0)
    order = np.lexsort((histories.watched, histories.failures))
    picked = order[np.searchsorted(np.cumsum(share[order]), (np.arange(size) + 0.5) / size)]
    assets, times = np.unique(picked, return_counts=True)
    return histories.of_assets(assets, times / size / share[assets])


def points_near_the_mode(model: Model, rough: Model) -> Values:
    """Parameter sets that cover the posterior. The search for its mode starts from that of the `rough` model."""
    mode = centred(replace(centred(first_coordinates(rough)), model=model))
    size = len(model.free)
    return mode.values(_WIDTH * np.random.default_rng(0).standard_normal((_POINTS_FOR_EACH_PARAMETER * size, size)))


def matched(sample: Histories, points: Values, exact: np.ndarray) -> Histories:
    """The sample with the nearest weights that give the `exact` log-likelihood at the points, up to a constant."""
    with quiet():
        terms = over_sets(NUMPY, partial(sample.by_asset, NUMPY), points, sample)
    # A point far below the mode holds no mass, so an error there matters less.
    care = np.nan_to_num(1 / (1 + (np.nanmax(exact) - exact) / 20) ** 2)
    usable = (care > 0) & np.isfinite(terms).all(axis=1)

    def levelled(x: np.ndarray) -> np.ndarray:
        return (x[usable] - np.average(x[usable], axis=0, weights=care[usable])) * care[usable, None]

    terms, target = levelled(terms), levelled(exact[:, None])[:, 0]
    weights = sample.weights
    for _ in range(_MOST_ROUNDS):
        changes = _least_change(terms * weights, target - terms @ weights)
        # A step is cut short where it would take away more than half of a weight, so that all stay positive.
        weights = weights * (1 + changes / max(1, -2 * changes.min()))
        if changes.min() > -0.5:
            break
    return replace(sample, weights=weights)


def _least_change(matrix: np.ndarray, gap: np.ndarray) -> np.ndarray:
    """The shortest x with matrix @ x = gap, leaving out the directions in which the gap is small already."""
    left, sizes, right = np.linalg.svd(matrix, full_matrices=False)
    along = left.T @ gap
    needed = (np.cumsum(along[::-1] ** 2)[::-1] > _TOLERANCE**2) & (sizes > 1e-13 * sizes[0])
    return right[needed].T @ (along[needed] / sizes[needed])
