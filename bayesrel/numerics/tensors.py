"""The array namespace for PyTensor. Both branches of a `where` get safe inputs, or NaN would reach the gradient."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from bayesrel.numerics.arrays import Array, Namespace, Values


def _with_shape_gradient(function: Callable[[Array, Array], Array]) -> Callable[[Array, Array], Array]:
    """The same function, whose gradient in `shape` is a central difference. PyTensor's is inexact or missing."""

    def with_gradient(shape: Array, x: Array) -> Array:
        shape, x = pt.as_tensor(shape).astype("float64"), pt.as_tensor(x)
        held = disconnected_grad(shape)
        step = 1e-5 * held / pt.sqrt(1 + held)
        gradient = (function(held + step, x) - function(held - step, x)) / (2 * step)
        return function(held, x) + (shape - held) * disconnected_grad(gradient)

    return with_gradient


class Tensors(Namespace):
    library = pt
    gammaln = staticmethod(pt.gammaln)
    erfcx = staticmethod(pt.erfcx)
    softplus = staticmethod(pt.softplus)
    log1mexp = staticmethod(pt.log1mexp)

    def asarray(self, x: Any, dtype: str = "float64") -> Array:
        return pt.as_tensor(x).astype(dtype)

    def ndtr(self, z: Array) -> Array:  # type: ignore[override]
        return pt.erfc(-z / math.sqrt(2)) / 2

    def log_ndtr(self, z: Array) -> Array:  # type: ignore[override]
        low, high = pt.minimum(z, -1) / math.sqrt(2), pt.maximum(z, -2) / math.sqrt(2)
        return pt.where(z < -1.5, pt.log(pt.erfcx(-low) / 2) - low**2, pt.log1p(-pt.erfc(high) / 2))

    def ndtri_exp(self, x: Array) -> Array:  # type: ignore[override]
        return math.sqrt(2) * pt.erfcinv(-2 * pt.expm1(x))

    def gammaincinv(self, shape: Array, q: Array) -> Array:  # type: ignore[override]
        held = disconnected_grad(pt.as_tensor(shape))
        x = disconnected_grad(pt.gammaincinv(held, q))
        # One Newton step from the exact root changes no value, and gives the implicit gradient.
        miss = self.log_gamma_tail(shape, x, upper=False) - pt.log(q)
        return x * pt.exp(-miss * pt.exp(pt.log(q) + x + pt.gammaln(held) - held * pt.log(x)))

    def log_gamma_tail(self, shape: Array, x: Array, *, upper: bool) -> Array:
        def value(shape: Array, x: Array) -> Array:
            tail = (pt.gammaincc if upper else pt.gammainc)(shape, x)
            other = (pt.gammainc if upper else pt.gammaincc)(shape, x)
            near = pt.where(tail > 0.999, pt.log1p(-other), pt.log(tail))
            return pt.where(tail < 1e-250, self.log_gamma_far(shape, x, upper=upper), near)

        x = pt.as_tensor(x)
        held_shape, held_x = disconnected_grad(pt.as_tensor(shape)), disconnected_grad(x)
        result = _with_shape_gradient(lambda a, at: disconnected_grad(value(a, at)))(shape, held_x)
        # The gradient in log x is the density over the tail, taken in logs so that neither underflows.
        gradient = disconnected_grad(pt.exp(held_shape * pt.log(x) - x - pt.gammaln(held_shape) - result))
        return result + (-gradient if upper else gradient) * (pt.log(x) - pt.log(held_x))

    def sum_rows(self, term: Callable[..., Array], rows: Array, size: int) -> Array:
        return (rows[:, 0] * term(*(rows[:, i] for i in range(1, rows.type.shape[1])))).sum()

    def sum_outer_rows(self, term: Callable[..., Array], rows: Array, length: int, size: int) -> Array:
        weights = rows[:, 0] * term(*(rows[:, i] for i in range(1, rows.type.shape[1] - length)))
        return (weights[:, None, None] * rows[:, -length:, None] * rows[:, None, -length:]).sum(axis=0)

    def least_of_rows(self, term: Callable[..., Array], rows: Array, size: int) -> Array:
        return term(*(rows[:, i] for i in range(rows.type.shape[1]))).min()

    def of_groups(self, effects: Array, groups: Array) -> Array:
        return effects[self.asarray(groups, "int64")]

    def sum_runs(self, x: Array, starts: np.ndarray, length: int) -> Array:
        runs = np.repeat(np.arange(len(starts)), np.diff(starts, append=length))
        return pt.inc_subtensor(pt.zeros(len(starts))[runs], x)

    def innovations(self, variance: Array, with_previous: Array, *series: Array) -> list[Array]:
        def step(own: Array, shared: Array, values: Array, pivot: Array, errors: Array) -> tuple[Array, Array]:
            gain = shared / pivot
            return own - gain * shared, values - gain * errors

        sequences = [self.asarray(variance), self.asarray(with_previous), pt.stack(series, axis=1)]
        first = [pt.ones((), "float64"), pt.zeros(len(series), "float64")]
        pivots, errors = pytensor.scan(step, sequences, first, return_updates=False)
        return [pivots, *(errors[:, i] for i in range(len(series)))]

    def sets(self, values: Values) -> int:
        return 1


TENSORS = Tensors()
