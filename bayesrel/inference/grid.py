"""Independent draws in one or two dimensions, from a grid that is corrected against the exact density."""

import numpy as np

from bayesrel.inference.draws import Declined
from bayesrel.inference.importance import LEAST_ESS, resample
from bayesrel.model.newton import LogDensity

CELLS = {1: (256, 4096), 2: (48, 76)}  # along each axis: at first, and at most
_EDGE_MASS = 1e-5
_SPIKE_MASS = 1e-3


def draw(log_density: LogDensity, dimension: int, size: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Draws and their effective number, for a density that is roughly standard normal at its mode."""
    reach, (cells, most) = 4.0, CELLS[dimension]
    while True:
        width = 2 * reach / cells
        axis = -reach + width * (np.arange(cells) + 0.5)
        centres = np.stack(np.meshgrid(*[axis] * dimension, indexing="ij"), axis=-1).reshape(-1, dimension)
        log_mass = log_density(centres)
        if not np.isfinite(log_mass.max()):
            raise Declined("its grid missed the posterior")
        mass = np.exp(log_mass - log_mass.max())
        mass /= mass.sum()
        grid = mass.reshape((cells,) * dimension)
        if 1 - grid[(slice(1, -1),) * dimension].sum() > _EDGE_MASS:
            reason, reach = "the posterior reaches the edge of its grid", reach + 1.5
        elif _spikes(grid) > _SPIKE_MASS:
            reason = "the posterior has a ridge thinner than its grid"
        else:
            cell = np.searchsorted(np.cumsum(mass)[:-1], np.sort(rng.random(size)))
            points = centres[cell] + width * rng.uniform(-0.5, 0.5, (size, dimension))
            kept, ess = resample(log_density(points) - log_mass[cell], size, rng)
            if ess >= LEAST_ESS * size:
                return points[kept], ess
            reason = f"its effective sample size is {ess:.0f} of {size}"
        if cells == most:
            raise Declined(reason)
        cells = min(int(cells * 1.6), most)


def _spikes(grid: np.ndarray) -> float:
    """The mass in cells far higher than both neighbours. Such spikes mean that the grid may miss others."""
    along = (np.moveaxis(grid, axis, 0) for axis in range(grid.ndim))
    return max(g[1:-1][g[1:-1] > 7 * np.maximum(g[:-2], g[2:])].sum() for g in along)
