"""Gibbs sampling: conjugate draws where they exist, and slice steps for the rest.

The conjugate parameters are integrated out of the slice steps and drawn afterwards. That removes the correlation
between, say, a generalized exponential's shape and rate, which would otherwise stall the chain.

The chains run here and not under pm.sample, which swallows an interrupt and changes PyTensor's settings for the whole
process. They follow the same density that the PyMC model declares.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayesrel.errors import BayesrelError
from bayesrel.inference.arviz_adapter import CHAINS
from bayesrel.inference.conjugate import conditional
from bayesrel.inference.draws import Draws, from_chains
from bayesrel.model.coordinates import usable
from bayesrel.model.description import Model
from bayesrel.model.first_guess import first_coordinates
from bayesrel.model.labels import ordered
from bayesrel.model.multistart import peaks
from bayesrel.model.newton import newton_maximize
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.runtime.progress import working

_WINDOW = 12.0  # of a slice step, in posterior standard deviations
_TUNE = 100


class GibbsScan:
    """One pass over the parameters of a model, from and to its `coordinates`."""

    def __init__(self, model: Model) -> None:
        self.model, self.coordinates = model, peaks(model)[0]
        start = self.coordinates.at_origin()
        self.conjugate: list[str] = []
        for name in model.free:
            # One to a sample keeps them independent given the rest.
            taken = any(name in s.roles and other in s.roles for s in model.samples for other in self.conjugate)
            found = None if taken else conditional(model, name, start)
            if found and np.all(found.shape > 0) and (not np.any(found.floor) or len(model.free) == 1):
                self.conjugate.append(name)
        self.rest = [name for name in model.free if name not in self.conjugate]
        self.start, self.axes = np.zeros(len(model.free)), np.eye(len(self.rest))
        self.places = [model.free.index(name) for name in self.rest]
        if self.conjugate:
            self.coordinates = first_coordinates(model, anchored=False).unmoved()
            self.start = np.array([model.ranges[name].unbounded(start[name][0]) for name in model.free])
        if self.conjugate and self.rest:
            here = self.start[self.places]
            self.axes = newton_maximize(lambda x: self.log_density(here + x), len(here), step=0.5, tolerance=0.3).axes

    def given(self, x: np.ndarray) -> tuple[Values, Any]:
        pairs = [
            self.model.ranges[name].bounded(NUMPY, x[:, i], self.coordinates.numbers)
            for i, name in enumerate(self.rest)
        ]
        values = self.model.known | {name: value for name, (value, _) in zip(self.rest, pairs, strict=True)}
        return values, sum(gradient for _, gradient in pairs)

    def log_density(self, x: np.ndarray) -> np.ndarray:
        """The log density of the coordinates that are not conjugate, with the conjugate ones integrated out."""
        if not self.conjugate:
            return self.coordinates.log_posterior(x)
        with quiet():
            values, total = self.given(x)
            for name in self.conjugate:
                values[name], log_density = conditional(self.model, name, values).typical()  # type: ignore[union-attr]
                total = total - log_density
            values = self.model.complete(NUMPY, values, self.model.numbers)
            return usable(total + self.model.log_posterior(NUMPY, values, self.model.numbers))

    def __call__(self, z: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        for direction in self.axes.T:
            z[self.places] = slice_step(self.log_density, z[self.places], _WINDOW * direction, rng)
        with quiet():
            values = self.given(z[None, self.places])[0] if self.conjugate else {}
            for name in self.conjugate:
                drawn = conditional(self.model, name, values).draw(rng, 1)  # type: ignore[union-attr]
                z[self.model.free.index(name)] = self.model.ranges[name].unbounded(drawn)[0]
        return z


def slice_step(
    log_density: Callable[[np.ndarray], np.ndarray], x: np.ndarray, window: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Neal's shrinking slice step. The tries depend only on earlier ones failing, so a batch is evaluated at once."""
    high = rng.random()
    low, depth = high - 1, rng.standard_exponential()
    while True:
        tries = [0.0]
        for u in rng.random(8):
            tries.append(low + u * (high - low))
            low, high = (tries[-1], high) if tries[-1] < 0 else (low, tries[-1])
        points = x + np.outer(tries, window)
        log_densities = log_density(points)
        if (inside := log_densities[1:] >= log_densities[0] - depth).any():
            return points[1 + inside.argmax()]


def sample(model: Model, size: int, rng: np.random.Generator) -> Draws:
    if model.effects:
        raise BayesrelError("The sampler gibbs takes no group effects; use auto.")
    scan = GibbsScan(model)
    with working("Sampling"):
        chains = [_chain(scan, size // CHAINS, own) for own in rng.spawn(CHAINS)]
    values = ordered(model, scan.coordinates.values(np.vstack(chains)))
    return from_chains({name: values[name] for name in model.free}, {})


def _chain(scan: GibbsScan, length: int, rng: np.random.Generator) -> np.ndarray:
    states = [scan.start]
    for _ in range(_TUNE + length):
        states.append(scan(states[-1].copy(), rng))
    return np.array(states[-length:])
