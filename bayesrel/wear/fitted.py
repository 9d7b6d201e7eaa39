"""A fitted degradation model, sampled or by maximum likelihood: its parameters, and what it makes of the readings."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from bayesrel.answers.estimate import Estimate
from bayesrel.answers.source_states import View
from bayesrel.answers.uncertainty import answer, parameter
from bayesrel.data.conditions import level_of
from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, quoted, unknown
from bayesrel.notes import Kind, Note, Notes, distinct
from bayesrel.numerics.arrays import NUMPY, Values
from bayesrel.terms.cautions import condition_notes
from bayesrel.terms.design import Conditions
from bayesrel.wear.paths import CENTRAL_RATE, SPREADS
from bayesrel.wear.sources import PathMaximum, PathPosterior

_NOISE_EXPLAINS = 3  # standard deviations past the threshold, for a reading that later ones contradict


class Fitted:
    def __init__(self, source: PathPosterior | PathMaximum) -> None:
        self.source, self.likelihood, self.paths = source, source.likelihood, source.likelihood.paths
        self.posterior = source if isinstance(source, PathPosterior) else source.posterior
        self.names = [self.paths.data._names[place] for place in self.paths.places]

    @cached_property
    def typical(self) -> Values:
        """Each parameter's median, with shape (1, 1)."""
        return self.source.medians()

    @property
    def parameter_names(self) -> list[str]:
        """The parameters of the printed table. Those that were given stand among the priors."""
        names = ["rate" if name == CENTRAL_RATE else name for name in self.source.model.free]
        return sorted(names, key=lambda name: name in SPREADS)

    def parameter(self, name: str) -> Estimate:
        source = self.source
        if name != "rate" or name in source.values:
            return parameter(source, name, {own: own for own in ("rate", *source.values)})

        def rate(view: View) -> np.ndarray:
            return np.exp(np.log(self.paths.rise(NUMPY, view[source])) - self.paths.log_clock_unit(view[source]))

        return answer(name, [source], rate, notes=_if_remote)

    def acceleration(self, test: Conditions, use: Conditions) -> Estimate:
        design = self.paths.design
        test, use = design.checked(test), design.checked(use)

        def factor(view: View) -> np.ndarray:
            longer, shorter = (self.paths.shift(view[self.source], design.rows_at(own)) for own in (use, test))
            return np.exp(longer - shorter)

        return answer(
            "acceleration", [self.source], factor, notes=distinct([*self.notes_at(test), *self.notes_at(use)])
        )

    def notes_at(self, conditions: Conditions) -> Notes:
        design = self.paths.design
        return tuple(condition_notes(design, design.data.lower > 0, conditions))

    @cached_property
    def shifts(self) -> np.ndarray:
        """What each asset's conditions typically add to log life."""
        return np.ravel(self.paths.shift(self.typical, self.paths.conditions))

    def ages_at(self, row: np.ndarray) -> np.ndarray:
        """For each measurement, the age that would typically do the same damage at the conditions `row`."""
        return self.paths.age * np.exp(np.ravel(self.paths.shift(self.typical, row)) - self.shifts)[self.paths.asset]

    def tested(self, *, mildest: bool) -> Conditions:
        """The mildest or the harshest conditions at which assets were aged."""
        lives = np.where(self.paths.age[self.paths.last] > 0, self.shifts if mildest else -self.shifts, -np.inf)
        return self.paths.design.conditions_of(int(self.paths.places[lives.argmax()]))

    def place_of(self, asset: object) -> int:
        """The place of an asset among those that were measured."""
        data = self.paths.data
        if data._is_destructive:
            raise BayesrelError("Each unit was destroyed to be read, so none has a remaining life; ask the population.")
        if (name := level_of(asset, data._names)) is None:
            raise unknown("asset", asset, data._names)
        if name not in self.names:
            raise BayesrelError(f"The asset {quoted(name)} has no reading after the age of 0; ask the population.")
        return self.names.index(name)

    @cached_property
    def crossing_rows(self) -> np.ndarray:
        """Each asset's first measurement at or past the threshold, or -1 if it has not crossed.

        A reading that noise can explain does not count if the asset's last reading is short of the threshold again.
        """
        paths = self.paths
        excess = paths.level - paths.limit
        is_past_now = (excess[paths.last] >= 0)[paths.asset]
        noise = self.posterior.medians()["noise"].item()
        rows = np.flatnonzero(excess >= np.where(is_past_now, 0, _NOISE_EXPLAINS * noise))
        crossed, first = np.unique(paths.asset[rows], return_index=True)
        found = np.full(paths.assets, -1)
        found[crossed] = rows[first]
        return found

    def crossings_at(self, row: np.ndarray) -> LifeData | None:
        """The observed crossings as life data at the conditions `row`, each interpolated between two readings."""
        paths, ages, crossed = self.paths, self.ages_at(row), self.crossing_rows >= 0
        rows = np.where(crossed, self.crossing_rows, paths.last)
        lower, upper = ages[rows], np.where(crossed, ages[rows], np.inf)
        bracketed = crossed & (paths.follows[rows] == 1)
        after = rows[bracketed]
        share = np.clip((paths.limit - paths.level[after - 1]) / (paths.level[after] - paths.level[after - 1]), 0, 1)
        lower[bracketed] = upper[bracketed] = ages[after - 1] + share * (ages[after] - ages[after - 1])
        lower[crossed & ~bracketed] = 0
        kept = ages[rows] > 0
        return LifeData.from_bounds(lower[kept], upper[kept], unit=paths.data.unit) if (crossed & kept).any() else None


def _if_remote(value: float) -> Notes:
    text = "This holds where every term is 0, which is too far from the data for a number; ask at some conditions."
    return () if 0 < value < np.inf else (Note(Kind.CUT_TAIL, text),)
