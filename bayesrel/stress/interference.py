"""A strength against a stress."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.answers.estimate import Estimate
from bayesrel.answers.uncertainty import Source, View, answer
from bayesrel.distributions.known import Parametric
from bayesrel.errors import BayesrelError, positive, quoted, whole
from bayesrel.present.results import Result
from bayesrel.present.summary import Page, Shown, Summary
from bayesrel.results.from_parts import Composite
from bayesrel.stress import integrals
from bayesrel.stress.integrals import Side


class Cascade(Shown):
    """`marginal` holds R(1) to R(m), the chance that each stage is the first to hold; `total` is their sum RC."""

    def __init__(self, pair: Pair, stages: int, attenuation: float) -> None:
        self._pair, self._stages, self._attenuation = pair, stages, attenuation

    @cached_property
    def _outcomes(self) -> Estimate:
        """R(1) to R(m), RC and FC, from one pass over the stress."""
        chances = partial(integrals.cascade, stages=self._stages, attenuation=self._attenuation)
        return self._pair._estimate("cascade", chances, (self._stages + 2,))

    @property
    def marginal(self) -> Estimate:
        return self._outcomes._pick(slice(self._stages), "R(j)")

    @property
    def total(self) -> Estimate:
        return self._outcomes._pick(-2, "RC")

    @property
    def unreliability(self) -> Estimate:
        """The chance that every stage fails, computed for itself."""
        return self._outcomes._pick(-1, "FC")

    def _answers(self) -> list[Estimate]:
        stages = [self._outcomes._pick(j, f"R({j + 1})") for j in range(self._stages)]
        return [*stages, self.total, self.unreliability]

    def _page(self) -> Page:
        sheet = Summary(f"Cascade of {self._stages} stages, attenuation {self._attenuation:g}")
        return sheet.fill(self._pair._method, self._answers()).page()


class Pair(Result):
    """The questions that any stress-strength result answers."""

    _strength: Parametric
    _stress: Parametric

    def reliability(self) -> Estimate:
        """R = P(strength > stress)."""
        return self._estimate("R", integrals.reliability)

    def unreliability(self) -> Estimate:
        """F = P(strength <= stress), computed for itself so that 1e-25 keeps its digits."""
        return self._estimate("F", integrals.unreliability)

    def cascade(self, stages: int = 2, attenuation: float = 1.0) -> Cascade:
        """Stages that take over in turn under one stress, which each failure multiplies by `attenuation`."""
        return Cascade(self, whole("stages", stages, 1, limits.STAGES), positive("attenuation", attenuation))

    def k_out_of_n(self, k: int, n: int) -> Estimate:
        """The chance that at least k of n independent strengths hold under one common stress."""
        whole("k", k, 1, whole("n", n))
        return self._estimate(f"R({k} of {n})", lambda strength, stress: integrals.k_out_of_n(strength, stress, k, n))

    def _sources(self) -> list[Source]:
        return list(dict.fromkeys([self._strength._source, self._stress._source]))

    def _sides(self, view: View) -> tuple[Side, Side]:
        strength, stress = (Side(side.family, side._parameters(view)) for side in (self._strength, self._stress))
        return strength, stress

    def _estimate(self, name: str, chance: Callable[[Side, Side], np.ndarray], shape: tuple[int, ...] = ()) -> Estimate:
        return answer(name, self._sources(), lambda view: chance(*self._sides(view)), shape, probability=True)

    def _answers(self, stages: int | None = None, attenuation: float = 1.0, k_out_of_n: Any = None) -> list[Estimate]:
        answers = [self.reliability(), self.unreliability()]
        if stages is not None or attenuation != 1:
            answers += self.cascade(2 if stages is None else stages, attenuation)._answers()
        return answers + ([self.k_out_of_n(*k_out_of_n)] if k_out_of_n else [])

    def _with_chances(self, groups: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        """ArviZ's groups, with R and the cascade of two stages added."""
        cascade = self.cascade()
        estimates: dict[str, Any] = {"R": self.reliability(), "R_stage": cascade.marginal, "RC": cascade.total}
        chances = {name: (("stage",) * (e.draws.ndim - 1), e.draws) for name, e in estimates.items()}
        return groups | {"posterior": groups["posterior"] | chances, "coords": {"stage": [1, 2]}}


class Interference(Pair, Composite):
    """A `strength` and a `stress` that were found apart. Make one with `bayesrel.interference`."""

    def __init__(self, strength: Parametric, stress: Parametric) -> None:
        self.strength, self.stress = self._strength, self._stress = strength, stress

    def _members(self) -> dict[str, Any]:
        return {"strength": self.strength} | ({} if self.stress is self.strength else {"stress": self.stress})

    def _swapped(self, new: Mapping[Any, Any]) -> Interference:
        return Interference(new.get(self.strength, self.strength), new.get(self.stress, self.stress))

    def _groups(self) -> dict[str, dict[str, Any]]:
        return self._with_chances(super()._groups())

    def _sheet(self, **question: Any) -> Summary:
        return self._with_twin(Summary("Stress-strength reliability"), lambda result: result._answers(**question))


def interference(*, strength: Any, stress: Any) -> Interference:
    """The reliability of a strength under a stress, each a known distribution, a posterior fit or a classical fit.

    >>> import bayesrel as br
    >>> strong, weak = br.distribution("normal", mu=500, sigma=25), br.distribution("normal", mu=100, sigma=30)
    >>> interference(strength=strong, stress=weak).unreliability()
    F = 6.36e-25
    """
    for name, side in (("strength", strength), ("stress", stress)):
        if not isinstance(side, Parametric):
            raise BayesrelError(
                f"{name} is {quoted(type(side).__name__)}; give a bayesrel.distribution or a fit of a family. "
                "For two samples, use bayesrel.stress_strength."
            )
    return Interference(strength, stress)
