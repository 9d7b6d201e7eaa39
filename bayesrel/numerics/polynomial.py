"""A polynomial in several variables, fitted by least squares to a function that is nearly quadratic inside a ball."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

_CELLS_AT_ONCE = 2**16  # points times terms


def term_count(dimension: int, degree: int) -> int:
    return math.comb(dimension + degree, degree)


def points_in_ball(size: int, dimension: int) -> np.ndarray:
    """Points in the unit ball, most of them near its edge, where a polynomial strays first.

    They are always the same, and a longer list begins with the shorter one.
    """
    normal = np.random.default_rng(0).standard_normal((size, dimension + 1))
    return (normal / np.linalg.norm(normal, axis=1, keepdims=True))[:, :dimension]


@dataclass(frozen=True, eq=False)
class BallPolynomial:
    """Outside the unit ball only its terms up to the second degree go on changing, so it has no false peak there."""

    degree: int
    coefficients: np.ndarray
    error: float  # the standard deviation of the function about the polynomial

    @classmethod
    def fitted(cls, points: np.ndarray, values: np.ndarray, degree: int) -> "BallPolynomial":
        """`points` has shape (points, dimension), with more points than the polynomial has terms."""
        terms = _monomials(points, degree).T
        coefficients = np.linalg.lstsq(terms, values - values.mean())[0]
        residuals = values - values.mean() - terms @ coefficients
        coefficients[0] += values.mean()
        return cls(degree, coefficients, math.sqrt(residuals @ residuals / (len(points) - len(coefficients))))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        pieces = np.array_split(points, 1 + len(points) * len(self.coefficients) // _CELLS_AT_ONCE)
        return np.concatenate([self._at(piece) for piece in pieces])

    def _at(self, points: np.ndarray) -> np.ndarray:
        inside = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1)
        terms, quadratic = _monomials(inside, self.degree), _monomials(points, 2)
        terms[: len(quadratic)] = quadratic
        return self.coefficients[0] + self.coefficients[1:] @ terms[1:]


def _monomials(points: np.ndarray, degree: int) -> np.ndarray:
    """Every product of at most `degree` coordinates, the lowest degrees first, with shape (terms, points)."""
    columns, blocks = np.ascontiguousarray(points.T), [np.ones((1, len(points)))]
    for own in range(1, degree + 1):
        lower, variable = _factors(points.shape[1], own)
        blocks.append(blocks[-1][lower] * columns[variable])
    return np.concatenate(blocks)


@cache
def _factors(dimension: int, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Each monomial of this degree as a product: the index of a monomial of the degree below, and of a variable."""
    below = {each: i for i, each in enumerate(combinations_with_replacement(range(dimension), degree - 1))}
    monomials = list(combinations_with_replacement(range(dimension), degree))
    return np.array([below[each[:-1]] for each in monomials]), np.array([each[-1] for each in monomials])
