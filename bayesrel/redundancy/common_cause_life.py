"""The life of k out of n like units, some of whose failures have a common cause."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesrel.answers.blocks import Chances, chances_after
from bayesrel.answers.source_states import View
from bayesrel.numerics.arrays import TINY, Array
from bayesrel.numerics.dispatch import namespace
from bayesrel.redundancy.shocks import under_beta_factor, under_shocks
from bayesrel.systems.composite import INDEPENDENT, Composite, Member, Sketch
from bayesrel.systems.factors import Factors
from bayesrel.systems.shock_shares import shock_shares

_CERTAIN = 1e300  # a cumulative hazard that stands for an infinite one, and can still be multiplied by 0


class CommonCauseLife(Composite):
    """Its members are the unit, then the factors unless those are the numbers `known`.

    `model` is "beta", or for alpha factors the way of testing: "staggered" or "non-staggered".
    """

    kind = "group"
    causes = ("common cause", INDEPENDENT)

    def __init__(self, members: Sequence[Member], needed: int, model: str, known: list[float] | None) -> None:
        super().__init__(members, needed=needed, model=model, known=known)
        self.unit, self.count = self.units[0], members[0].copies
        self.needed, self.model, self.known, self.long_run = needed, model, known, self.unit.long_run

    def formula(self, names: Sequence[str]) -> str:
        given = ", ".join(f"{x:.12g}" for x in self.known) if self.known else names[1]
        factors = f"beta={given}" if self.model == "beta" else f"{self.model} factors=[{given}]"
        return f"common_cause({self.needed} of {self.count} {names[0]}, {factors})"

    def sketch(self, names: Sequence[str]) -> Sketch:
        return f"{self.needed} of {self.count}, common cause", [names[0]] * self.count

    def _shares(self, view: View) -> list[Array]:
        """Of the shock on one given set of each size. A beta factor has two: on one unit, and on all."""
        if self.known:
            factors: list[Array] = list(self.known)
        elif isinstance(self.lives[1], Factors):
            factors = self.lives[1].factors(view)
        else:
            factors = [self.lives[1].chances(view, np.zeros((1, 1)))[1]]
        if self.model == "beta":
            return [1 - factors[0], factors[0]]
        return shock_shares(factors, staggered=self.model == "staggered")

    def _group(self, view: View, t: np.ndarray, shares: list[Array]) -> tuple[Array, Array]:
        """The group's cumulative hazard, and its derivative by the unit's."""
        hazard = self.unit.cumulative_hazard(view, t)
        hazard = namespace(hazard).minimum(hazard, _CERTAIN)
        if self.model == "beta":
            return under_beta_factor(hazard, shares[0], shares[1], self.count, self.needed)
        return under_shocks(hazard, shares, self.needed)

    def cumulative_hazard(self, view: View, t: np.ndarray) -> Array:
        hazard = self._group(view, t, self._shares(view))[0]
        return namespace(hazard).where(hazard >= _CERTAIN / 2, np.inf, hazard)

    def chances(self, view: View, t: np.ndarray) -> Chances:
        return chances_after(self._group(view, t, self._shares(view))[0])

    def density(self, view: View, t: np.ndarray) -> Array:
        hazard, slope = self._group(view, t, self._shares(view))
        xp = namespace(hazard)
        return xp.exp(-hazard) * slope * self.unit.density(view, t) / xp.maximum(self.unit.chances(view, t)[0], TINY)

    def hazard_rate(self, view: View, t: np.ndarray) -> np.ndarray:
        return self._group(view, t, self._shares(view))[1] * self.unit.hazard_rate(view, t)

    def fails_without(self, view: View, t: np.ndarray) -> list[Array]:
        alone, *common = self._shares(view)
        remaining = [alone, *(0 * share for share in common)], [0 * alone, *common]
        return [chances_after(self._group(view, t, shares)[0])[1] for shares in remaining]

    @property
    def redundant(self) -> bool:
        return self.needed < self.count or self.unit.redundant
