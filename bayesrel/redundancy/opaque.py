"""A quantity that only NumPy can compute, as a step of a PyMC model. The step has no gradient."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from bayesrel.answers.source_states import Source, View
from bayesrel.errors import BayesrelError
from bayesrel.numerics.arrays import Array, quiet


class NoGradient(BayesrelError, NotImplementedError):
    """PyMC takes it as the sign to use a sampler that needs no gradient."""


class Opaque(Op):
    def __init__(
        self, quantity: Callable[[View], Any], slots: list[tuple[Source, str]], shape: tuple[int, ...]
    ) -> None:
        self.quantity, self.slots, self.shape = quantity, slots, shape

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, [pt.as_tensor(x) for x in inputs], [pt.tensor(dtype="float64", shape=self.shape)])

    def perform(self, node: Apply, inputs: Sequence[Any], output_storage: Any) -> None:
        view: View = {}
        for (source, name), value in zip(self.slots, inputs, strict=True):
            view.setdefault(source, {})[name] = np.reshape(value, (1, -1))
        with quiet():
            output_storage[0][0] = np.array(np.broadcast_to(self.quantity(view), self.shape), float)

    def grad(self, inputs: Any, output_grads: Any) -> NoReturn:
        raise NoGradient(
            "This needs NUTS, which cannot sample through a standby or an availability; test a smaller subsystem "
            "with on=NAME."
        )


def in_graph(quantity: Callable[[View], Any], view: View, shape: tuple[int, ...]) -> Array:
    """The quantity, of this shape, at a view whose values are PyTensor variables."""
    slots = [(source, name) for source, state in view.items() for name in state]
    return Opaque(quantity, slots, shape)(*(view[source][name] for source, name in slots))
