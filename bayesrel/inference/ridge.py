"""Following a curved ridge that the anchor has not straightened, such as late entry or a wide uniform prior makes."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from bayesrel.model.mode import Surface

Bend = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

_NODES = {1: 600, 2: 40}  # along each of the other axes
_DISTANCES = 2.0 ** np.arange(-24, 20)


def follow(log_density: Surface, dimension: int, inner: int, reach: float) -> Bend:
    """A map that centres and scales one coordinate on its conditional peak. It gives points and its log Jacobian."""
    axes = [np.sinh(np.linspace(-reach, reach, _NODES[dimension - 1]))] * (dimension - 1)
    outer = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, dimension - 1)
    rows = np.arange(len(outer))

    def heights(x: np.ndarray) -> np.ndarray:
        return np.column_stack([log_density(np.insert(outer, inner, column, axis=1)) for column in x.T])

    tries = np.tile(np.sinh(np.linspace(-14, 14, 57)), (len(outer), 1))
    for _ in range(11):
        best = np.clip(heights(tries).argmax(axis=1), 1, tries.shape[1] - 2)
        peak, tries = tries[rows, best], np.linspace(tries[rows, best - 1], tries[rows, best + 1], 9).T
    top, half_widths = heights(peak[:, None]), []
    with np.errstate(all="ignore"):
        for side in (-1, 1):
            # A soft count of the distances within a unit drop, so that the width varies smoothly along the ridge.
            within = np.nan_to_num(np.exp(-((top - heights(peak[:, None] + side * _DISTANCES)) ** 2)))
            half_widths.append(_DISTANCES[0] * 2 ** within.sum(axis=1))
    table = np.column_stack([peak, np.log(sum(half_widths) / 3)]).reshape(*map(len, axes), 2)
    along = RegularGridInterpolator(axes, table, bounds_error=False, fill_value=None)

    def bend(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        centre, log_width = along(np.clip(np.delete(z, inner, axis=1), axes[0][0], axes[0][-1])).T
        bent = z.copy()
        bent[:, inner] = centre + np.exp(log_width) * z[:, inner]
        return bent, log_width

    return bend
