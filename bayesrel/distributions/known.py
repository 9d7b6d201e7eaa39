"""Blocks that follow a family: known distributions, and the base of posterior and classical fits."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel import priors
from bayesrel.answers.blocks import Block, named
from bayesrel.answers.estimate import Estimate
from bayesrel.answers.uncertainty import Source, View, answer
from bayesrel.errors import BayesrelError, quoted, unknown
from bayesrel.families import Family, family_of
from bayesrel.numerics.arrays import NUMPY, Array, Values
from bayesrel.present.summary import Summary


class Parametric(Block):
    def __init__(self, family: Family, source: Source, names: dict[str, str] | None = None) -> None:
        self.family, self._source, self._kind = family, source, family.name
        self._names = names or {name: name for name in family.parameters}

    def __getitem__(self, name: str) -> Estimate:
        return parameter(self._source, name, self._names)

    def hazard(self, t: Any) -> Estimate:
        """The failure rate at t among units that have survived to t, per unit of time."""
        times = self._times(t)
        # At 0 the formula would give 0 * inf for a hazard whose limit is finite.
        inside = np.maximum(times, 1e-300) if self.family.positive else times

        def quantity(view: View) -> np.ndarray:
            return np.exp(self.family.log_hazard(NUMPY, inside.reshape(1, -1), self._parameters(view)))

        return answer(named("hazard", times), self._sources(), quantity, times.shape, notes=self._cautions(times))

    def _sources(self) -> list[Source]:
        return [self._source]

    def _parameters(self, view: View) -> Values:
        return {name: view[self._source][self._names[name]] for name in self.family.parameters}

    def _starts_at_zero(self) -> bool:
        return self.family.positive

    def _chances(self, view: View, t: np.ndarray) -> tuple[Array, Array]:
        hazard = self.family._hazard_to(NUMPY, t, self._parameters(view))
        return np.exp(-hazard), -np.expm1(-hazard)

    def _life(self, view: View, p: np.ndarray) -> np.ndarray:
        return self.family.age_at(NUMPY, -np.log1p(-p), self._parameters(view))

    def _mean_life(self, view: View) -> np.ndarray:
        return self.family.mean(self._parameters(view))

    def _all_answers(self, at: Any, b_life: Any) -> list[Estimate]:
        return [*(self[name] for name in self.family.parameters), *self._answers(at, b_life)]


def parameter(source: Source, name: str, names: dict[str, str]) -> Estimate:
    if name not in names:
        raise unknown("parameter", name, names)
    key = names[name]
    if key in getattr(source, "known", ()):
        source = Source({key: source.values[key]})
    return answer(name, [source], lambda view: view[source][key])


class Distribution(Parametric):
    """A life distribution whose parameters are known. Make one with `bayesrel.distribution`."""

    def random(self, size: Any = None, *, seed: Any = None) -> np.ndarray:
        """Random lives. `seed` is a whole number or a NumPy Generator."""
        return self.family.random(size, seed=seed, **self._source.values)

    def _sheet(self, at: Any = (), b_life: Any = 0.1) -> Summary:  # type: ignore[override]
        return Summary(repr(self)).fill("known", self._all_answers(at, b_life))

    def _brief(self) -> str:
        return f"known, {self!r}"

    def __repr__(self) -> str:
        return f"{self.family.name}({', '.join(f'{k}={x:.12g}' for k, x in self._source.values.items())})"


def distribution(family: str | Family, /, **parameters: float) -> Distribution:
    """A life distribution with known parameters, which answers the same questions as a fit.

    >>> distribution("weibull", shape=2, scale=100).unreliability(0.001)
    F(0.001) = 1e-10
    """
    if isinstance(family, str) and "(" in family and not parameters:
        return _parse(family)
    family = family_of(family)
    family._check_names(parameters)
    family._check_values(parameters)
    return Distribution(family, Source({name: float(parameters[name]) for name in family.parameters}))


def _parse(text: str) -> Distribution:
    name, numbers, parameters = priors._parse_call(text, "weibull(shape=2, scale=100)")
    if numbers:
        wanted = ", ".join(f"{parameter}=..." for parameter in family_of(name).parameters)
        raise BayesrelError(f"Tools disagree on the order of parameters, so name those in {quoted(text)}: {wanted}.")
    return distribution(name, **parameters)
