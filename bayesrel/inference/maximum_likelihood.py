"""The maximum of a likelihood, and the likelihood-ratio region around it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from bayesrel import priors
from bayesrel.answers.uncertainty import Source
from bayesrel.data.rows import span_of
from bayesrel.errors import BayesrelError, finite, quoted
from bayesrel.model.condense import agrees, stand_ins
from bayesrel.model.coordinates import Coordinates
from bayesrel.model.defaults import describe
from bayesrel.model.description import Model, Sample
from bayesrel.model.mode import climb
from bayesrel.model.start import first_coordinates
from bayesrel.numerics.arrays import NUMPY, Values, quiet

_PIVOTS, _PIVOT_STRIDE = 28657, 17711  # Fibonacci numbers, which make an even lattice on the unit square


def without_priors(samples: Sequence[Sample], fixed: Mapping[str, float] | None) -> Model:
    if fixed is not None and not isinstance(fixed, Mapping):
        raise BayesrelError(f"fixed is {quoted(fixed)}; give a dict such as {{'shape': 2}}.")
    known = {name: finite(f"The fixed {name}", value) for name, value in (fixed or {}).items()}
    model = describe(samples, known)
    return Model(model.samples, model.stated | dict.fromkeys(model.free, priors.flat()))


class Estimated(Source):
    """Parameters from a method that gives no interval."""

    def __init__(self, model: Model, free: Values, uncertain: str) -> None:
        with quiet():
            super().__init__({k: float(np.squeeze(x)) for k, x in model.complete(NUMPY, free, model.numbers).items()})
            self.loglik = float(np.squeeze(model.log_likelihood(NUMPY, self.values, model.numbers)))
        self.model, self.known, self.uncertain = model, model.known, uncertain


class Maximum(Estimated):
    def __init__(self, model: Model) -> None:
        self.parts = [_Part(block) for block in model.blocks() if block.free]
        # The likelihood ratio is not chi-squared where the support moves with a parameter.
        regular = not any(name in model.ceilings for name in model.free)
        name = "a maximum-likelihood fit" + ("" if regular else " whose support moves with its parameters")
        super().__init__(model, {k: x for part in self.parts for k, x in part.values.items()}, name)
        self.dimension = len(model.free) * regular
        if not np.isfinite(self.loglik):
            raise BayesrelError(
                "These data are impossible with the fixed values; check them against the earliest failure."
            )

    def at_deviance(self, z: np.ndarray) -> Values:
        state, ends = self.take(), np.cumsum([len(part.model.free) for part in self.parts])
        for part, own in zip(self.parts, np.split(z, ends[:-1], axis=1), strict=True):
            distinct, index = np.unique(own, axis=0, return_inverse=True)
            state |= {name: x[index.reshape(-1, 1)] for name, x in part.at_deviance(distinct).items()}
        return state

    def pivots(self) -> Values | None:
        sample, index = self.model.samples[0], np.arange(_PIVOTS)
        lattice = (np.column_stack([index, index * _PIVOT_STRIDE % _PIVOTS]) + 0.5) / _PIVOTS
        found = None if sample.label or sample.life else sample.family._pivots(sample.rows, self.known, lattice)
        return found and self.take() | {name: x[:, None] for name, x in found.items()}


def twin_of(model: Model) -> Maximum:
    """The maximum of a posterior's likelihood, with its known parameters held fixed too."""
    return Maximum(without_priors(model.plain_samples, model.known))


