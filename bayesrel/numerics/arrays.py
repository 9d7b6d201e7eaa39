"""The array namespace that formulas are written over: here for NumPy, in tensors.py for PyTensor."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from scipy import special

Array = Any  # a number, a NumPy array or a PyTensor variable
Values = dict[str, Array]
TINY = 1e-300
LOG_2PI = math.log(2 * math.pi)

_NODES, _WEIGHTS = np.polynomial.laguerre.laggauss(8)
_CACHE_CELLS = 2**14


class Namespace:
    """The functions a formula may use. Anything not defined here comes from the array library itself."""

    library: Any = np
    gammaln: Any = staticmethod(special.gammaln)
    erfcx: Any = staticmethod(special.erfcx)
    ndtr: Any = staticmethod(special.ndtr)
    log_ndtr: Any = staticmethod(special.log_ndtr)
    ndtri_exp: Any = staticmethod(special.ndtri_exp)
    gammainc: Any = staticmethod(special.gammainc)
    gammaincc: Any = staticmethod(special.gammaincc)
    gammaincinv: Any = staticmethod(special.gammaincinv)
    gammainccinv: Any = staticmethod(special.gammainccinv)

    def __getattr__(self, name: str) -> Any:
        found = getattr(self.library, name)
        setattr(self, name, found)  # so that the next lookup is an ordinary one, and ten times quicker
        return found

    def softplus(self, x: Array) -> Array:
        """log(1 + exp(x))"""
        return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))

    def log1mexp(self, x: Array) -> Array:
        """log(1 - exp(x)) for x <= 0"""
        return np.where(x > -0.693, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))

    def log1mexp_exp(self, x: Array) -> Array:
        """log(1 - exp(-exp(x))), also where exp(x) underflows"""
        return self.where(x < -35, x, self.log1mexp(-self.exp(self.clip(x, -35, 7))))

    def log_gamma_tail(self, shape: Array, x: Array, *, upper: bool) -> Array:
        """The log of a regularised incomplete gamma function, also where that underflows."""
        shape, x = np.broadcast_arrays(shape, x)
        # The functions are slow, so take only the smaller tail, which gives the other too.
        below, small = (x < shape) & (shape > 0.01), np.empty(x.shape)
        small[below], small[~below] = self.gammainc(shape[below], x[below]), self.gammaincc(shape[~below], x[~below])
        wrong = small > 0.999
        small[wrong], below = self.gammainc(shape[wrong], x[wrong]), below | wrong
        result = np.where(below == upper, np.log1p(-small), np.log(small))
        far = (below != upper) & (small < 1e-250) & (x > 0) & (x < np.inf)
        result[far] = self.log_gamma_far(shape[far], x[far], upper=upper)
        return result

    def log_gamma_far(self, shape: Array, x: Array, *, upper: bool) -> Array:
        """Far in a tail the integrand is nearly exponential, so a short Gauss-Laguerre rule is exact."""
        decay = x - shape + 1 if upper else shape - x
        s = _NODES / decay[..., None]
        bend = (shape - 1)[..., None] * (self.log1p(s) - s) if upper else -x[..., None] * (self.expm1(-s) + s)
        integral = (_WEIGHTS * self.exp(bend)).sum(axis=-1) / decay
        return shape * self.log(x) - x - self.gammaln(shape) + self.log(integral)

    def sum_rows(self, term: Callable[..., Array], rows: Array, size: int) -> Array:
        """The sum of count * term(*times) over rows (count, *times), for each of `size` parameter sets."""
        step, total = max(1, _CACHE_CELLS // size), 0.0
        for start in range(0, len(rows), step):
            count, *times = rows[start : start + step].T
            total = total + np.dot(count, term(*(column[:, None] for column in times)))
        return total

    def sum_outer_rows(self, term: Callable[..., Array], rows: Array, length: int, size: int) -> Array:
        """The sum of count * term(*columns) * z z' over rows (count, *columns, *z), where z has this length.

        The result has shape (size, length, length), with one matrix for each parameter set.
        """
        outer = rows[:, -length:, None] * rows[:, None, -length:] * rows[:, :1, None]
        step, total = max(1, _CACHE_CELLS // size), 0.0
        for start in range(0, len(rows), step):
            columns = rows[start : start + step, 1:-length].T[:, :, None]
            total = total + np.tensordot(term(*columns), outer[start : start + step], axes=(0, 0))
        return total

    def log_determinant(self, matrix: Array, length: int) -> Array:
        """The log determinant of symmetric positive definite matrices on the last two axes, by Gaussian elimination."""
        total = self.log(matrix[..., 0, 0])
        for _ in range(length - 1):
            matrix = matrix[..., 1:, 1:] - matrix[..., 1:, :1] / matrix[..., :1, :1] * matrix[..., :1, 1:]
            total = total + self.log(matrix[..., 0, 0])
        return total

    def least_of_rows(self, term: Callable[..., Array], rows: Array, size: int) -> Array:
        """The least of term(*columns) over the rows, for each of `size` parameter sets."""
        step = max(1, _CACHE_CELLS // size)
        pieces = (rows[start : start + step].T[:, :, None] for start in range(0, len(rows), step))
        return reduce(np.minimum, (term(*columns).min(axis=0) for columns in pieces))

    def of_groups(self, effects: Array, groups: Array) -> Array:
        """Each row's group effect, with shape (rows, sets), from `effects` (sets, groups) and `groups` (rows, 1)."""
        return effects.T[groups.ravel().astype(int)]

    def sum_runs(self, x: Array, starts: np.ndarray, length: int) -> Array:
        """The sums of consecutive runs along the last axis, which has this `length`. The runs begin at `starts`."""
        return x if len(starts) == length else np.add.reduceat(x, starts, axis=-1)

    def innovations(self, variance: Array, with_previous: Array, *series: Array) -> list[Array]:
        """The Kalman filter of series in which each value is correlated only with its neighbours, on the last axis.

        `with_previous` is each value's covariance with the one before it, and 0 for the first. The result holds the
        variance of each value given the earlier ones, and then each series' errors of prediction.
        """
        from scipy.linalg import lapack

        # All parameter sets go through LAPACK as one long series, so one that has overflowed must be kept out.
        variance, with_previous, *each = (
            np.atleast_2d(x) for x in np.broadcast_arrays(variance, with_previous, *series)
        )
        sides = np.array(each)
        usable = (variance.min(axis=1) > 1e-200) & (variance.max(axis=1) < 1e200) & np.isfinite(sides.sum(axis=(0, 2)))
        diagonal, beside = variance.copy(), with_previous.copy()
        diagonal[~usable], beside[~usable], sides[:, ~usable] = 1, 0, 0
        pivots, gains, _ = lapack.dpttrf(np.append(diagonal, 1), np.append(beside, 0)[1:])
        bands = np.empty((2, len(gains)), order="F")
        bands[1] = gains
        errors = lapack.dtbtrs(bands, sides.reshape(len(sides), -1).T, uplo="L", diag="U", overwrite_b=True)[0]
        pivots = pivots[:-1].reshape(variance.shape)
        pivots[~usable] = np.nan
        return [pivots, *errors.T.reshape(sides.shape)]

    def sets(self, values: Values) -> int:
        """The number of parameter sets."""
        return max((len(x) for x in values.values() if getattr(x, "ndim", 0)), default=1)


NUMPY = Namespace()


def quiet() -> np.errstate:
    """Formulas pass through overflow and log(0) by design, mostly on the branch that `where` drops."""
    return np.errstate(all="ignore")


def bisect(reached: Callable[[np.ndarray], np.ndarray], *, positive: bool) -> np.ndarray:
    """The least float at which a monotone test holds. Halving the bit pattern needs no bracket and 64 steps."""
    top = np.array(np.inf).view(np.int64)
    low: Any = np.array([[-1 if positive else -top]])
    high: Any = np.array([[top]])

    def number(bits: np.ndarray) -> np.ndarray:
        return np.copysign(np.abs(bits).view(np.float64), bits)

    for _ in range(64):
        middle = np.minimum((low >> 1) + (high >> 1) + ((low | high) & 1), high)
        holds = reached(number(middle))
        low, high = np.where(holds, low, middle), np.where(holds, middle, high)
    return number(high)
