"""Draws from somebody else's posterior, as a source."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.answers.source_states import Source
from bayesrel.errors import BayesrelError, quoted, unknown, whole
from bayesrel.families import Family
from bayesrel.inference.draws import from_chains
from bayesrel.numerics.arrays import Values

_LEAST_DRAWS = 20
_MARKED_DRAWS = 100


class GivenDraws(Source):
    """Posterior draws that were sampled elsewhere.

    `origin` holds the fingerprints of the posterior that they were taken from, and is None for plain arrays.
    """

    uncertain = "given draws"

    def __init__(self, values: Values, chains: int, origin: str | None, divergences: int) -> None:
        super().__init__(values)
        self.chains, self.origin, self.divergences = chains, origin, divergences
        self.known = {name: x for name, x in values.items() if not np.ndim(x)}
        self.size = len(values[self.parameters()[0]])
        varying = {name: values[name] for name in self.parameters()}
        checked = from_chains(varying, {"diverging": divergences}, chains)
        self.ess, self.notes = min(checked.ess, self.size), checked.problems

    def parameters(self) -> list[str]:
        return [name for name in self.values if name not in self.known]

    def pairs_with(self, other: Source) -> bool:
        """Plain arrays are paired with any given draws of their length, which is harmless if they are independent."""
        if other.size != self.size:
            return False
        if not isinstance(other, GivenDraws):
            return not self._fingerprints.isdisjoint(_fingerprints(other.values.values()))
        return None in (self.origin, other.origin) or not self._fingerprints.isdisjoint(other._fingerprints)

    @cached_property
    def _fingerprints(self) -> set[str]:
        return {*(self.origin or "").split(), *_fingerprints(self.values.values())}


def given_draws(family: Family, container: Any, parameters: Mapping[str, Any]) -> GivenDraws:
    family._check_names(parameters)
    posterior = None if container is None else _group(container)
    arrays = {name: _array(name, parameters[name], posterior) for name in family.parameters}
    sizes = {name: x.size for name, x in arrays.items() if x.ndim}
    if len(set(sizes.values())) > 1:
        listed = ", ".join(f"{name} {size:,}" for name, size in sizes.items())
        raise BayesrelError(f"The numbers of draws differ ({listed}); take them all from one posterior.")
    values: Values = {name: x.ravel() if x.ndim and np.ptp(x) else float(x.flat[0]) for name, x in arrays.items()}
    if not any(map(np.ndim, values.values())):
        raise BayesrelError("No parameter varies, so these are not draws; use bayesrel.distribution().")
    whole("The number of draws", max(sizes.values()), _LEAST_DRAWS, limits.DRAWS)
    family._check_columns(values)
    chains = next((len(x) for x in arrays.values() if x.ndim == 2), 1)
    origin = None if posterior is None else " ".join(_fingerprints(map(_first_element, posterior.values())))
    return GivenDraws(values, chains, origin, _divergences(container))


def _group(container: Any) -> Any:
    """The variables of an InferenceData, a DataTree, a Dataset or a dict."""
    posterior = getattr(container, "posterior", container)
    variables = getattr(posterior, "data_vars", posterior)
    if not isinstance(variables, Mapping) or not len(variables):
        raise BayesrelError(
            f"The posterior is a {type(container).__name__} with no draws; give what pm.sample returns, or give each "
            "parameter's draws as an array."
        )
    return variables


def _array(name: str, given: Any, posterior: Any) -> np.ndarray:
    """One parameter as an array of shape (), (draws,) or (chains, draws)."""
    if isinstance(given, str):
        if posterior is None:
            raise BayesrelError(f"{name} names the variable {quoted(given)}, but no posterior is given; pass it first.")
        if given not in posterior:
            raise unknown("variable", given, map(str, posterior))
        given = posterior[given]
    if dims := getattr(given, "dims", None):
        if extra := [dim for dim in dims if dim not in ("chain", "draw", "sample")]:
            raise BayesrelError(
                f"{name} also varies over {quoted(extra[0])}; pass one element, as in .sel({extra[0]}=...), and make "
                "a block for each."
            )
        given = given.transpose("chain", "draw") if len(dims) == 2 else given
    try:
        array = np.array(given, float)
    except (TypeError, ValueError):
        raise BayesrelError(
            f"{name} is {quoted(given)}; give a variable's name, an array of draws or a number."
        ) from None
    if array.ndim > 2 or not array.size or (array.ndim == 2 and len(array) > array.shape[1] and not dims):
        raise BayesrelError(f"{name} has the shape {array.shape}; give flat draws, or an array of (chain, draw).")
    return array


def _first_element(variable: Any) -> np.ndarray:
    """The draws of a variable's first element, one chain after another."""
    if {"chain", "draw"} <= set(getattr(variable, "dims", ())):
        variable = variable.transpose(..., "chain", "draw")
        return np.ravel(variable)[: variable.sizes["chain"] * variable.sizes["draw"]]
    return np.ravel(variable)


def _fingerprints(variables: Iterable[Any]) -> list[str]:
    """A hash of the first draws of each variable that varies. Posteriors that share one count as the same."""
    starts = (np.ravel(x)[:_MARKED_DRAWS] for x in variables)
    return [hashlib.sha256(x.tobytes()).hexdigest()[:16] for x in starts if len(set(x.tolist())) > _MARKED_DRAWS / 10]


def _divergences(container: Any) -> int:
    stats = getattr(container, "sample_stats", {})
    return int(np.sum(np.asarray(stats["diverging"]))) if "diverging" in stats else 0
