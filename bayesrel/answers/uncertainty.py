"""Carrying uncertainty from fits into any quantity computed from them.

A source is one uncertain thing: a posterior, a classical fit, a curve. A quantity is a function of a view, which
gives each source a batch of states. Blocks built on one source read the same states, and so stay dependent.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from bayesrel import limits
from bayesrel.answers.estimate import Estimate, PosteriorEstimate
from bayesrel.answers.likelihood_limits import extremes
from bayesrel.errors import BayesrelError, unknown
from bayesrel.notes import Kind, Note, Notes, distinct
from bayesrel.numerics.arrays import Array, Values, quiet

_CELLS_AT_ONCE = 2**15


class Source:
    """With no overrides, something known exactly."""

    size = 0  # posterior draws
    ess = 0.0
    dimension = 0  # of the likelihood-ratio region
    uncertain = ""  # what to call it, if it is an estimate
    notes: Notes = ()
    known: Values = {}  # those of the `values` that were given, not estimated

    def __init__(self, values: Values) -> None:
        self.values = values

    def take(self, index: Any = slice(None)) -> Values:
        """Columns of the chosen draws; a value that does not vary stays a single row."""
        return {name: _columns(x, index) for name, x in self.values.items()}

    def at_deviance(self, z: np.ndarray) -> Values:
        """Columns of parameters, in the direction of each row of z, whose deviance is |z|²."""
        raise NotImplementedError

    def pivots(self) -> Values | None:
        return None


def _columns(values: Array, index: Any) -> np.ndarray:
    """One column, or one for each element of a vector of effects."""
    chosen = values[index] if np.ndim(values) else values
    return np.reshape(chosen, (-1, *(np.shape(values)[1:] or (1,))))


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
    notes: Notes = (),
) -> Estimate:
    """The estimate of a quantity, with the best kind of interval that its sources can give."""
    sources, width = list(dict.fromkeys(sources)), int(np.prod(shape))
    uncertain = [source for source in sources if source.uncertain]
    notes = distinct([*(note for source in sources for note in source.notes), *notes])
    options: dict[str, Any] = {"probability": probability, "notes": notes}

    def compute(view: View) -> np.ndarray:
        return evaluate(quantity, view, width)

    def leaving_out(carried: list[Source]) -> Note | None:
        left = ", ".join(dict.fromkeys(source.uncertain for source in uncertain if source not in carried))
        text = f"The interval is too narrow: it leaves out the uncertainty of {left}."
        return Note(Kind.INCOMPLETE_INTERVAL, text) if left else None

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
        ends = np.cumsum([source.dimension for source in profiled])

        def outputs(z: np.ndarray) -> np.ndarray:
            parts = zip(profiled, np.split(z, ends[:-1], axis=1), strict=True)
            return np.broadcast_to(compute(point | {s: s.at_deviance(part) for s, part in parts}), (len(z), width))

        within = cache(lambda radius: extremes(outputs, ends[-1], radius).reshape(2, *shape))
        options |= {"method": "likelihood-ratio", "caveat": leaving_out(profiled)}
        return Estimate(name, value, lambda q: within(round(abs(special.ndtri(q)), 10))[int(q > 0.5)], **options)
    if len(uncertain) == 1 and (pivots := uncertain[0].pivots()):
        spread = cache(lambda: np.maximum(compute(point | {uncertain[0]: pivots}), 0))
        return Estimate(
            name, value, lambda q: np.quantile(spread(), q, axis=0).reshape(shape), method="exact", **options
        )
    left = ", ".join(dict.fromkeys(source.uncertain for source in uncertain))
    caveat = Note(Kind.INCOMPLETE_INTERVAL, f"There is no interval for {left}.")
    return Estimate(name, value, lambda q: value * np.nan, caveat=caveat, **options)


def method_of(sources: Sequence[Source]) -> str:
    """The kind of answer that these sources give: "posterior", "mle" or "known"."""
    if any(source.size for source in sources):
        return "posterior"
    return "mle" if any(source.uncertain for source in sources) else "known"


def parameter(source: Source, name: str, names: Mapping[str, str] | None = None) -> Estimate:
    """One of a source's values. `names` maps the names that a user may ask for to the source's own."""
    names = names or {key: key for key in source.values}
    if name not in names:
        raise unknown("parameter", name, names)
    key = names[name]
    if key in source.known:
        source = Source({key: source.values[key]})
    return answer(name, [source], lambda view: view[source][key])
