"""The model of a degradation analysis: its default priors, its first coordinates, and what it refuses."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from bayesrel import priors
from bayesrel.answers.source_states import Source
from bayesrel.errors import BayesrelError, quoted
from bayesrel.model.coordinates import Coordinates
from bayesrel.model.defaults import REFERENCE, THE_REST, Stated, as_mapping, describe
from bayesrel.model.description import Model, ModelRules
from bayesrel.model.first_guess import range_numbers
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values
from bayesrel.priors import Prior
from bayesrel.terms.design import undetermined
from bayesrel.wear.likelihood import FLAT_RISE, PathLikelihood
from bayesrel.wear.paths import CENTRAL_RATE, SPREADS, Paths
from bayesrel.wear.rough_fit import RoughFit, rough_fit

_OFF = priors.parse(0)
_STEP = 0.3  # the first guess at the standard deviation of a parameter's log
_VISIBLE = 3  # standard errors, below which a rise is hidden in the scatter


def parsed(stated: Stated) -> dict[str, Prior]:
    """The stated priors. The reference priors are the defaults, so they are left out."""
    found = {name: priors.parse(prior) for name, prior in as_mapping(stated).items()}
    return {name: prior for name, prior in found.items() if prior != REFERENCE}


def path_model(paths: Paths, stated: Mapping[str, Prior]) -> Model:
    given = {str(factor): priors.parse(-1) for factor in paths.design.formula.eyring_factors} | dict(stated)
    paths.design.refuse_confounding([name for name, prior in given.items() if prior._proper])
    has_own_clock = paths.shape == "power" or bool(paths.design.names)
    if has_own_clock and given.get("rate") == FLAT_RISE:
        given[CENTRAL_RATE] = given.pop("rate")
    if {"rate", CENTRAL_RATE} <= given.keys():
        raise BayesrelError(f"A prior on rate takes the place of the one on {CENTRAL_RATE}; give only one of the two.")
    _check_known_values(given)
    settled = _switched_off(paths, given) | given
    known = {name: prior._value for name, prior in settled.items() if prior._is_known}
    off = frozenset(name for name in SPREADS if known.get(name) == 0)
    likelihood = PathLikelihood(paths, CENTRAL_RATE if has_own_clock and "rate" not in given else "rate", off)
    rough = rough_fit(paths, known)
    model = describe([likelihood], _weak_priors(paths, rough) | settled)
    model = replace(model, defaults=frozenset(model.roles.keys() - given.keys()), rules=PathRules(rough))
    _require_scatter(model, rough)
    _require_ages_and_conditions(model)
    return model


def likelihood_of(model: Model) -> PathLikelihood:
    return cast(PathLikelihood, model.others[0])


def restated(model: Model, changes: Mapping[str, Any]) -> Model:
    """The model with some priors changed. A prior on the rate and one on the central rate displace each other."""
    kept, paths = model.user_priors, likelihood_of(model).paths
    if THE_REST in changes:
        needed = (*model.known, *paths.design.undetermined_without(model.known))
        kept = {name: prior for name, prior in kept.items() if name in needed}
    if changes.keys() & {"rate", CENTRAL_RATE}:
        kept = {name: prior for name, prior in kept.items() if name not in ("rate", CENTRAL_RATE)}
    return path_model(paths, parsed(kept | dict(changes)))


def _check_known_values(given: Mapping[str, Prior]) -> None:
    for name, value in ((name, prior._value) for name, prior in given.items() if prior._is_known):
        if name in SPREADS and value < 0:
            raise BayesrelError(f"{name} is {value:g}; give 0 to turn it off, or a number above 0.")
        if name in ("rate", CENTRAL_RATE, "power") and value <= 0:
            raise BayesrelError(f"{name} is {value:g}; give a number above 0. The threshold sets the direction.")


def _switched_off(paths: Paths, given: Mapping[str, Prior]) -> dict[str, Prior]:
    """The defaults that fix a parameter."""
    fixed: dict[str, Prior] = {}
    if paths.common_start is not None:
        fixed |= {"start": priors.parse(paths.common_start), "start_spread": _OFF}
    if paths.shape != "linear" or paths.design.names:
        fixed["wander"] = _OFF
    # One reading cannot tell noise from a real difference. Counting all the scatter as real is the cautious choice.
    real = [name for name in ("start_spread", "wander") if (fixed | dict(given)).get(name) != _OFF]
    if paths.is_read_once and ("start_spread" in real or (real and paths.age.min() > 0)):
        fixed["noise"] = _OFF
    return fixed


def _weak_priors(paths: Paths, rough: RoughFit) -> dict[str, Prior]:
    """Each spread's prior is flat at 0, and wide enough for it alone to explain the whole range of the readings."""

    def up_to(size: float) -> Prior:
        return priors.half_normal(float(f"{size:.2g}"))

    weak = {"start_spread": up_to(rough.span), "rate_spread": up_to(1.5), "noise": up_to(rough.span)}
    weak["wander"] = up_to(rough.span / np.sqrt(paths.oldest))
    return weak | ({"power": priors.lognormal(0, 1)} if paths.shape == "power" else {})