class _Part:
    """The maximum over parameters that the data couple."""

    def __init__(self, model: Model) -> None:
        self.model = model
        _require_information(model)
        self.values = self._closed_form() or self._numerical()

    def _closed_form(self) -> Values | None:
        model, sample = self.model, self.model.samples[0]
        if len(model.samples) > 1 or sample.life:
            return None
        p = (sample.family._mle(sample.rows, sample.own(model.known)) or {}) | sample.own(model.known)
        rest = [name for name in sample.names if name not in p]
        if len(rest) == 1 and (kernel := sample.family._kernel(rest[0], sample.rows, p)):
            if not kernel.exposure > 0:
                _no_maximum("the data show no spread")
            best = kernel.unit * (kernel.events / kernel.exposure) ** (1 / kernel.power)
            name = rest.pop()
            p[name] = np.minimum(best, model.bounds[sample.names[name]][1])
        return None if rest else {key: p[name] for name, key in sample.names.items() if key in model.free}

    def _numerical(self) -> Values:
        # Large data were climbed through a stand-in, so finish on the real rows.
        coordinates, origin = self.coordinates, np.zeros((1, len(self.model.free)))
        if coordinates.model is not self.model and self._smooth:
            exact = Coordinates(self.model, coordinates.anchors, coordinates.settings)
            origin = climb(exact.log_likelihood, origin.size, step=0.1, tolerance=0.1).point[None]
        values = coordinates.values(origin)
        return {name: values[name] for name in self.model.free}

    @property
    def _smooth(self) -> bool:
        return all(sample.family._smooth for sample in self.model.samples)

    @cached_property
    def coordinates(self) -> Coordinates:
        """Centred on the maximum, and scaled by the curvature there."""
        size = len(self.model.free)
        for stand_in in stand_ins(self.model):
            coordinates = self._climb(first_coordinates(stand_in), size)
            if agrees(stand_in, self.model, coordinates.values(2 * np.vstack([np.eye(size), -np.eye(size)]))):
                break
        return coordinates

    def _climb(self, coordinates: Coordinates, size: int) -> Coordinates:
        if self._smooth:
            peak = climb(coordinates.log_likelihood, size, step=3e-3, tolerance=1e-4)
            if peak.converged and np.abs(peak.axes).max() < 100 and not _degenerate(coordinates, peak.point):
                return coordinates.moved(peak.point, peak.axes)
        else:
            # A maximum at a ceiling lies at infinity in the coordinates, where Newton's method would lose its scale.
            peak = climb(
                coordinates.log_likelihood,
                size,
                step=0.5,
                tolerance=0.3,
                rounds=0 if coordinates.model.ceilings else 60,
            )
            found = coordinates.moved(peak.point, peak.axes)
            for _ in range(3):
                found = found.moved(_simplex(found, size), np.eye(size))
            before, after = (each.values(np.zeros((1, size))) for each in (coordinates, found))
            if all(1e-7 < after[k] / before[k] < 1e7 for k in self.model.free if self.model.ranges[k].kind == "log"):
                return found
        _no_maximum("the likelihood keeps rising, or stays level, as a parameter runs off")

    def at_deviance(self, z: np.ndarray) -> Values:
        coordinates, radius = self.coordinates, np.linalg.norm(z, axis=1)
        top = coordinates.log_likelihood(np.zeros((1, z.shape[1])))
        low, high, stretch = np.zeros(len(z)), np.full(len(z), np.inf), np.ones(len(z))
        last, last_root, todo = np.zeros(len(z)), np.zeros(len(z)), np.flatnonzero(radius > 1e-6)
        with quiet():
            # The signed root of the deviance is nearly linear along a ray, so a guarded secant is quick.
            for _ in range(60):
                if not len(todo):
                    break
                s = stretch[todo]
                root = np.sqrt(2 * np.maximum(top - coordinates.log_likelihood(z[todo] * s[:, None]), 0)) / radius[todo]
                low[todo], high[todo] = np.where(root < 1, s, low[todo]), np.where(root < 1, high[todo], s)
                guess = s + (1 - root) * (s - last[todo]) / (root - last_root[todo])
                last[todo], last_root[todo] = s, root
                inside = (guess > low[todo]) & (guess < np.minimum(high[todo], 4 * s))
                stretch[todo] = np.where(inside, guess, np.minimum((low[todo] + high[todo]) / 2, 4 * s))
                done = (np.abs(root - 1) < 1e-7) | (s > 1e6)
                stretch[todo[done]] = s[done]
                todo = todo[~done]
        stretch[todo] = low[todo]
        values = coordinates.values(z * stretch[:, None])
        return {name: x for name, x in values.items() if name not in self.model.known}


def _degenerate(coordinates: Coordinates, point: np.ndarray) -> bool:
    """Lives that span hundreds of powers of e mean a shape on its way to 0, as late entry can cause."""
    values = coordinates.values(point[None])
    return any(
        s.family.positive and s.family._standard(NUMPY, s.own(values))[1] > 200 for s in coordinates.model.samples
    )


def _simplex(coordinates: Coordinates, size: int) -> np.ndarray:
    from scipy.optimize import minimize

    options: Any = {"initial_simplex": np.vstack([np.zeros(size), 0.5 * np.eye(size)]), "xatol": 1e-8, "fatol": 1e-11}
    with quiet():
        return minimize(
            lambda z: -coordinates.log_likelihood(z[None])[0], np.zeros(size), method="Nelder-Mead", options=options
        ).x


def _require_information(model: Model) -> None:
    spans = [span_of(sample.rows) for sample in model.samples]
    for name in model.free:
        users = [(s, *span) for s, span in zip(model.samples, spans, strict=True) if name in s.roles]
        if all(first == np.inf for _, first, _ in users):
            _no_maximum("no unit has failed")
        if all(last == -np.inf for _, _, last in users):
            _no_maximum("every unit had failed before it was first seen")
        sets_width = model.roles[name] in ("shape", "spread")
        if sets_width and all(s.time in model.free and last <= first for s, first, last in users):
            _no_maximum("no unit is known to have outlived the first failure, so a life with no spread fits best")


def _no_maximum(reason: str) -> NoReturn:
    raise BayesrelError(f"No maximum-likelihood estimate exists: {reason}. Use the posterior, or fix a parameter.")
