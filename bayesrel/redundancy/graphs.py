"""Letting a quantity that only NumPy can compute stand in a PyMC model too."""

from collections.abc import Callable, Sequence
from typing import Any

from bayesrel.answers.source_states import Source, View
from bayesrel.numerics.arrays import NUMPY, Array
from bayesrel.numerics.dispatch import namespace


def in_any_namespace(
    quantity: Callable[[View], Any], sources: Sequence[Source], view: View, shape: tuple[int, ...]
) -> Array:
    """The quantity at a view of arrays or of PyTensor variables. `shape` is that of its value for one draw."""
    own = {source: view[source] for source in sources}
    if namespace(*(x for state in own.values() for x in state.values())) is NUMPY:
        return quantity(own)
    from bayesrel.redundancy.opaque import in_graph

    return in_graph(quantity, own, shape)
