"""Expressions for a probability. An expression is a number, or a `Term` if it depends on time or on a deviate."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values, quiet


class Operation(NamedTuple):
    """A function of one argument, or of two, in which case it is applied from the left to any further ones."""

    least: int
    most: float
    apply: Callable[..., Array]  # takes the namespace, then the arguments
    partials: Callable[..., tuple[Array, ...]]  # takes the same, and gives the derivative in each argument


_MANY = float("inf")
OPERATIONS = {
    "add": Operation(1, _MANY, lambda xp, a, b: a + b, lambda xp, a, b: (1, 1)),
    "sub": Operation(2, _MANY, lambda xp, a, b: a - b, lambda xp, a, b: (1, -1)),
    "mul": Operation(1, _MANY, lambda xp, a, b: a * b, lambda xp, a, b: (b, a)),
    "div": Operation(2, _MANY, lambda xp, a, b: a / b, lambda xp, a, b: (1 / b, -a / b**2)),
    "pow": Operation(2, 2, lambda xp, a, b: a**b, lambda xp, a, b: (b * a ** (b - 1), a**b * xp.log(a))),
    "min": Operation(1, _MANY, lambda xp, a, b: xp.minimum(a, b), lambda xp, a, b: (a <= b, a > b)),
    "max": Operation(1, _MANY, lambda xp, a, b: xp.maximum(a, b), lambda xp, a, b: (a >= b, a < b)),
    "neg": Operation(1, 1, lambda xp, a: -a, lambda xp, a: (-1,)),
    "exp": Operation(1, 1, lambda xp, a: xp.exp(a), lambda xp, a: (xp.exp(a),)),
    "log": Operation(1, 1, lambda xp, a: xp.log(a), lambda xp, a: (1 / a,)),
    "sqrt": Operation(1, 1, lambda xp, a: xp.sqrt(a), lambda xp, a: (0.5 / xp.sqrt(a),)),
}
LAW = "law"  # the chance of failure after a cumulative hazard, to which the exponential and Weibull laws reduce
_ALL = OPERATIONS | {LAW: Operation(1, 1, lambda xp, a: -xp.expm1(-a), lambda xp, a: (xp.exp(-a),))}


class Term:
    """An operation on expressions, the mission time, or the deviate called `name`."""

    def __init__(self, operation: str, arguments: tuple[Expression, ...] = (), name: str = "") -> None:
        self.operation, self.arguments, self.name = operation, arguments, name
        inner = [argument for argument in arguments if isinstance(argument, Term)]
        self.timed: bool = operation == "time" or any(term.timed for term in inner)
        self.deviates: frozenset[str] = frozenset([name] if name else []).union(*(term.deviates for term in inner))
        self.size: int = 1 + len(arguments) + sum(term.size - 1 for term in inner)  # with each parameter written out
        self.depth: int = 1 + max((term.depth for term in inner), default=0)

    # The arithmetic that the formulas of common-cause groups use.

    def __add__(self, other: Expression) -> Expression:
        return self if other == 0 else applied("add", self, other)

    def __mul__(self, other: Expression) -> Expression:
        return applied("mul", self, other)

    def __rsub__(self, other: Expression) -> Expression:
        return applied("sub", other, self)

    def __truediv__(self, other: Expression) -> Expression:
        return applied("div", self, other)

    def __rtruediv__(self, other: Expression) -> Expression:
        return applied("div", other, self)

    __radd__, __rmul__ = __add__, __mul__


Expression = float | Term
TIME = Term("time")


def applied(operation: str, *arguments: Expression) -> Expression:
    """The operation on these arguments. It is worked out at once if they are all numbers."""
    term = Term(operation, tuple(x if isinstance(x, Term) else float(x) for x in arguments))
    if term.timed or term.deviates:
        return term
    with quiet():
        return float(value(term, {}, 0.0))


def is_timed(expression: Expression) -> bool:
    return isinstance(expression, Term) and expression.timed


def deviates_in(expression: Expression) -> frozenset[str]:
    return expression.deviates if isinstance(expression, Term) else frozenset()


def value(expression: Expression, draws: Values, t: Array, xp: Namespace = NUMPY) -> Array:
    """The expression at the mission time `t`, given the `draws` of each deviate."""
    if not isinstance(expression, Term):
        return np.float64(expression)  # which gives inf or NaN where a Python number would raise an error
    if not expression.arguments:
        return draws[expression.name] if expression.name else t
    operation, arguments = _ALL[expression.operation], [value(x, draws, t, xp) for x in expression.arguments]
    if operation.most == 1:
        return operation.apply(xp, *arguments)
    return reduce(lambda a, b: operation.apply(xp, a, b), arguments)


def value_and_slope(expression: Expression, draws: Values, t: Array, xp: Namespace) -> tuple[Array, Array]:
    """The value and its derivative in time, by the chain rule."""
    if not (isinstance(expression, Term) and expression.timed and expression.arguments):
        return value(expression, draws, t, xp), float(is_timed(expression))
    operation = _ALL[expression.operation]

    def step(*arguments: tuple[Array, Array]) -> tuple[Array, Array]:
        values, slopes = zip(*arguments, strict=True)
        pairs = zip(operation.partials(xp, *values), slopes, strict=True)
        # An argument that stands still adds nothing, even where the derivative in it is infinite or undefined.
        gains = [xp.where(abs(slope) > 0, partial * slope, 0.0) for partial, slope in pairs]
        return operation.apply(xp, *values), reduce(operator.add, gains)

    arguments = [value_and_slope(x, draws, t, xp) for x in expression.arguments]
    return step(*arguments) if operation.most == 1 else reduce(step, arguments)


def to_json(expression: Expression) -> Any:
    """A number, the name of a deviate, or a list of the operation and its arguments."""
    if not isinstance(expression, Term):
        return expression
    return expression.name or [expression.operation, *map(to_json, expression.arguments)]


def from_json(saved: Any) -> Expression:
    if isinstance(saved, list):
        return Term(saved[0], tuple(map(from_json, saved[1:])))
    return Term("deviate", name=saved) if isinstance(saved, str) else float(saved)
