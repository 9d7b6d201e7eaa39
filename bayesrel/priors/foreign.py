"""Distributions of SciPy, PreliZ and PyMC as our kinds of prior. None of those libraries is imported here."""

import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bayesrel.errors import BayesrelError, quoted

Translation = tuple[str, list[float]]  # a kind, and its numbers

# SciPy's name -> our kind, and its numbers from (*shapes, scale). These start at 0, so their loc must be 0.
_SCIPY: dict[str, tuple[str, Callable[..., list[float]]]] = {
    "gamma": ("gamma", lambda a, scale: [a, 1 / scale]),
    "invgamma": ("inverse_gamma", lambda a, scale: [a, scale]),
    "lognorm": ("lognormal", lambda s, scale: [math.log(scale), s]),
    "halfnorm": ("half_normal", lambda scale: [scale]),
    "expon": ("exponential", lambda scale: [1 / scale]),
}
_PRELIZ = {
    "Gamma": ("gamma", "alpha", "beta"),
    "InverseGamma": ("inverse_gamma", "alpha", "beta"),
    "LogNormal": ("lognormal", "mu", "sigma"),
    "Normal": ("normal", "mu", "sigma"),
    "HalfNormal": ("half_normal", "sigma"),
    "Exponential": ("exponential", "lam"),
    "Beta": ("beta", "alpha", "beta"),
    "Uniform": ("uniform", "lower", "upper"),
}
_PYMC_ALIKE = {"invgamma": "inverse_gamma"} | {name: name for name in ("lognormal", "normal", "beta", "uniform")}


def translate(prior: Any) -> Translation | None:
    """None if this is not a distribution of one of those libraries."""
    library = type(prior).__module__
    if library.startswith("scipy.stats"):
        return _from_scipy(prior)
    if library.startswith("preliz"):
        return _from_preliz(prior)
    return _from_pymc(prior) if library.startswith("pytensor") else None


def _from_scipy(frozen: Any) -> Translation:
    if not hasattr(frozen, "dist") or not hasattr(frozen, "pdf"):
        raise _refused(getattr(frozen, "name", type(frozen).__name__))
    name, kind = frozen.dist.name, inspect.Parameter.POSITIONAL_OR_KEYWORD
    parameters = [inspect.Parameter(shape, kind) for shape in (frozen.dist.shapes or "").replace(",", " ").split()]
    parameters += [inspect.Parameter("loc", kind, default=0), inspect.Parameter("scale", kind, default=1)]
    given = inspect.Signature(parameters).bind(*frozen.args, **frozen.kwds)
    given.apply_defaults()
    *shapes, loc, scale = _single(name, list(given.args))
    if name in ("norm", "uniform"):
        return ("normal", [loc, scale]) if name == "norm" else ("uniform", [loc, loc + scale])
    if name == "beta" and (loc, scale) == (0, 1):
        return "beta", shapes
    if name not in _SCIPY or loc != 0 or not scale > 0:
        raise _refused(f"{name} with loc {loc:g} and scale {scale:g}")
    return _SCIPY[name][0], _SCIPY[name][1](*shapes, scale)


def _from_preliz(distribution: Any) -> Translation:
    name = type(distribution).__name__
    if name not in _PRELIZ or not distribution.is_frozen:
        raise _refused(name)
    kind, *fields = _PRELIZ[name]
    return kind, _single(name, [getattr(distribution, field) for field in fields])


def _from_pymc(variable: Any) -> Translation:
    from pymc.pytensorf import rvs_in_graph

    op = getattr(variable.owner, "op", None)
    name = str(getattr(op, "name", None) or "an expression")
    if op is None or not hasattr(op, "dist_params") or variable.ndim:
        raise _refused(name)
    parameters = op.dist_params(variable.owner)
    if rvs_in_graph(list(parameters)):
        raise _refused(f"{name} with random parameters")
    numbers = _single(name, [x.eval(mode="FAST_COMPILE") for x in parameters])
    match name, numbers:
        case "gamma", [shape, scale]:
            return "gamma", [shape, 1 / scale]
        case "exponential", [scale]:
            return "exponential", [1 / scale]
        case "halfnormal", [0, sigma] | [sigma]:
            return "half_normal", [sigma]
        case _ if name in _PYMC_ALIKE:
            return _PYMC_ALIKE[name], numbers
    raise _refused(name)


def _single(name: str, values: list[Any]) -> list[float]:
    if any(np.ndim(value) for value in values):
        raise _refused(f"{name} with arrays as parameters")
    return [float(value) for value in values]


def _refused(what: str) -> BayesrelError:
    return BayesrelError(
        f"Cannot use {quoted(what)} as a prior. Give a normal or a uniform; or an unshifted gamma, inverse gamma, "
        "lognormal, half-normal, exponential or beta; with a number for each of its parameters."
    )
