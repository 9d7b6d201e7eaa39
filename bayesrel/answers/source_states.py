"""What is uncertain, and which of its states go together.

A source is one uncertain thing: a posterior, a classical fit, a curve. A quantity is a function of a view, which
gives each source a batch of states. Blocks built on one source read the same states, and so stay dependent.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.answers.likelihood_limits import Region
from bayesrel.answers.prior_influence import Defaults
from bayesrel.data.doubts import doubts_of
from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, quoted, warn
from bayesrel.notes import Notes
from bayesrel.numerics.arrays import Array, Namespace, Values, quiet

_CELLS_AT_ONCE = 2**15


class Source:
    """With no overrides, something known exactly."""

    size = 0  # posterior draws
    ess = 0.0
    dimension = 0  # of the likelihood-ratio region
    uncertain = ""  # what to call it, if it is an estimate
    notes: Notes = ()
    data: Sequence[LifeData] = ()  # that it was estimated from
    unit: str | None = None  # of its time, if it rests on an exposure
    known: Values = {}  # those of the `values` that were given, not estimated
    spans_parts = False  # whether its names and notes say themselves which part they are about
    on_survivors: Notes = ()  # for answers about units that are known to have survived
    parent: Source | None = None  # the posterior given which this one is drawn
    normals: Sequence[str] = ()  # those of the `values` that are standard normal, whatever the data

    def __init__(self, values: Values) -> None:
        self.values = values

    def take(self, index: Any = slice(None)) -> Values:
        """Columns of the chosen draws; a value that does not vary stays a single row."""
        return {name: _columns(x, index) for name, x in self.values.items()}

    def notes_to_show(self) -> Notes:
        return (*doubts_of(self.data), *self.notes, *self.late_notes())

    def late_notes(self) -> Notes:
        """Those that take work, and so wait until a result is shown."""
        return ()

    @property
    def defaults(self) -> Defaults:
        """The priors that the user did not state, at each of its draws."""
        return self.parent.defaults if self.parent else Defaults()

    def regions(self, radius: float) -> Sequence[tuple[int, Sequence[Region]]]:
        """For each independent part of its likelihood: the dimension, and the maps of its likelihood-ratio region."""
        return []

    def at_quantiles(self, q: np.ndarray) -> Values | None:
        """Columns of states at these quantiles, if the posterior is a closed form in one parameter."""
        return None

    def declare(self, prefix: str) -> Values:
        """Its state in the current pm.Model: variables for a posterior, and numbers for anything else."""
        if self.size:
            raise BayesrelError("A block of given draws has no PyMC model; put its own model in yours instead.")
        if self.uncertain:
            warn(f"In the PyMC model {self.uncertain} stands as if it were known exactly.")
        return self.take()

    @property
    def roots(self) -> set[Source]:
        """The independent sources that it rests on."""
        return {self.parent or self}

    def given_parent(self, xp: Namespace, parent: Values, z: Array) -> tuple[Values, Array]:
        """With a parent: its state at a roughly standard normal coordinate, and that coordinate's log density."""
        raise NotImplementedError

    def pairs_with(self, other: Source) -> bool:
        """Whether it holds draws of the other's posterior, in the same order."""
        return False

    def parameters(self) -> list[str]:
        """The values that vary and mean something to a user."""
        return []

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
    sources = list(dict.fromkeys(sources))
    orders = _orders(sources)
    return {source: source.take(orders[source]) if source in orders else source.take() for source in sources}


def defaults_in_view(sources: Sequence[Source]) -> list[Defaults]:
    """The default priors of each posterior, at the draws of `posterior_view`."""
    orders = _orders(sources)
    return list({source.parent or source: source.defaults.take(order) for source, order in orders.items()}.values())


def _orders(sources: Sequence[Source]) -> dict[Source, np.ndarray]:
    """Which draws go together. Later sources are shuffled, so that fits made with one seed are still independent."""
    sampled = [source for source in sources if source.size]
    size, orders = max((source.size for source in sampled), default=0), {}
    for source, place in zip(sampled, _first_of_each(sampled), strict=True):
        index = np.random.default_rng(place).permutation(size) if place else np.arange(size)
        orders[source] = index % source.size
    return orders


def _first_of_each(sampled: list[Source]) -> list[int]:
    """For each source, the place of the first that it is paired with, if only through others."""
    first = list(range(len(sampled)))
    for i, j in permutations(first, 2):
        if first[i] != first[j] and sampled[i].pairs_with(sampled[j]):
            kept, joined = sorted((first[i], first[j]))
            first = [kept if place == joined else place for place in first]
    return first


def require_one_posterior_each(parts: Mapping[str, Sequence[Source]]) -> None:
    """A fit and what a test has made of it would pass for two independent fits."""
    for joint in {source for sources in parts.values() for source in sources if source.spans_parts}:
        for name, sources in parts.items():
            if any(source is not joint and source.roots & joint.roots for source in sources):
                raise BayesrelError(
                    f"The part {quoted(name)} shares its evidence with a tested system, but not those tests. Take "
                    "it from that system's parts, or arrange the whole first and then call given(..., on=NAME)."
                )


def in_pieces(view: View, width: int) -> Iterator[View]:
    """So few rows at a time that `width` values for each take little memory."""
    step = max(1, _CELLS_AT_ONCE // max(width, 8))
    return (narrowed(view, slice(start, start + step)) for start in range(0, rows_in(view), step))


def evaluate(quantity: Quantity, view: View, width: int) -> np.ndarray:
    """A quantity at every row of a view, with shape (rows, width), in pieces that bound the working memory."""
    rows = rows_in(view)
    if rows * width > limits.ANSWER_CELLS:
        raise BayesrelError(f"{rows:,} draws at {width:,} times are too many at once; ask for fewer times in a call.")
    result, start = np.empty((rows, width)), 0
    with quiet():
        for piece in in_pieces(view, width):
            result[start : start + rows_in(piece)] = quantity(piece)
            start += rows_in(piece)
    return result


def method_of(sources: Sequence[Source]) -> str:
    """The kind of answer that these sources give: "posterior", "mle" or "known"."""
    if any(source.size for source in sources):
        return "posterior"
    return "mle" if any(source.uncertain for source in sources) else "known"
