"""The life of units that run one after another, with a changeover that may fail."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesrel.answers.blocks import Chances, Life
from bayesrel.answers.family_life import FamilyLife
from bayesrel.answers.source_states import View, narrowed, posterior_view, rows_in
from bayesrel.errors import BayesrelError
from bayesrel.notes import Kind, Note, Notes
from bayesrel.numerics.arrays import Array, quiet
from bayesrel.redundancy.convolution import Convolution, all_failed
from bayesrel.redundancy.exponential_sums import ExponentialSums
from bayesrel.redundancy.graphs import in_any_namespace
from bayesrel.systems.composite import Composite, Member, Sketch

_DRAWS_CHECKED = 100
_ROUGH_SHARE = 0.1  # of the draws, from which their error is worth a note
_ROUGH = 10  # times the tolerance


class StandbyLife(Composite):
    """Its members are the units in the order of their use, then the switch if that can fail."""

    kind = "standby"

    def __init__(self, members: Sequence[Member]) -> None:
        super().__init__(members)
        self.switch = self.lives[-1] if members[-1].role else None
        self.causes = ["changeover"] if self.switch else []
        for life in self.units:
            _check_unit(life)
        if self.switch and (self.switch.long_run or not self.switch.timeless):
            raise BayesrelError(
                "The switch must be the chance that one changeover works; give a number from 0 to 1, or pass_fail(...)."
            )
        is_exponential = all(isinstance(life, FamilyLife) and life.family.name == "exponential" for life in self.units)
        self.sums = ExponentialSums(self.units) if is_exponential else Convolution(self.units)

    def formula(self, names: Sequence[str]) -> str:
        switch = [f"switch={names[-1]}"] if self.switch else []
        return f"standby({', '.join([*names[: len(self.units)], *switch])})"

    def sketch(self, names: Sequence[str]) -> Sketch:
        return "standby, with a switch" if self.switch else "standby", list(names[: len(self.units)])

    def _used(self, view: View) -> dict[int, Array]:
        """For each number of units: the chance that so many get to run."""
        units = len(self.units)
        if not self.switch:
            return {units: 1.0}
        works, fails = self.switch.chances(view, np.zeros((1, 1)))
        return {count: works ** (count - 1) * (fails if count < units else 1) for count in range(1, units + 1)}

    def _chances_of(self, view: View, t: np.ndarray, counts: list[int]) -> list[Chances]:
        if self.timeless:
            return [all_failed(self.units[:count], view, t) for count in counts]
        first = [self.units[0].chances(view, t)] if counts[0] == 1 else []
        return first + self.sums.chances(view, t, counts[len(first) :])

    def chances(self, view: View, t: np.ndarray) -> Chances:
        def both(view: View) -> list[Array]:
            used = self._used(view)
            found = self._chances_of(view, t, list(used))
            works, fails = (sum(x * own[i] for x, own in zip(used.values(), found, strict=True)) for i in (0, 1))
            return [np.where(works > 0.5, 1 - fails, works), np.where(works > 0.5, fails, 1 - works)]

        found = in_any_namespace(both, self.sources, view, (2, *t.shape))
        return found[0], found[1]

    def density(self, view: View, t: np.ndarray) -> Array:
        def density(view: View) -> Array:
            used = self._used(view)
            first = [self.units[0].density(view, t)] if self.switch else []
            found = first + self.sums.densities(view, t, list(used)[len(first) :])
            return sum(np.where(x > 0, x * own, 0) for x, own in zip(used.values(), found, strict=True))

        return np.zeros(t.shape) if self.timeless else in_any_namespace(density, self.sources, view, t.shape)

    def hazard_rate(self, view: View, t: np.ndarray) -> np.ndarray:
        return self.density(view, t) / self.chances(view, t)[0]

    def mean(self, view: View) -> np.ndarray:
        works: Any = self.switch.chances(view, np.zeros((1, 1)))[0] if self.switch else 1.0
        # A life that may be negative counts as 0 there, as the area under its reliability does.
        means = {life: life.mean(view) if life.starts_at_zero else Life.mean(life, view) for life in self.units}
        return np.asarray(sum(np.where(works**i > 0, works**i * means[life], 0) for i, life in enumerate(self.units)))

    def fails_without(self, view: View, t: np.ndarray) -> list[Array]:
        return [self._chances_of(view, t, [len(self.units)])[0][1]] if self.switch else []

    def own_cautions(self) -> Notes:
        if self.timeless or not isinstance(self.sums, Convolution):
            return ()
        view = posterior_view(self.sources)
        errors = self.sums.errors(narrowed(view, slice(None, None, 1 + rows_in(view) // _DRAWS_CHECKED)))
        error = np.quantile(np.nan_to_num(errors, nan=1), 1 - _ROUGH_SHARE)
        if error < max(_ROUGH * self.sums.effort.tolerance, 1e-4):
            return ()
        text = (
            f"The standby's lives have a kink or very different spreads, so their sum could not be worked out fully: "
            f"chances may be off by {min(100 * error, 100):.2g}% of their value, most of all in the tails."
        )
        return (Note(Kind.METHOD, text),)


def _check_unit(life: Life) -> None:
    if life.long_run:
        raise BayesrelError("A standby adds up lives, and an availability has none; put repaired parts in parallel.")
    try:
        with quiet():
            life.density(narrowed(posterior_view(life.sources), slice(1)), np.ones((1, 1)))
    except BayesrelError:
        raise BayesrelError(
            f"A standby needs lives with a density, and a {life.kind} has none; fit a family."
        ) from None
