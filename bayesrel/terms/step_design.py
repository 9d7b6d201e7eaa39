"""The design of a step-stress test, and the equivalent ages of its units under cumulative exposure.

A unit ages at the speed exp(-terms) of the step that it is in. Units with the same profile and the same conditions of
their own share a *history*. The steps of all histories are laid out in *slots*: each history has the same number,
and its first slot is empty. A time is then a slot, and the time spent in that slot.
"""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace
from functools import cached_property

import numpy as np

from bayesrel import limits
from bayesrel.data.conditions import label_of
from bayesrel.data.frozen import FrozenMapping
from bayesrel.data.life import LifeData
from bayesrel.data.provenance import Reading
from bayesrel.data.rows import recorded_times
from bayesrel.errors import BayesrelError, quoted, unknown
from bayesrel.notes import Kind, Note, Notes
from bayesrel.terms.design import Design, require_column
from bayesrel.terms.formula import Formula
from bayesrel.terms.steps import PROFILE, Steps


class StepDesign(Design):
    """Its rows are first those of the data, each at the conditions of its last step, and then one for each slot that
    some unit came through. So its `data` show where units failed and where they did not. The real data are `lives`."""

    def __init__(self, formula: Formula, lives: LifeData, steps: Steps) -> None:
        if formula.groups:
            raise BayesrelError(f"A step-stress test takes no (1 | group); write factor({formula.groups[0]}).")
        self._lives, self.steps = lives, steps.in_unit(lives.unit)
        own_columns = [column for column in formula.columns if column not in steps.conditions]
        for column in own_columns:
            require_column(column, lives)
        profiles = self.steps.rows_by_profile()
        self.profile_names = list(profiles)
        self.profiles = _profile_codes(lives, self.steps)  # of each row
        codes = [np.unique(lives.covariates[column], return_inverse=True)[1] for column in own_columns]
        _, first, histories = np.unique([self.profiles, *codes], axis=1, return_index=True, return_inverse=True)
        self.histories, self.width = histories.ravel(), 1 + max(map(len, profiles.values()))
        if len(first) * self.width > limits.STEP_CELLS:
            raise BayesrelError(
                f"{self.width - 1:,} steps for each of {len(first):,} combinations of a profile and conditions are "
                f"too many; merge steps until the product is at most {limits.STEP_CELLS:,}."
            )
        # The row of the steps for each slot of each profile, with the last one repeated as padding.
        padded = np.array([np.pad(rows, (1, self.width - 1 - len(rows)), "edge") for rows in profiles.values()])
        is_step = np.arange(self.width) <= np.array([len(rows) for rows in profiles.values()])[:, None]
        self.starts = np.where(is_step, self.steps.start[padded], np.inf)[self.profiles[first]]
        conditions = {name: values[padded[self.profiles[first]].ravel()] for name, values in steps.conditions.items()}
        conditions |= {column: np.repeat(lives.covariates[column][first], self.width) for column in own_columns}

        passed, survivors = self._survivors()
        self.slots = np.r_[self.place(np.arange(len(lives)), recorded_times(lives))[0], passed]  # of the design's rows
        super().__init__(formula, self._with_survivors(passed, survivors, conditions), priors_follow=True)

    @property
    def lives(self) -> LifeData:
        return self._lives

    @cached_property
    def reading_notes(self) -> Notes:
        """If every unit ended in its first step, the steps are probably in another unit of time than the data."""
        if self.width == 2 or len(self.slots) > len(self.lives):
            return ()
        text = (
            f"No unit ran beyond its first step: the longest time is {recorded_times(self.lives).max():g}, and the "
            f"second step starts at {self.starts[:, 2].min():g}. Check that the steps and the data have the same unit "
            "of time, or give both their units, as in the header 'Start (min)'."
        )
        return (Note(Kind.READING, text),) if np.isfinite(self.starts[:, 2]).any() else ()

    def refuse_confounding(self, stated: Container[str] | None = None) -> None:
        if self.reading_notes and self.undetermined_without(stated or ()):
            raise BayesrelError(self.reading_notes[0])
        super().refuse_confounding(stated)

    def place(self, rows: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The slot of each of these rows at its time, and how long it had been there. A step includes its end."""
        histories, steps = self.histories[rows], np.empty(len(rows), int)
        for profile, own in enumerate(self.steps.rows_by_profile().values()):
            chosen = self.profiles[rows] == profile
            steps[chosen] = np.maximum(np.searchsorted(self.steps.start[own], times[chosen]), 1)
        return histories * self.width + steps, times - self.starts[histories, steps]

    @cached_property
    def ends(self) -> np.ndarray:
        """The time at which each slot ends; infinite for the last step."""
        return np.column_stack([self.starts[:, 1:], np.full(len(self.starts), np.inf)]).ravel()

    def by_slot(self, values: np.ndarray) -> np.ndarray:
        """From values for the design's rows to values for the slots. A slot that no unit reached gets 0."""
        found = np.zeros((self.starts.size, *values.shape[1:]))
        found[self.slots[self.used]] = values[self.used]
        return found

    @cached_property
    def durations(self) -> np.ndarray:
        """The length of each slot that some unit came through, and 0 for the others."""
        passed, found = self.slots[len(self.lives) :], np.zeros(self.starts.size)
        found[passed] = self.ends[passed] - self.starts.ravel()[passed]
        return found

    def _survivors(self) -> tuple[np.ndarray, np.ndarray]:
        """The slots that some unit came through, and how many did."""
        slots = self.place(np.arange(len(self.lives)), recorded_times(self.lives))[0]
        ending = np.bincount(slots, self.lives.count, self.starts.size).reshape(self.starts.shape)
        later = ending.sum(axis=1, keepdims=True) - ending.cumsum(axis=1)
        later[:, 0] = 0
        return np.flatnonzero(later), later[later > 0]

    def _with_survivors(self, passed: np.ndarray, survivors: np.ndarray, conditions: dict[str, np.ndarray]) -> LifeData:
        lives, none = self.lives, np.zeros(len(passed))
        bounds = np.r_[lives.lower, self.ends[passed]], np.r_[lives.upper, none + np.inf]
        reading = lives.reading or Reading({}, (), {}, (), (), ())
        units = {name: unit for name, unit in reading.covariate_units.items() if name not in self.steps.conditions}
        return LifeData._build(
            *bounds,
            np.r_[lives.count, np.minimum(survivors, 1e12)],
            np.r_[lives.entry, none],
            covariates={name: values[self.slots] for name, values in conditions.items()},
            unit=lives.unit,
            reading=replace(reading, covariate_units=FrozenMapping(units | dict(self.steps.units))),
        )


def _profile_codes(lives: LifeData, steps: Steps) -> np.ndarray:
    """Each row's place among the profiles."""
    names, column = list(steps.rows_by_profile()), lives.covariates.get(PROFILE)
    if steps.profile is None:
        unread = [name for name in (lives.reading.unused if lives.reading else ()) if name.lower() == PROFILE]
        if unread or (column is not None and len(np.unique(column)) > 1):
            raise BayesrelError(f"The data have a column {quoted(PROFILE)}, but the steps do not; give them one too.")
        return np.zeros(len(lives), int)
    if column is None and len(names) == 1:
        return np.zeros(len(lives), int)
    require_column(PROFILE, lives)
    distinct, index = np.unique(lives.covariates[PROFILE], return_inverse=True)
    labels = [label_of(value) for value in distinct.tolist()]
    if missing := [label for label in labels if label not in names]:
        raise unknown("profile of the steps:", missing[0], names)
    return np.array([names.index(str(label)) for label in labels])[index]
