"""NUTS by nutpie, on a PyMC model that is compiled once for each structure."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import nutpie
from nutpie.compiled_pyfunc import from_pyfunc

from bayesrel.errors import BayesrelError
from bayesrel.inference.arviz_adapter import CHAINS
from bayesrel.inference.compiled_density import Density, density_of
from bayesrel.inference.draws import Draws, from_chains
from bayesrel.model.description import Model
from bayesrel.model.labels import ordered
from bayesrel.model.multistart import peaks
from bayesrel.numerics.arrays import Values
from bayesrel.runtime.chatter import library_chatter_off
from bayesrel.runtime.progress import working

_NEARLY_ENOUGH = 200  # effective draws, from which a third run is worth its time
_STATS = ("diverging", "energy", "depth", "step_size")


class Target(NamedTuple):
    """A posterior in unconstrained coordinates.

    `density` takes one point of shape (dimension,). `log_posterior` and `values` take (points, dimension), and give
    the log density and each parameter with shape (points,).
    """

    dimension: int
    density: Density
    log_posterior: Callable[[np.ndarray], np.ndarray]
    values: Callable[[np.ndarray], Values]


def sample(model: Model, size: int, rng: np.random.Generator) -> Draws:
    coordinates = peaks(_padded(model))[0]

    def values(z: np.ndarray) -> Values:
        found = ordered(coordinates.model, coordinates.values(z))
        return {name: found[name] for name in (*model.free, *model.effects)}

    return run(Target(model.dimension, density_of(coordinates), coordinates.log_posterior, values), size, rng)


def run(target: Target, size: int, rng: np.random.Generator) -> Draws:
    acceptance, thin = 0.95, 1
    found = _draws(target, size, acceptance, thin, rng)
    for last_try in (False, True):
        diverged = found.stats["diverging"].any()
        if not found.problems or (last_try and (diverged or found.ess < _NEARLY_ENOUGH)):
            break
        # Smaller steps cure divergences, and a longer run slow mixing.
        acceptance, thin = (0.995, thin) if diverged else (acceptance, 3 * thin)
        found = _draws(target, size, acceptance, thin, rng)
    return found


def _draws(target: Target, size: int, acceptance: float, thin: int, rng: np.random.Generator) -> Draws:
    trace = _run(_for_nutpie(target.density, target.dimension), size * thin, acceptance, int(rng.integers(2**31)))
    stats: Values = {name: np.ravel(trace["sample_stats"][name])[::thin] for name in (*_STATS, "logp")}
    stats["diverging"] = np.reshape(trace["sample_stats"]["diverging"].values, (size, thin)).any(axis=1)
    z = trace["posterior"]["z"].values.reshape(size * thin, -1)[::thin]
    _require_same_density(target.log_posterior(z[:: size // 20]), stats.pop("logp")[:: size // 20])
    return from_chains(target.values(z), stats)


def _for_nutpie(density: Density, dimension: int) -> Any:
    def start(seed: int) -> np.ndarray:
        return np.random.default_rng(seed).uniform(-1, 1, dimension)

    def keep(z: np.ndarray) -> dict[str, np.ndarray]:
        return {"z": z.copy()}

    kept = [np.dtype("float64")], [(dimension,)], ["z"]
    return from_pyfunc(dimension, lambda: density, lambda *_: keep, *kept, make_initial_point_fn=start)


def _run(compiled: Any, size: int, target: float, seed: int) -> Any:
    """Run nutpie in the background. If it blocked, it would take an interrupt as a request for the draws so far."""
    options = {
        "tune": 1000,
        "chains": CHAINS,
        "cores": 1,
        "save_warmup": False,
        "progress_bar": False,
        "blocking": False,
    }
    with working("Sampling"), library_chatter_off():
        running = nutpie.sample(compiled, draws=size // CHAINS, seed=seed, target_accept=target, **options)
        try:
            return running.wait()
        except BaseException:
            with suppress(Exception):  # it may have stopped already
                running.cancel()
            raise


def _require_same_density(expected: np.ndarray, sampled: np.ndarray) -> None:
    """Raise if PyTensor's log density differs from NumPy's, as it would if a reused model had kept old data."""
    gap = (sampled - expected)[np.isfinite(expected)]
    if not len(gap) or np.ptp(gap) > 0.01:
        raise BayesrelError(
            "The compiled PyMC model and NumPy disagree on the posterior density. Check that the family's formulas "
            "use only `xp` and their arguments, or use the sampler direct or gibbs."
        )


def _padded(model: Model) -> Model:
    """Complete data get a running row of no units, so that they share their compiled model with censored data."""
    if model.rules:
        return model
    return model.with_rows(
        [{"running": s.rows["failed"][:1] * [0, 1]} | s.rows if "failed" in s.rows else s.rows for s in model.samples]
    )
