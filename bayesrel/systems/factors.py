"""Common-cause factors as a part of a system. They have sources, as a life has, but no reliability."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from bayesrel.answers.blocks import Chances, Life, declare_sources
from bayesrel.answers.estimate import Estimate
from bayesrel.answers.source_states import Source, View
from bayesrel.answers.uncertainty import answer
from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, unknown
from bayesrel.numerics.arrays import Array

if TYPE_CHECKING:
    import pymc as pm


class Factors(Life):
    """`names` are those of the source's values that are the factors: "beta", or "alpha_1" and so on."""

    kind, timeless = "factors", True

    def __init__(self, source: Source, names: Sequence[str]) -> None:
        self.sources, self.names = [source], names
        self.data: Sequence[LifeData] = []

    def factors(self, view: View) -> list[Array]:
        return [view[self.sources[0]][name] for name in self.names]

    def parameter(self, name: str) -> Estimate:
        if name not in self.names:
            raise unknown("factor", name, self.names)
        return answer(name, self.sources, lambda view: self.factors(view)[self.names.index(name)], probability=True)

    def chances(self, view: View, t: Any) -> NoReturn:
        raise BayesrelError("Common-cause factors have no reliability of their own; pass them to common_cause.")

    def in_pymc(self) -> pm.Model:
        import pymc as pm

        with pm.Model(model=None) as model:
            declare_sources(self.sources, "", {})
        return model

    def declare(self, name: str, view: View, t: np.ndarray) -> Chances:
        declare_sources(self.sources, name, view)
        return np.ones(t.shape), np.zeros(t.shape)
