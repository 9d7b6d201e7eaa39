"""Estimators for studies: the built-in ones, and running any on a batch of samples."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bayesrel import classical
from bayesrel.answers.estimate import Estimate, figures
from bayesrel.errors import silenced, unknown
from bayesrel.families import Family, family_of
from bayesrel.life.fitting import fit
from bayesrel.numerics.arrays import quiet

_METHODS: dict[str, Callable[..., Any]] = {
    "bayes": fit, "mle": classical.mle, "moments": classical.moments, "least_squares": classical.least_squares,
}  # fmt: skip


@dataclass(frozen=True)
class Batched:
    function: Callable[..., Any]


def batched(function: Callable[..., Any]) -> Batched:
    """Mark an estimator `function` that takes a list of samples, and gives arrays with replicates on the first axis."""
    return Batched(function)


def estimator(method: str, family: str | Family, times: Any, **options: Any) -> Callable[..., Estimate]:
    """An estimator of R(times) with its interval, for a Study.

    Args:
        method: "bayes", "mle", "moments" or "least_squares".
        family: The family to fit.
        times: The times at which R is estimated.
        options: For the fitting function, such as `priors`.
    """
    if method not in _METHODS:
        raise unknown("estimator", method, _METHODS)
    return partial(_built_in, method, family_of(family), times, options)


def _built_in(
    method: str,
    family: Family,
    times: Any,
    options: dict[str, Any],
    sample: Any,
    setting: Any,
    rng: np.random.Generator,
) -> Estimate:
    seed = {"seed": int(rng.integers(2**31))} if method == "bayes" else {}
    return _METHODS[method](sample, family, **seed | options).reliability(times)


def apply(
    chosen: Any,
    samples: list[Any],
    setting: Mapping[str, Any],
    truth: Mapping[str, np.ndarray],
    rng: np.random.Generator,
    prob: float,
) -> tuple[np.ndarray, str]:
    """Value, lower and upper with shape (3, replicates, outputs), NaN where it failed; and the first reason."""
    together = isinstance(chosen, Batched)
    function = chosen.function if together else chosen
    if "rng" in inspect.signature(function).parameters:
        function = partial(function, rng=rng)
    result, reason = np.full((3, len(samples), sum(x.size for x in truth.values())), np.nan), ""

    def attempt(part: slice) -> str:
        try:
            # Copies, so that an estimator that sorts or scales its sample cannot change what the next one sees.
            given = copy.deepcopy(samples[part])
            found = function(given if together else given[0], dict(setting))
            result[:, part] = _flattened(found, truth, len(given), prob)
        except Exception as error:
            return f"{type(error).__name__}: {error}"
        return ""

    with silenced(), quiet():
        if not together or attempt(slice(None)):
            reasons = [attempt(slice(i, i + 1)) for i in range(len(samples))]
            reason = next(filter(None, reasons), "")
    if not reason and not np.isfinite(result[0]).all():
        reason = "The estimate was not a finite number."
    return result, reason


def _flattened(found: Any, truth: Mapping[str, np.ndarray], replicates: int, prob: float) -> np.ndarray:
    columns = []
    for name, true in truth.items():
        one = found[name] if isinstance(found, Mapping) else found
        if isinstance(one, Estimate):
            one = figures(one, prob)
        three = one if isinstance(one, tuple) else (one, *np.full((2, *np.shape(one)), np.nan))
        columns.append(np.asarray(three, float).reshape(3, replicates, true.size))
    return np.concatenate(columns, axis=2)