def _require_scatter(model: Model, rough: RoughFit) -> None:
    """Refuse a model that gives some measurement no variance, and data that would shrink the variance to 0."""
    paths, off = likelihood_of(model).paths, likelihood_of(model).off
    if "noise" in off:
        at_same_age = paths.steps(paths.age) == 0
        grows = ~at_same_age & ("wander" not in off)
        if not (grows | ((paths.follows == 0) & ("start_spread" not in off))).all():
            raise BayesrelError(
                "With noise at 0 the model leaves some readings no room to scatter. Leave noise to be estimated, or "
                "give its value."
            )
    stays_above_zero = any(
        model.known.get(name) or name in model.user_priors.keys() - off for name in ("noise", "wander")
    )
    if rough.scatter < 1e-7 * rough.span and not stays_above_zero:
        raise BayesrelError(
            "The readings lie exactly on their paths, so they say nothing of the measurement error. Give its "
            "standard deviation as the prior of noise."
        )


def _require_ages_and_conditions(model: Model) -> None:
    """Refuse a design in which the start, the rate and the terms cannot be told apart, unless priors do that."""
    likelihood = likelihood_of(model)
    paths, vague = likelihood.paths, [name for name in model.free if not model.priors[name]._proper]
    if "start" in vague and likelihood.rate_name in vague and np.ptp(paths.age) == 0:
        raise BayesrelError(
            f"Every reading is at the age of {paths.oldest:g}, so the start cannot be told from the rate. Add readings "
            "at another age, or give the value of start as a prior."
        )
    names = [name for name in paths.design.names if name in vague]
    columns = [paths.design.names.index(name) for name in names]
    aged = paths.conditions[paths.age[paths.last] > 0][:, columns]
    if likelihood.rate_name in vague and (loose := undetermined(aged)):
        raise BayesrelError(
            f"The readings after the age of 0 do not determine {quoted(names[loose[0]])}. Age some units at another "
            "level, or state a prior for it."
        )


@dataclass(frozen=True)
class PathRules(ModelRules):
    rough: RoughFit

    def first_coordinates(self, model: Model, anchored: bool) -> Coordinates:
        paths, rough = likelihood_of(model).paths, self.rough
        scatter = max(rough.scatter, 1e-4 * rough.span)
        log_unit = float(np.clip(np.squeeze(paths.log_clock_unit(rough.clock)), -600, 600))
        guesses = rough.clock | {"start": paths.sign * rough.start, "start_spread": scatter, "noise": scatter}
        guesses |= {"rate": rough.rise * np.exp(-log_unit), CENTRAL_RATE: rough.rise / paths.oldest}
        guesses |= {"rate_spread": 0.3, "wander": scatter * np.exp(-log_unit / 2)}
        moves = dict(zip(paths.design.names, 0.1 / paths.term_sizes, strict=True)) | {"start": scatter}
        origin, steps = [], []
        for name, limits in model.ranges.items():
            origin.append(limits.unbounded(limits.inside(guesses[name])))
            steps.append(moves[name] if limits.kind == "real" else _STEP)
        return Coordinates(model, {}, range_numbers(model) | {"origin": np.array(origin), "axes": np.diag(steps)})

    def require_proper(self, model: Model) -> None:
        for name in model.free:
            prior = model.priors[name]
            if not (prior._proper or prior == FLAT_RISE or (name == "start" and prior._exponent == 0)):
                raise BayesrelError(
                    f"The prior {model.stated[name]} on {name} is improper, and readings that scatter cannot bound "
                    f"it. Leave {name} to its default, or give a proper prior such as between(low, high)."
                )

    def joint_prior(self, model: Model) -> FlatRise | None:
        names = [name for name in model.free if model.priors[name] == FLAT_RISE]
        return FlatRise(likelihood_of(model), names, max(self.rough.scatter, 1e-6 * self.rough.span)) if names else None


class FlatRise:
    """The default prior of the rate and the coefficients: √det Σ w x xᵀ over the tested conditions x.

    The weight w is 1 where the paths rise plainly, so the prior is then flat in the log rate and in the coefficients.
    It falls as the square of a rise that is hidden in the scatter. A prior that stayed flat in the log there would put
    all its mass on ever longer lives. Like Jeffreys' prior, it does not depend on the units or zeros of the columns.
    """

    unpinned = 0
    numbers: Values = {}

    def __init__(self, likelihood: PathLikelihood, names: list[str], scatter: float) -> None:
        self.paths, self.names, self.rate_name = likelihood.paths, names, likelihood.rate_name
        paths = self.paths
        first, cells = paths.design.cells
        oldest = np.zeros(len(first))
        np.maximum.at(oldest, cells, paths.design.data.lower)
        self.ages, self.conditions = oldest[oldest > 0], paths.design.matrix[first[oldest > 0]]
        zero = paths.centre if self.rate_name in names or self.rate_name == CENTRAL_RATE else 0.0
        columns = dict(zip(paths.design.names, (self.conditions - zero).T, strict=True))
        x = np.column_stack([columns.get(name, np.ones(len(self.ages))) for name in names])
        x = np.linalg.qr(x)[0]  # the same prior, with better rounding
        self.products = (x[:, :, None] * x[:, None, :]).reshape(len(x), -1)
        self.least_visible = _VISIBLE * scatter / np.sqrt(paths.assets)

    @property
    def structure(self) -> Hashable:
        return self

    def log_neutral(self, values: Values) -> float:
        return 0.0

    def log_density(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        p, paths, size = Source(values).take() if xp is NUMPY else values, self.paths, len(self.names)
        rise = paths.rise(xp, p) * paths.clock(xp, p, self.ages, paths.shift(p, self.conditions))
        weights = 1 / (1 + (self.least_visible / rise) ** 2)
        information = (weights @ self.products).reshape((-1, size, size) if xp is NUMPY else (size, size))
        log_density = xp.log_determinant(information, size) / 2
        return log_density - xp.log(values[self.rate_name]) if self.rate_name in self.names else log_density
