"""Priors. Each has a text form, such as "between(1, 3)", that works in Python, on the command line and in TOML.

>>> parse("Gamma(2, 4e4)") == gamma(2, 40000)
True
"""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayesrel import errors
from bayesrel.errors import BayesrelError, quoted
from bayesrel.numerics.arrays import LOG_2PI, Array, Namespace

__all__ = [
    "Prior", "between", "flat", "gamma", "inverse_gamma", "jeffreys", "lognormal", "normal", "parse", "power",
    "uniform",
]  # fmt: skip

_Z = float(special.ndtri(0.975))
# The reference priors of shapes: flat in log x, or in log log(1 + x), between two ends, with normal shoulders.
_PLATEAUS = ("log_flat", "log_log_flat")
_SHOULDER = 0.5
_SHOULDERS_WIDTH = _SHOULDER * math.sqrt(2 * math.pi)  # of a flat stretch with the mass of both


@dataclass(frozen=True, repr=False)
class Prior:
    """A prior on one parameter. Make one with the functions of this module; `str` gives its text."""

    _kind: str
    _numbers: tuple[float, ...] = ()

    def __repr__(self) -> str:
        numbers = ", ".join(f"{number:.12g}" for number in self._numbers)
        if self._kind == "known":
            return numbers
        return f"{self._kind}({numbers})" if numbers else self._kind

    @property
    def _proper(self) -> bool:
        return self._kind not in ("power", "flat", "flat_hazard")

    @property
    def _support(self) -> tuple[float, ...]:
        if self._kind == "uniform":
            return self._numbers
        return (
            0.0 if self._kind in ("gamma", "inverse_gamma", "lognormal", "power", *_PLATEAUS) else -math.inf,
            math.inf,
        )

    def _resolved(self, name: str, *, positive: bool) -> Prior:
        """The distribution that `between` stands for on this parameter."""
        if self._kind != "between":
            return self
        if positive and self._numbers[0] <= 0:
            raise BayesrelError(f"{self} starts at or below 0, but {name} is positive; raise its low end.")
        low, high = map(math.log, self._numbers) if positive else self._numbers
        return (lognormal if positive else normal)((low + high) / 2, (high - low) / (2 * _Z))

    def _log_density(self, xp: Namespace, x: Array, numbers: list[Array]) -> Array:
        """At x inside the support. The hyperparameters are passed in, since under PyMC they are variables."""
        match self._kind, numbers:
            case "gamma", [shape, rate]:
                return shape * xp.log(rate) - xp.gammaln(shape) + (shape - 1) * xp.log(x) - rate * x
            case "inverse_gamma", [shape, scale]:
                return shape * xp.log(scale) - xp.gammaln(shape) - (shape + 1) * xp.log(x) - scale / x
            case "normal", [mu, sigma]:
                return -(((x - mu) / sigma) ** 2 + LOG_2PI) / 2 - xp.log(sigma)
            case "lognormal", _:
                return Prior("normal")._log_density(xp, xp.log(x), numbers) - xp.log(x)
            case "log_flat", [low, high]:
                beyond = xp.maximum(xp.log(low / x), 0) + xp.maximum(xp.log(x / high), 0)
                return -((beyond / _SHOULDER) ** 2) / 2 - xp.log(x) - xp.log(xp.log(high / low) + _SHOULDERS_WIDTH)
            case "log_log_flat", _:
                return Prior("log_flat")._log_density(xp, xp.log1p(x), numbers) - xp.log1p(x)
            case "uniform", [low, high]:
                return xp.zeros_like(x) - xp.log(high - low)
            case "power", [exponent]:
                return -exponent * xp.log(x)
        return xp.zeros_like(x)

    def _quantile(self, q: Any) -> Any:
        """Of a proper prior."""
        first, second = self._numbers
        if self._kind == "gamma":
            return special.gammaincinv(first, q) / second
        if self._kind == "inverse_gamma":
            return second / special.gammainccinv(first, q)
        if self._kind == "uniform":
            return first + (second - first) * q
        if self._kind in _PLATEAUS:
            x = np.exp(_plateau_quantile(math.log(first), math.log(second), q))
            return x if self._kind == "log_flat" else np.expm1(np.minimum(x, 709))
        x = first + second * special.ndtri(q)
        return np.exp(np.minimum(x, 709)) if self._kind == "lognormal" else x

    def _bell(self, *, log: bool) -> tuple[float, float]:
        """The rough centre and standard deviation of the parameter, or of its log."""
        if not self._proper:
            return 0.0, math.inf
        first, second = self._numbers
        if self._kind == "gamma" and log:
            return math.log(first / second), math.sqrt(1 + first) / first
        if self._kind == "inverse_gamma" and log:
            return math.log(second / first), math.sqrt(1 + first) / first
        if self._kind == ("lognormal" if log else "normal"):
            return first, second
        if self._kind == "normal" and first > 3 * second:
            return math.log(first), second / first
        return 0.0, math.inf


