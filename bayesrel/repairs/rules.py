"""The default priors of repairable assets, when their posterior is proper, and the coordinates that samplers use."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel import priors
from bayesrel.errors import BayesrelError
from bayesrel.model.anchor import ConditionalMap, Folded
from bayesrel.model.coordinates import Coordinates
from bayesrel.model.description import Model, ModelRules
from bayesrel.model.first_guess import range_numbers
from bayesrel.model.protocols import JointPrior
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values
from bayesrel.priors import Prior
from bayesrel.repairs.histories import RETAINED, SPREAD, Histories, over_sets
from bayesrel.terms.design import undetermined

_STEP = 0.3  # the first guess at each coordinate's standard deviation
_ANCHOR_ASSETS = 6
_SHARES_TRIED = (0.03, 0.2, 0.5, 0.8, 0.95, 0.998)
_STEEPNESS_TRIED = np.array([-2.5, -1, 0, 1.5, 3, 5])  # the trend times the greatest age, or 3 times the log shape
_LONG_HISTORY = 8  # failures of one asset
_MOST_FAILURES_SEARCHED = 5000  # with more, one peak far outweighs any other
_AGES_FOR_A_TREND = 3  # distinct ages of failures, from which a flat prior on `trend` is safe


def unpinned(histories: Histories) -> list[str]:
    """The coefficients that the failures leave open, as when one level of a factor has none."""
    return [histories.process.coefficients[i] for i in undetermined(histories.conditions[histories.failures > 0])]


def default_priors(histories: Histories, failure_ages: int) -> dict[str, str]:
    """`failure_ages` is the number of distinct ages at which failures came."""
    process = histories.process
    # Half a failure is Jeffreys' prior. Where there is no failure, a whole one gives the classical zero-failure bound.
    added = 1 if unpinned(histories) or not histories.failures.any() else 0.5
    of_rate = dict.fromkeys([process.trend.level, *process.coefficients], f"added_failures({added})")
    trend = "flat" if failure_ages >= _AGES_FOR_A_TREND else f"normal(0, {6 / _span(histories):.6g})"
    return {"shape": "lognormal(0, 1.5)", "trend": trend, SPREAD: "half_normal(1)"} | of_rate


def _span(histories: Histories) -> float:
    """The range of the ages that were watched, or a tenth of the greatest age if that is more."""
    stretches = histories.stretches
    return float(max(stretches.end.max() - stretches.start.min(), stretches.end.max() / 10))


@dataclass(frozen=True, eq=False)
class AddedFailures(JointPrior):
    """The prior `added_failures(a)`, which is det(X' W X)^a on the coefficients of the log rate.

    X holds each asset's terms and W its expected failures. So it depends on no unit and on no column's zero. With no
    terms it gives the expected number of all failures the posterior gamma(failures + a, 1), whatever the trend.
    Where assets differ, each one tells only so much of the average. There W levels off at 1, which keeps it proper.
    """

    histories: Histories
    priors: Mapping[str, Prior]

    @cached_property
    def names(self) -> list[str]:
        return [name for name, prior in self.priors.items() if prior._is_joint]

    @property
    def unpinned(self) -> int:
        return len(unpinned(self.histories))

    @property
    def numbers(self) -> Values:
        return {}

    @property
    def structure(self) -> Hashable:
        return self

    @cached_property
    def _products(self) -> np.ndarray:
        """Each asset's x x', flattened. The columns of X are scaled, and centred if the level is among them."""
        process = self.histories.process
        columns = self.histories.conditions[:, [name in self.names for name in process.coefficients]]
        if process.trend.level in self.names:
            columns = np.column_stack([np.ones(len(columns)), columns - columns.mean(axis=0)])
        columns = columns / np.maximum(np.abs(columns).max(axis=0), 1e-300)
        return (columns[:, :, None] * columns[:, None, :]).reshape(len(columns), -1) * self.histories.weights[:, None]

    def log_density(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        histories, size = self.histories, len(self.names)

        def log_determinant(p: Values) -> Array:
            information = histories.expected(xp, p)
            if histories.process.assets_differ:
                information = information / (1 + information)
            flat = xp.dot(information, self._products)
            return xp.log_determinant(flat.reshape((-1, size, size) if xp is NUMPY else (size, size)), size)

        added = min(self.priors[name]._numbers[0] for name in self.names)
        level = histories.process.trend.level
        of_level = xp.log(values[level]) if level in self.names else 0.0
        return added * over_sets(xp, log_determinant, values, histories) + self.log_neutral(values, xp) - of_level

    def log_neutral(self, values: Values, xp: Namespace = NUMPY) -> Array:
        """The log Jacobian from the coefficients of the log rate to those of log life."""
        return len(self.names) * xp.log(self.histories.process.trend.power(values))


@dataclass(frozen=True, eq=False)
class LevelAnchor(ConditionalMap):
    """Measures the level by the number of failures that it implies, which the data fix whatever the trend.

    Without this, the posterior of a power law's shape and scale is a thin, curved ridge.
    """

    few: Histories  # a few assets that stand for all, with their conditions averaged
    failures: float
    assets: int
    typical: float  # a value of the level, of about the right size
    prior_mean: float  # of the log level
    prior_precision: float

    def place(self, xp: Namespace, u: Array, values: Values, numbers: Values) -> tuple[Array, Array]:
        trend = self.few.process.trend

        def total(p: Values) -> Array:
            return xp.dot(self.few.expected(xp, p), self.few.weights)

        expected = over_sets(xp, total, values | {trend.level: self.typical}, self.few)
        sensitivity = trend.sensitivity(values)
        from_data = np.log(self.typical) + xp.log(self.failures / expected) / sensitivity
        between_assets = values[SPREAD] ** 2 / self.assets if self.few.process.assets_differ else 0.0
        variance = (1 / self.failures + between_assets) / sensitivity**2
        # The data and the prior are weighed by their precisions.
        weight = 1 / (1 + self.prior_precision * variance)
        sd = xp.sqrt(weight * variance)
        log_level = weight * from_data + (1 - weight) * self.prior_mean + sd * u
        return xp.exp(log_level), xp.log(sd) + log_level

    @property
    def constants(self) -> Hashable:
        return self


def _histories(model: Model) -> Histories:
    likelihood: Any = model.others[0]
    return likelihood.histories


class RepairRules(ModelRules):
    def joint_prior(self, model: Model) -> JointPrior | None:
        prior = AddedFailures(_histories(model), model.priors)
        return prior if prior.names else None

    def has_several_peaks(self, model: Model) -> bool:
        """In a long history, good repairs with steep wear and poor repairs with little wear may both fit."""
        histories = _histories(model)
        is_long = histories.failures.max() >= _LONG_HISTORY
        is_small = histories.weights @ histories.failures <= _MOST_FAILURES_SEARCHED
        return bool(RETAINED in model.free and is_long and is_small)

    def starts(self, model: Model) -> list[Coordinates]:
        return _starts(self._plain_start(model, anchored=True), _histories(model))

    def first_coordinates(self, model: Model, anchored: bool) -> Coordinates:
        plain = self._plain_start(model, anchored)
        return _starts(plain, _histories(model))[0] if RETAINED in model.free else plain

    def _plain_start(self, model: Model, anchored: bool) -> Coordinates:
        histories = _histories(model)
        trend, level = histories.process.trend, histories.process.trend.level
        failures = max(histories.weights @ histories.failures, 0.5)
        mean_gap = histories.weights @ histories.watched / failures
        guesses = {level: mean_gap if trend.in_log_age else 1 / mean_gap, "shape": 1.0, SPREAD: 0.5, RETAINED: 0.5}
        widths = dict(zip(histories.process.coefficients, 1 / histories.conditions.std(axis=0), strict=True))
        widths = {"trend": 1 / _span(histories)} | widths

        anchors, origin, steps = dict[str, ConditionalMap](), dict[str, float](), dict.fromkeys(model.free, _STEP)
        for name in model.free:
            limits, prior = model.ranges[name], model.priors[name]
            if name in (SPREAD, RETAINED) and prior == priors.flat():  # only maximum likelihood gets this far
                anchors[name] = folded = Folded(is_fraction=name == RETAINED)
                origin[name] = folded.coordinate(guesses[name])
            elif name in widths and limits.kind == "real":
                centre, sd = prior._rough_normal(log=False)
                origin[name], steps[name] = centre if sd < widths[name] else 0.0, _STEP * min(widths[name], sd)
            else:
                guess = prior._quantile(0.5) if name in widths and prior._proper else guesses.get(name, 0.0)
                origin[name] = limits.unbounded(limits.inside(guess))
        if anchored and level in model.free and model.ranges[level].kind == "log":
            anchors[level], origin[level] = _anchor(histories, model.priors[level], failures, mean_gap), 0.0
        linear = {"origin": np.array(list(origin.values())), "axes": np.diag(list(steps.values()))}
        return Coordinates(model, anchors, range_numbers(model) | linear)

    def require_proper(self, model: Model) -> None:
        histories = _histories(model)
        for name in model.free:
            prior = model.priors[name]
            if not (prior._proper or prior._is_joint) and (reason := _why_improper(model, histories, name)):
                raise BayesrelError(
                    f"The prior {model.stated[name]} on {name} {reason}. Leave {name} its default, or give it a "
                    "proper prior, such as between(low, high)."
                )


def _starts(plain: Coordinates, histories: Histories) -> list[Coordinates]:
    """A start for each of several values of `age_retained`, with the slope that suits it. The best start is first."""
    model, slope = plain.model, str(histories.process.trend.slope)
    origin, folded = plain.settings["origin"], plain.anchors.get(RETAINED)

    def coordinate(name: str, value: float) -> float:
        return model.ranges[name].unbounded(model.ranges[name].inside(value))

    points = np.tile(origin, (len(_SHARES_TRIED), len(_STEEPNESS_TRIED), 1))
    for own, share in zip(points, _SHARES_TRIED, strict=True):
        retained = folded.coordinate(share) if isinstance(folded, Folded) else coordinate(RETAINED, share)
        own[:, model.free.index(RETAINED)] = retained
        if slope in model.free:
            oldest = np.max(histories.virtual_start(NUMPY, {RETAINED: share}) + histories.length)
            slopes = np.exp(_STEEPNESS_TRIED / 3) if slope == "shape" else _STEEPNESS_TRIED / oldest
            own[:, model.free.index(slope)] = [coordinate(slope, value) for value in slopes]
    z = (points - origin) / np.diag(plain.settings["axes"])
    height = plain.log_likelihood if folded else plain.log_posterior
    heights = height(z.reshape(-1, len(origin))).reshape(z.shape[:2])
    order = np.argsort(-heights.max(axis=1))
    return [plain.moved(z[i, heights[i].argmax()], np.eye(len(origin))) for i in order]


def _anchor(histories: Histories, prior: Prior, failures: float, mean_gap: float) -> LevelAnchor:
    exposure = histories.weights * histories.watched
    order = np.argsort(histories.watched, kind="stable")
    shares = (np.arange(_ANCHOR_ASSETS) + 0.5) / _ANCHOR_ASSETS
    picked = order[np.searchsorted(np.cumsum(exposure[order]), shares * exposure.sum())]
    chosen, times = np.unique(picked, return_counts=True)
    few = histories.of_assets(chosen, times * exposure.sum() / _ANCHOR_ASSETS / histories.watched[chosen])
    few.conditions[:] = np.average(histories.conditions, axis=0, weights=histories.weights * (histories.failures + 0.1))
    typical = few.stretches.end.max() if histories.process.trend.in_log_age else 1 / mean_gap
    mean, sd = prior._rough_normal(log=True)
    return LevelAnchor(few, failures, histories.weights.sum(), typical, mean, sd**-2)


def _why_improper(model: Model, histories: Histories, name: str) -> str:
    """Why an improper prior on this parameter is refused; empty if the posterior is proper with it."""
    process, exponent = histories.process, model.priors[name]._exponent or 0
    failures = histories.failures.sum()
    if name in (SPREAD, RETAINED):
        return "is improper, and no data rule out the ends of its range"
    if name == process.trend.level:
        if not failures and (exponent >= 1 or process.trend.in_log_age):
            return "gives an improper posterior when nothing has failed"
        # Very different assets, or a shape near 0, make the likelihood nearly flat in the log of the level.
        nearly_flat = process.assets_differ or "shape" in model.free
        power = model.known.get("shape", 1.0) if process.trend.in_log_age else 1.0
        falls = failures * power > (1 - exponent if process.trend.in_log_age else exponent - 1)
        return "" if exponent == 1 or (falls and not nearly_flat) else "gives an improper posterior"
    if name in process.coefficients:
        return "gives an improper posterior, since the failures do not bound it" if name in unpinned(histories) else ""
    likelihood: Any = model.others[0]
    if likelihood.failure_ages < 2 + exponent or (name == "trend" and exponent):
        return "needs failures at more ages"
    return ""
