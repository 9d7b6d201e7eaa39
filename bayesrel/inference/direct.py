"""Independent draws: in closed form where there is one, else from a grid corrected against the exact density."""

import numpy as np

from bayesrel.inference.conjugate import closed_draws
from bayesrel.inference.draws import Declined, Draws
from bayesrel.model.description import Model
from bayesrel.model.mode import Surface, centred
from bayesrel.model.start import first_coordinates
from bayesrel.numerics.arrays import Values
from bayesrel.runtime.progress import working

_CELLS = {1: (256, 4096), 2: (48, 600), 3: (36, 150)}  # along each axis: at first, and at most
_LEAST_ESS = 0.75
_EDGE_MASS = 1e-5
_SPIKE_MASS = 1e-3


def sample(model: Model, size: int, rng: np.random.Generator) -> Draws:
    values: Values = {}
    ess = float(size)
    for block in (block for block in model.blocks() if block.free):
        if not (found := closed_draws(block, size, rng)):
            found, block_ess = _from_grid(block, size, rng)
            ess = min(ess, block_ess)
        values |= found
    return Draws(values, ess, {})


def _from_grid(model: Model, size: int, rng: np.random.Generator) -> tuple[Values, float]:
    dimension = len(model.free)
    if model.effects:
        raise Declined("it takes no group effects")
    if dimension not in _CELLS:
        raise Declined(f"{dimension} parameters are coupled, and it takes at most {max(_CELLS)}")
    coordinates = centred(first_coordinates(model))
    times = [i for i, name in enumerate(model.free) if any(name == sample.time for sample in model.samples)]
    try:
        z, ess = _draw(coordinates.log_posterior, dimension, size, rng, attempts=3 if times and dimension > 1 else 7)
    except Declined:
        if not times or dimension == 1:
            raise
        from bayesrel.inference.ridge import follow

        bend = follow(coordinates.log_posterior, dimension, times[-1], 6.0)

        def straightened(z: np.ndarray) -> np.ndarray:
            bent, log_jacobian = bend(z)
            return coordinates.log_posterior(bent) + log_jacobian

        with working("Refining the grid"):
            z, ess = _draw(straightened, dimension, size, rng, attempts=7)
        z = bend(z)[0]
    values = coordinates.values(z)
    return {name: values[name] for name in model.free}, ess


def _draw(
    density: Surface, dimension: int, size: int, rng: np.random.Generator, attempts: int
) -> tuple[np.ndarray, float]:
    """Cells are even in asinh z: fine at the mode, and wide enough in the tails to reach any heavy one."""

    def log_density(points: np.ndarray) -> np.ndarray:
        parts = np.array_split(points, 1 + len(points) // 8192)
        return np.concatenate([density(np.sinh(part)) for part in parts]) + np.log(np.cosh(points)).sum(axis=1)

    reach, (cells, most) = 4.0, _CELLS[dimension]
    for _ in range(attempts):
        width = 2 * reach / cells
        axis = -reach + width * (np.arange(cells) + 0.5)
        centres = np.stack(np.meshgrid(*[axis] * dimension, indexing="ij"), axis=-1).reshape(-1, dimension)
        log_mass = log_density(centres)
        if not np.isfinite(log_mass.max()):
            raise Declined("its grid found no mass")
        mass = np.exp(log_mass - log_mass.max())
        mass /= mass.sum()
        grid = mass.reshape((cells,) * dimension)
        if 1 - grid[(slice(1, -1),) * dimension].sum() > _EDGE_MASS:
            reason, reach = "mass lies at the edge of its grid", reach + 1.5
        elif _spikes(grid) > _SPIKE_MASS:
            reason = "the posterior has a ridge thinner than its grid"
        else:
            cell = np.searchsorted(np.cumsum(mass)[:-1], np.sort(rng.random(size)))
            points = centres[cell] + width * rng.uniform(-0.5, 0.5, (size, dimension))
            kept, ess = _resample(log_density(points) - log_mass[cell], rng)
            if ess >= _LEAST_ESS * size:
                return np.sinh(points[kept]), ess
            reason = f"its effective sample size is {ess:.0f} of {size}"
        if cells == most:
            break
        cells = min(int(cells * 1.6), most)
    raise Declined(reason)


def _spikes(grid: np.ndarray) -> float:
    """The mass in cells that tower over both neighbours. Where there are such, others between cells go unseen."""
    along = (np.moveaxis(grid, axis, 0) for axis in range(grid.ndim))
    return max(g[1:-1][g[1:-1] > 7 * np.maximum(g[:-2], g[2:])].sum() for g in along)


def _resample(log_weights: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Systematic resampling in random order. The effective size counts the repeats that it makes."""
    size = len(log_weights)
    total = np.cumsum(np.exp(log_weights - log_weights.max()))
    kept = np.searchsorted(total[:-1], (np.arange(size) + rng.random()) * total[-1] / size)
    return rng.permutation(kept), size**2 / float(np.sum(np.bincount(kept) ** 2))
