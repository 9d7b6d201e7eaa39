"""The PyMC model's log density and gradient, compiled by Numba once for each structure.

nutpie's own compiler wraps the density in code that Numba cannot keep on disk, which costs every new process several
seconds. PyTensor's function is kept on disk, so nutpie is given that to call.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.pytensorf import compile as compile_function
from pytensor.graph.replace import graph_replace

from bayesrel.inference.pymc_model import declare, free_variables
from bayesrel.model.coordinates import Coordinates
from bayesrel.runtime.chatter import library_chatter_off
from bayesrel.runtime.output import variable_name
from bayesrel.runtime.progress import working

Density = Callable[[np.ndarray], tuple[float, np.ndarray]]


class Compiled(NamedTuple):
    function: Callable[..., tuple[np.ndarray, np.ndarray]]  # takes the point, and then the data named in `numbers`
    numbers: list[str]


COMPILED: dict[Hashable, Compiled] = {}


@contextmanager
def _compiling() -> Iterator[None]:
    """Times and log densities need double precision, even if the user has set PyTensor's floatX to float32."""
    with library_chatter_off(), pytensor.config.change_flags(floatX="float64"), working("Compiling the model"):
        yield


def density_of(coordinates: Coordinates) -> Density:
    """The log posterior and its gradient at a point of the unconstrained coordinates, which has shape (dimension,)."""
    with library_chatter_off():  # its lock also keeps two threads from compiling the same model
        if coordinates.structure not in COMPILED:
            with _compiling():
                COMPILED[coordinates.structure] = _compile(coordinates)
    function, names = COMPILED[coordinates.structure]
    by_name = {variable_name(name): value for name, value in coordinates.numbers.items()}
    numbers = [np.array(by_name[name], float, order="C") for name in names]
    return _callable(function, numbers)


def density_from(log_density: Callable[[Any], Any], dimension: int) -> Density:
    """As `density_of`, for any function of a tensor. Its data are constants, so it is compiled on every call."""
    z = pt.tensor("z", dtype="float64", shape=(dimension,))
    with _compiling():
        return _callable(_with_gradient(z, log_density(z)).vm.jit_fn, [])


def _with_gradient(z: Any, log_density: Any) -> Any:
    return compile_function([z], [log_density, pytensor.grad(log_density, z)], mode="NUMBA")


def _callable(function: Callable[..., tuple[np.ndarray, np.ndarray]], numbers: list[np.ndarray]) -> Density:
    def density(z: np.ndarray) -> tuple[float, np.ndarray]:
        try:
            log_density, gradient = function(z, *numbers)
        except ArithmeticError:
            return -np.inf, np.zeros(len(z))
        return float(log_density), gradient

    return density


def _compile(coordinates: Coordinates) -> Compiled:
    model, sizes = declare(coordinates), coordinates.model.effects
    z = pt.tensor("z", dtype="float64", shape=(coordinates.model.dimension,))
    pieces, start = {}, 0
    for name, variable in zip([*coordinates.model.free, *sizes], free_variables(coordinates), strict=True):
        size = sizes.get(name, 1)
        pieces[model.rvs_to_values[model[variable]]] = z[start : start + size] if name in sizes else z[start]
        start += size
    log_density = graph_replace(model.logp(), pieces, strict=False)
    function = _with_gradient(z, log_density)
    return Compiled(function.vm.jit_fn, [variable.name for variable in function.get_shared()])
