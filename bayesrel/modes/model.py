"""The likelihood of competing modes.

Each mode is a sample of its own, in which the other modes' failures are units last seen running. For exact failures of
known mode that is the whole likelihood. What it leaves out is the `Competition`, which ties the modes together.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from operator import add
from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.data.life import LifeData
from bayesrel.data.rows import merge
from bayesrel.errors import BayesrelError, whole
from bayesrel.families import Family
from bayesrel.model.defaults import Stated, describe
from bayesrel.model.description import Model
from bayesrel.model.protocols import Likelihood, Observations
from bayesrel.model.replicates import as_recorded
from bayesrel.model.sample import Sample, life_observations
from bayesrel.notes import Note
from bayesrel.numerics.arrays import NUMPY, TINY, Array, Namespace, Values, quiet
from bayesrel.priors import Prior

_PIECES = 48  # of an inspection interval


def modes_in(data: LifeData) -> list[str]:
    if data.mode is None:
        raise BayesrelError("The data have no failure modes; read them with mode (--mode), naming its column.")
    modes = sorted(set(data.mode[data.count > 0]) - {None})
    whole("The number of failure modes", len(modes), 1, limits.COEFFICIENTS)
    return modes


def _last_seen_running(data: LifeData) -> np.ndarray:
    return np.maximum(data.lower, data.entry)


def modes_model(data: LifeData, families: Mapping[str, Family], stated: Stated) -> Model:
    data._refuse_negative("an analysis of failure modes")
    samples = []
    for mode, family in families.items():
        names = {name: f"{mode}.{name}" for name in family.parameters}
        samples.append(replace(Sample.of(data_of_mode(data, mode), family, mode), names=names))
    return with_competition(describe(samples, stated), data)


def data_of_mode(data: LifeData, mode: str) -> LifeData:
    """The same rows, with the failures of other modes as units that were last seen running."""
    own = data.mode == mode
    bounds = np.where(own, data.lower, _last_seen_running(data)), np.where(own, data.upper, np.inf)
    kept: dict[str, Any] = {"covariates": data.covariates, "unit": data.unit, "reading": data.reading}
    return LifeData._build(*bounds, data.count, data.entry, **kept)


def with_competition(model: Model, data: LifeData) -> Model:
    """The model of the modes' own samples, with whatever ties them together."""
    competition = Competition(model.samples, data)
    return replace(model, others=(competition,) if competition.numbers else ())


@dataclass(frozen=True, eq=False)
class Competition(Likelihood):
    """The terms of the likelihood that involve several modes at once.

    They are for failures of unknown mode, and for the chance that no other mode struck first between inspections.
    """

    samples: tuple[Sample, ...]
    data: LifeData

    @property
    def roles(self) -> dict[str, str]:
        return {name: role for sample in self.samples for name, role in sample.roles.items()}

    @cached_property
    def tables(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """For each kind of term, the rows of the data that have it, and their times and each mode's conditions."""
        data, start = self.data, _last_seen_running(self.data)
        failed, exact = (data.upper < np.inf) & (data.count > 0), data.lower == data.upper
        unknown_mode = failed & np.equal(data.mode, None)  # type: ignore[call-overload]
        kinds = {"any_at": unknown_mode & exact, "any_within": unknown_mode & ~exact}
        if len(self.samples) > 1:
            kinds |= {f"first_{i}": failed & ~exact & (data.mode == s.label) for i, s in enumerate(self.samples)}
        rows = {kind: np.flatnonzero(chosen) for kind, chosen in kinds.items() if chosen.any()}
        table = np.column_stack([start, data.upper, *(sample.conditions for sample in self.samples)])
        return {kind: (index, table[index]) for kind, index in rows.items()}

    @cached_property
    def numbers(self) -> Values:
        return {kind: merge(self.data.count[index], *ends.T) for kind, (index, ends) in self.tables.items()}

    @property
    def structure(self) -> Hashable:
        return "competition", *self.tables

    def log_likelihood(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        return sum(
            xp.sum_rows(partial(self.log_term, xp, values, kind), numbers[kind], xp.sets(values) * _PIECES // 8)
            for kind in self.tables
        )

    def cautions(self, priors: Mapping[str, Prior], values: Values) -> Iterator[Note]:
        """No notes, since each mode's own sample gives them."""
        return iter(())

    def pointwise(self, columns: Values) -> np.ndarray:
        values = {name: x[:, 0] for name, x in columns.items()}
        result = np.zeros((NUMPY.sets(values), len(self.data)))
        with quiet():
            for kind, (index, ends) in self.tables.items():
                distinct, place = np.unique(ends, axis=0, return_inverse=True)
                terms = np.vstack([self.log_term(NUMPY, values, kind, *row[:, None, None]) for row in distinct])
                result[:, index] = terms[place.ravel()].T
        return result

    def log_term(self, xp: Namespace, values: Values, kind: str, lower: Array, upper: Array, *columns: Array) -> Array:
        modes = []
        for sample in self.samples:
            own, columns = columns[: sample.conditions.shape[1]], columns[sample.conditions.shape[1] :]
            modes.append((sample.family, sample.parameters_in(xp, values, own)))
        if kind == "any_at":
            return reduce(xp.logaddexp, (xp.maximum(family.log_hazard(xp, upper, p), -1e300) for family, p in modes))
        if kind == "any_within":
            return xp.log1mexp(-sum(f._hazard_to(xp, upper, p) - f._hazard_to(xp, lower, p) for f, p in modes))
        # The pieces crowd towards the end, where a steep mode strikes; and towards 0 if the interval starts there.
        even = np.linspace(0, 1, _PIECES + 1).reshape(-1, *[1] * lower.ndim)
        ratio = xp.where(lower > 0, lower / upper, 1.0)
        times = upper * xp.where(lower > 0, ratio ** ((1 - even) ** 2), np.sin(np.pi / 2 * even) ** 3)
        hazards = [family._hazard_to(xp, times, p) for family, p in modes]
        own, total = hazards[int(kind.removeprefix("first_"))], reduce(add, hazards)
        fine, coarse = _struck_first(xp, own, total), _struck_first(xp, own[::2], total[::2])
        # The error falls as the square of the pieces' length, so Richardson's step takes most of it out.
        return xp.log(xp.maximum((4 * fine - coarse) / 3, fine / 2)) - xp.log1mexp(own[0] - own[-1])


class AllModes(Competition):
    """The units as they were observed, once each. It is for ArviZ; the model has a sample for each mode instead."""

    def observations(self) -> Observations:
        return life_observations(self.data)

    def pointwise(self, columns: Values) -> np.ndarray:
        return super().pointwise(columns) + sum(sample.pointwise(columns) for sample in self.samples)

    def simulate(self, columns: Values, rng: np.random.Generator) -> Values:
        return as_recorded(self.data, reduce(np.minimum, (own.random_lives(columns, rng) for own in self.samples)))


def _struck_first(xp: Namespace, own: Array, total: Array) -> Array:
    """The chance that a unit working at the first time fails by the last from this mode, given cumulative hazards.

    Within each piece the modes share the failures as they share the hazard.
    """
    step = xp.maximum(total[1:] - total[:-1], TINY)
    return (xp.exp(total[:1] - total[:-1]) * -xp.expm1(-step) / step * (own[1:] - own[:-1])).sum(axis=0)