def _plateau_quantile(low: float, high: float, q: Any) -> Any:
    from_low = q * (high - low + _SHOULDERS_WIDTH) - _SHOULDERS_WIDTH / 2  # the mass beyond that of the low shoulder
    on_plateau = np.clip(from_low, 0, high - low)
    return low + on_plateau + _SHOULDER * special.ndtri(0.5 + (from_low - on_plateau) / _SHOULDERS_WIDTH)


def gamma(shape: float, rate: float) -> Prior:
    """Density proportional to x^(shape - 1) exp(-rate x)."""
    return Prior("gamma", (errors.positive("gamma's shape", shape), errors.positive("gamma's rate", rate)))


def inverse_gamma(shape: float, scale: float) -> Prior:
    """Density proportional to x^(-shape - 1) exp(-scale / x)."""
    numbers = errors.positive("inverse_gamma's shape", shape), errors.positive("inverse_gamma's scale", scale)
    return Prior("inverse_gamma", numbers)


def lognormal(mu: float, sigma: float) -> Prior:
    """log x is normal with mean mu and standard deviation sigma."""
    if abs(errors.finite("lognormal's mu", mu)) > 700:
        raise BayesrelError(
            f"lognormal's mu is {mu:g}, but it is a logarithm; give log(median), or use between(low, high)."
        )
    return Prior("lognormal", (float(mu), errors.positive("lognormal's sigma", sigma)))


def normal(mu: float, sigma: float) -> Prior:
    """Mean mu and standard deviation sigma; cut at 0 on a positive parameter."""
    return Prior("normal", (errors.finite("normal's mu", mu), errors.positive("normal's sigma", sigma)))


def uniform(low: float, high: float) -> Prior:
    """Constant from low to high, and impossible outside."""
    return _range("uniform", low, high)


def between(low: float, high: float) -> Prior:
    """2.5% below low and 2.5% above high: lognormal for a positive parameter, normal otherwise."""
    return _range("between", low, high)


def power(p: float) -> Prior:
    """Density proportional to x^-p, which is improper."""
    return Prior("power", (errors.finite("power's p", p),))


def jeffreys() -> Prior:
    """power(1): flat in log x."""
    return power(1)


def flat() -> Prior:
    """Constant over the parameter's range."""
    return Prior("flat")


def _flat_hazard() -> Prior:
    return Prior("flat_hazard")


def _log_flat(low: float, high: float) -> Prior:
    return _range("log_flat", errors.positive("log_flat's low", low), high)


def _log_log_flat(low: float, high: float) -> Prior:
    return _range("log_log_flat", errors.positive("log_log_flat's low", low), high)


def _reference() -> Prior:
    """It stands for a prior that depends on the family, until the model is known."""
    return Prior("reference")


def _range(kind: str, low: float, high: float) -> Prior:
    if errors.finite(f"{kind}'s low", low) >= errors.finite(f"{kind}'s high", high):
        raise BayesrelError(f"{kind}({low:g}, {high:g}) is empty; give low below high.")
    return Prior(kind, (float(low), float(high)))


_MAKERS: dict[str, Callable[..., Prior]] = {
    maker.__name__.lstrip("_"): maker  # type: ignore[misc]
    for maker in (
        gamma, inverse_gamma, lognormal, normal, uniform, between, power, jeffreys, flat, _flat_hazard, _log_flat,
        _log_log_flat, _reference,
    )
}  # fmt: skip


def parse(prior: Any) -> Prior:
    """A prior from its text. A number means that the parameter is known."""
    if isinstance(prior, Prior):
        return prior
    if callable(prior) and prior in (flat, jeffreys):
        return prior()
    if isinstance(prior, str) and re.match(r"\s*[-+.\d]", prior):
        prior = errors.number(prior, prior)
    if isinstance(prior, list | tuple):
        raise BayesrelError(f"The prior {quoted(prior)} has no name; for a range, write 'between(low, high)'.")
    if not isinstance(prior, str):
        return Prior("known", (errors.finite("A prior that is not text", prior),))
    name, numbers, named = _parse_call(prior, "gamma(2, 40000)")
    if name not in _MAKERS:
        raise errors.unknown("prior", name, _MAKERS)
    try:
        return _MAKERS[name](*numbers, **named)
    except TypeError:
        wanted = ", ".join(inspect.signature(_MAKERS[name]).parameters)
        raise BayesrelError(f"{quoted(prior)} has the wrong arguments; write {name}({wanted}).") from None


def _parse_call(text: str, example: str) -> tuple[str, list[float], dict[str, float]]:
    """The name, plain numbers and named numbers of a text such as "name(1, b=2)"."""
    match = re.fullmatch(r"(\w+)\s*(?:\(([^()]*)\))?", text.strip())
    if not match:
        raise BayesrelError(f"Cannot read {quoted(text)}; write a name and its numbers, such as {example}.")
    numbers, named = list[float](), dict[str, float]()
    for argument in match[2].split(",") if match[2] and match[2].strip() else []:
        name, _, value = argument.rpartition("=")
        if name.strip() in named or (named and not name):
            raise BayesrelError(f"Cannot read {quoted(text)}; give each number once, with the named ones last.")
        if name:
            named[name.strip()] = errors.number(value, text)
        else:
            numbers.append(errors.number(value, text))
    return match[1].lower(), numbers, named
