"""Life distributions whose parameters are known."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel import priors
from bayesrel.answers.family_life import FamilyLife
from bayesrel.answers.source_states import Source
from bayesrel.errors import BayesrelError, quoted
from bayesrel.families import Family, family_of
from bayesrel.numerics.arrays import Values
from bayesrel.present.life_plots import Subject
from bayesrel.present.results import LifePresenter, PartRow, Result
from bayesrel.present.summary import Summary
from bayesrel.results.blocks import FamilyBlock
from bayesrel.storage.forms import Add, Archive, Arrays, Node, SavedForm, restores


class Distribution(FamilyBlock, Result):
    """A life distribution whose parameters are known. Make one with `bayesrel.distribution`."""

    def __init__(self, family: Family, parameters: Values) -> None:
        self._life = FamilyLife(family, Source(parameters))
        self._presenter = DistributionPresenter(self._life)

    def random(self, size: Any = None, *, seed: Any = None) -> np.ndarray:
        """Random lives, in an array of shape `size`. `seed` is a whole number or a NumPy Generator."""
        return self.family.random(size, seed=seed, **self._life.source.values)

    def __repr__(self) -> str:
        return _text(self._life)


class DistributionPresenter(LifePresenter):
    def __init__(self, life: FamilyLife) -> None:
        super().__init__(Subject(life))
        self.known = life

    def summary(self, at: Any = (), b_life: Any = 0.1) -> Summary:
        return Summary(_text(self.known)).fill("known", self.known.answers(at, b_life))

    def brief(self) -> str:
        return f"known, {_text(self.known)}"

    def as_part(self) -> PartRow:
        return PartRow(_text(self.known), "none; taken as known")

    def saved_form(self, add: Add) -> SavedForm:
        return SavedForm({"kind": "distribution", "family": self.known.family.name, "values": self.known.source.values})


@restores("distribution")
def _restore(node: Node, arrays: Arrays, archive: Archive) -> Distribution:
    return distribution(archive.family(node["family"]), **node["values"])


def _text(life: FamilyLife) -> str:
    return f"{life.family.name}({', '.join(f'{name}={x:.12g}' for name, x in life.source.values.items())})"


def distribution(family: str | Family, /, **parameters: float) -> Distribution:
    """A life distribution with known parameters, which answers the same questions as a fit.

    Args:
        family: A family or its name; or all in one text, such as "weibull(shape=2, scale=100)".
        parameters: Every parameter of the family, by name.

    >>> distribution("weibull", shape=2, scale=100).unreliability(0.001)
    F(0.001) = 1e-10
    """
    if isinstance(family, str) and "(" in family and not parameters:
        return _parse(family)
    family = family_of(family)
    family._check_names(parameters)
    family._check_values(parameters)
    return Distribution(family, {name: float(parameters[name]) for name in family.parameters})


def _parse(text: str) -> Distribution:
    name, _, arguments = text.rpartition("(")  # a built family has brackets of its own
    _, numbers, parameters = priors._parse_call(f"family({arguments}", "weibull(shape=2, scale=100)")
    if numbers:
        wanted = ", ".join(f"{parameter}=..." for parameter in family_of(name).parameters)
        raise BayesrelError(f"Tools disagree on the order of parameters, so name those in {quoted(text)}: {wanted}.")
    return distribution(name, **parameters)
