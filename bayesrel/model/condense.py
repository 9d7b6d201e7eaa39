"""Stand-in rows for large data.

A row's log-likelihood is smooth in its time, so the rows in a narrow bin can be replaced by two weighted times with
the same first three moments: Gauss's rule for that bin. The cost of a draw then does not grow with the data.
Callers check the stand-in against the real rows at the parameters that matter.
"""

from collections.abc import Iterator

import numpy as np

from bayesrel.model.description import Model
from bayesrel.model.sample import Sample
from bayesrel.numerics.arrays import NUMPY, Values, quiet

_LOG_TOLERANCE = 0.02
_POINTS_CHECKED = 12


def stand_ins(model: Model) -> Iterator[Model]:
    """Ever finer condensed models, and last the model itself."""
    most = max((len(rows) for s in model.samples if not s.varies for rows in s.rows.values()), default=0)
    bins = 16 if most < 2000 else 64  # with more rows the likelihood is too sharp for so few bins
    while most > 6 * bins:
        yield model.with_rows(
            [{kind: _stand_in(rows, bins, s) for kind, rows in s.rows.items()} for s in model.samples]
        )
        bins *= 6
    yield model


def agrees(stand_in: Model, model: Model, values: Values, tolerance: float = _LOG_TOLERANCE) -> bool:
    """Whether the two log-likelihoods differ by a constant at these parameter sets, the extreme ones included."""
    if stand_in is model:
        return True
    size = len(values[model.free[0]])
    extremes = [pick(values[name]) for name in model.free for pick in (np.argmin, np.argmax)]
    index = np.unique([*extremes, *np.linspace(0, size - 1, _POINTS_CHECKED).astype(int)])
    with quiet():
        chosen = {name: values[name][index] for name in (*model.free, *model.effects)}
        points = model.complete(NUMPY, chosen, model.numbers)
        exact, rough = (each.log_likelihood(NUMPY, points, each.numbers) for each in (model, stand_in))
        return bool(np.ptp(exact - rough) < tolerance)


def condensed(model: Model, values: Values) -> Model:
    """The coarsest stand-in that holds at these parameter sets."""
    return next(stand_in for stand_in in stand_ins(model) if agrees(stand_in, model, values))


def _stand_in(rows: np.ndarray, bins: int, sample: Sample) -> np.ndarray:
    # The likelihood of a threshold is not smooth in the earliest times, so those stay as they are.
    kept = bins // 2 if "threshold" in sample.roles.values() else 0
    kept = max(kept, int(rows[0, 1] == 0))  # a failure at time 0 has no logarithm
    return np.vstack([rows[:kept], _condense(rows[kept:], bins, sample.family.positive)])


def _bin(x: np.ndarray, bins: int) -> np.ndarray:
    """Bins that are both narrow and of limited count, so that neither an outlier nor a cluster defeats them."""
    edges = np.union1d(np.linspace(x.min(), x.max(), bins // 2), np.sort(x)[:: max(1, 2 * len(x) // bins)])
    return np.searchsorted(edges, x, side="right")


def _condense(rows: np.ndarray, bins: int, positive: bool) -> np.ndarray:
    if len(rows) <= 6 * bins:
        return rows
    count, ends = rows[:, 0], np.log(rows[:, 1:]) if positive else rows[:, 1:]
    x = ends.mean(axis=1)
    group, intervals = _bin(x, bins), ends.shape[1] == 2
    if intervals:
        log_half = np.log(np.maximum(ends[:, 1] - x, 1e-300))
        group = group * (bins + 2) + _bin(log_half, bins // 4)
    group = np.unique(group, return_inverse=True)[1]
    total = np.bincount(group, count)

    def average(values: np.ndarray) -> np.ndarray:
        return np.bincount(group, count * values) / total

    mean = average(x)
    offset = x - mean[group]
    variance = np.maximum(average(offset * offset), 1e-300)
    skew = average(offset * offset * offset) / variance / 2
    root = np.sqrt(variance + skew**2)
    nodes = np.clip(np.r_[mean + skew - root, mean + skew + root], x.min(), x.max())[:, None]
    weights = np.r_[total * (1 + skew / root), total * (1 - skew / root)] / 2
    if intervals:
        nodes = nodes + np.tile(np.exp(average(log_half)), 2)[:, None] * [-1, 1]
    result = np.column_stack([weights, np.exp(nodes) if positive else nodes])[weights > 0]
    return result[np.argsort(result[:, 1])]
