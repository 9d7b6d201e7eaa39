"""The quantity that a sweep or a comparison follows."""

from collections.abc import Callable
from functools import partial
from typing import Any

from bayesrel.answers.estimate import Estimate
from bayesrel.errors import BayesrelError, quoted
from bayesrel.present.results import Result, presenter_of

Ask = Callable[[Any], Estimate]


def asker(quantity: str | Ask | None, result: Result) -> Ask:
    """A function that takes any result of the same kind as `result`, and gives the estimate of the quantity."""
    if callable(quantity):
        return quantity
    text = quantity or presenter_of(result).usual_quantity()
    if not isinstance(text, str):
        raise BayesrelError(f"The quantity is {quoted(text)}; give a text such as 'R(8000)', or a function.")
    return partial(_ask, text)


def _ask(text: str, result: Result) -> Estimate:
    return presenter_of(result).quantity(text)
