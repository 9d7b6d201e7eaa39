"""Carrying uncertainty from fits into any quantity computed from them.

A source is one uncertain thing: a posterior, a classical fit, a curve. A quantity is a function of a view, which
gives each source a batch of states. Blocks built on one source read the same states, and so stay dependent.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from bayesrel import limits
from bayesrel.arrays import Values, quiet
from bayesrel.errors import BayesrelError
from bayesrel.estimate import Estimate, PosteriorEstimate

_CELLS_AT_ONCE = 2**15


class Source:
    """With no overrides, something known exactly."""

    size = 0  # posterior draws
    ess = 0.0
    dimension = 0  # of the likelihood-ratio region
    uncertain = ""  # what to call it, if it is an estimate
    notes: tuple[str, ...] = ()

    def __init__(self, values: Values) -> None:
        self.values = values

    def take(self, index: Any = slice(None)) -> Values:
        """Columns of the chosen draws; a value that does not vary stays a single row."""
        return {name: np.reshape(x[index] if np.ndim(x) else x, (-1, 1)) for name, x in self.values.items()}

    def at_deviance(self, z: np.ndarray) -> Values:
        """Columns of parameters, in the direction of each row of z, whose deviance is |z|²."""
        raise NotImplementedError

    def pivots(self) -> Values | None:
        return None


View = dict[Source, Values]
Quantity = Callable[[View], np.ndarray]


def narrowed(view: View, rows: Any) -> View:
    return {source: {k: x if len(x) == 1 else x[rows] for k, x in state.items()} for source, state in view.items()}


def rows_in(view: View) -> int:
    return max((len(x) for state in view.values() for x in state.values()), default=1)


def posterior_view(sources: Iterable[Source]) -> View:
    """Later sources are shuffled, so that fits made with one seed are independent all the same."""
    sources = list(dict.fromkeys(sources))
    view, size = {source: source.take() for source in sources}, max((s.size for s in sources), default=0)
    for place, source in enumerate(source for source in sources if source.size):
        index = np.random.default_rng(place).permutation(size) if place else np.arange(size)
        view[source] = source.take(index % source.size)
    return view


def evaluate(quantity: Quantity, view: View, width: int) -> np.ndarray:
    """A quantity at every row of a view, with shape (rows, width), in pieces that bound the working memory."""
    rows, step = rows_in(view), max(1, _CELLS_AT_ONCE // max(width, 8))
    if rows * width > limits.ANSWER_CELLS:
        raise BayesrelError(f"{rows:,} draws at {width:,} times are too many at once; ask for fewer times in a call.")
    result = np.empty((rows, width))
    with quiet():
        for start in range(0, rows, step):
            result[start : start + step] = quantity(narrowed(view, slice(start, start + step)))
    return result


def answer(
    name: str,
    sources: Iterable[Source],
    quantity: Quantity,
    shape: tuple[int, ...] = (),
    *,
    probability: bool = False,
    exact: Any = None,
    notes: tuple[str, ...] = (),
) -> Estimate:
    """The estimate of a quantity, with the best kind of interval that its sources can give."""
    sources, width = list(dict.fromkeys(sources)), int(np.prod(shape))
    uncertain = [source for source in sources if source.uncertain]
    notes = tuple(dict.fromkeys([*(note for source in sources for note in source.notes), *notes]))
    options: dict[str, Any] = {"probability": probability, "notes": notes}

    def compute(view: View) -> np.ndarray:
        return evaluate(quantity, view, width)

    def leaving_out(carried: list[Source]) -> str:
        left = ", ".join(dict.fromkeys(source.uncertain for source in uncertain if source not in carried))
        return f"The interval is too narrow: it leaves out the uncertainty of {left}." if left else ""

    if sampled := [source for source in sources if source.size]:
        size, ess = max(source.size for source in sampled), min(source.ess for source in sampled)

        def draw() -> np.ndarray:
            return np.broadcast_to(compute(posterior_view(sources)), (size, width)).reshape(size, *shape)

        return PosteriorEstimate(name, draw, ess, exact=exact, caveat=leaving_out(sampled), **options)

    point = posterior_view(sources)
    value = compute(point)[0].reshape(shape)
    if not uncertain:
        return Estimate(name, value, **options)
    if profiled := [source for source in sources if source.dimension]:
        extremes = _Extremes(profiled, point, compute)
        options |= {"method": "likelihood-ratio", "caveat": leaving_out(profiled)}
        return Estimate(name, value, cache(lambda q: extremes.at(float(special.ndtri(q))).reshape(shape)), **options)
    if len(uncertain) == 1 and (pivots := uncertain[0].pivots()):
        spread = cache(lambda: np.maximum(compute(point | {uncertain[0]: pivots}), 0))
        return Estimate(
            name, value, lambda q: np.quantile(spread(), q, axis=0).reshape(shape), method="exact", **options
        )
    left = ", ".join(dict.fromkeys(source.uncertain for source in uncertain))
    return Estimate(name, value, lambda q: value * np.nan, caveat=f"There is no interval for {left}.", **options)


class _Extremes:
    """Likelihood-ratio limits: the least and greatest value of a quantity where the total deviance is radius²."""

    def __init__(self, sources: list[Source], point: View, compute: Quantity) -> None:
        self.sources, self.point, self.compute = sources, point, compute
        self.ends = np.cumsum([source.dimension for source in sources])
        self.rings: dict[float, np.ndarray] = {}

    def values(self, z: np.ndarray) -> np.ndarray:
        parts = zip(self.sources, np.split(z, self.ends[:-1], axis=1), strict=True)
        found = self.compute(self.point | {source: source.at_deviance(part) for source, part in parts})
        return np.broadcast_to(found, (len(z), found.shape[1]))

    def at(self, score: float) -> np.ndarray:
        sign, radius, dimension = (1 if score > 0 else -1), round(abs(score), 10), self.ends[-1]
        if dimension > 2:
            return self.search(sign, radius, dimension)
        if radius not in self.rings:
            angle = np.linspace(0, 2 * np.pi, 2 if dimension == 1 else 360, endpoint=False)
            self.rings[radius] = self.values(radius * np.column_stack([np.cos(angle), np.sin(angle)])[:, :dimension])
        return sign * np.fmax.reduce(sign * self.rings[radius], axis=0)

    def search(self, sign: int, radius: float, dimension: int) -> np.ndarray:
        """At the extreme the gradient is normal to the sphere, so turn each output's point towards its gradient."""
        best = sign * self.compute(self.point)[0]
        width, own = len(best), np.arange(len(best))
        z, turns = np.zeros((width, dimension)), np.array([1, 0.5, 0.2, 0.05])[:, None, None]
        nudges = 0.01 * np.vstack([np.eye(dimension), -np.eye(dimension)])[:, None]

        def heights(points: np.ndarray) -> np.ndarray:
            found = self.values(points.reshape(-1, dimension)).reshape(-1, width, width)
            return sign * found[:, own, own]

        def on_sphere(x: np.ndarray) -> np.ndarray:
            x = x / np.maximum(np.abs(x).max(axis=-1, keepdims=True), 1e-300)
            return radius * x / np.maximum(np.linalg.norm(x, axis=-1, keepdims=True), 1e-300)

        for _ in range(30):
            with quiet():
                ahead, behind = np.split(heights(z + nudges), 2)
                tries = on_sphere(z + turns * (on_sphere(np.nan_to_num(ahead - behind).T) - z))
                found = np.nan_to_num(heights(tries), nan=-np.inf, posinf=np.inf)
            better = found.max(axis=0) > best
            step = np.where(better[:, None], tries[found.argmax(axis=0), own] - z, 0)
            z, best = z + step, np.where(better, found.max(axis=0), best)
            if np.abs(step).max() < 2e-3:
                break
        return sign * best
