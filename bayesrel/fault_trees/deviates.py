"""The random deviates of a file, which state how uncertain its numbers are."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayesrel.answers.source_states import Source
from bayesrel.checks.diagnostics import Check, sampling_checks
from bayesrel.checks.evidence import Evidence, Traces
from bayesrel.errors import BayesrelError
from bayesrel.fault_trees.elements import Element
from bayesrel.inference.arviz_adapter import Groups
from bayesrel.numerics.arrays import Values
from bayesrel.present.results import Result
from bayesrel.runtime.output import variable_name
from bayesrel.storage.forms import Add, Archive, Arrays, Node, SavedForm, restores

# For each family, which has the same name in NumPy: the rule for its two numbers, as a test and in words.
_RULES = {
    "uniform": (lambda low, high: 0 < high - low < math.inf, "a minimum and a larger maximum"),
    "normal": (lambda mean, sd: sd > 0, "a mean and a standard deviation above 0"),
    "lognormal": (
        lambda mu, sigma: sigma > 0,
        "a mean above 0, an error factor above 1 and a level between 0.5 and 1; or mu and a sigma above 0",
    ),
    "gamma": (lambda shape, scale: shape > 0 and scale > 0, "a shape and a scale above 0"),
    "beta": (lambda alpha, beta: alpha > 0 and beta > 0, "two shapes above 0"),
}
DEVIATES = [f"{family}-deviate" for family in _RULES]


class Deviate(NamedTuple):
    """A distribution, with its two numbers as NumPy takes them."""

    family: str
    first: float
    second: float

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return getattr(rng, self.family)(self.first, self.second, size)

    def declare(self, name: str) -> Any:
        import pymc as pm

        if self.family == "gamma":
            return pm.Gamma(name, self.first, 1 / self.second)
        kinds = {"uniform": pm.Uniform, "normal": pm.Normal, "lognormal": pm.LogNormal, "beta": pm.Beta}
        return kinds[self.family](name, self.first, self.second)


def deviate_of(element: Element, numbers: Sequence[float]) -> Deviate:
    family, given = element.tag.removesuffix("-deviate"), ", ".join(f"{x:g}" for x in numbers[:5])
    holds, wanted = _RULES[family]
    if family == "lognormal" and len(numbers) == 3:
        mean, error_factor, level = numbers
        if mean > 0 and error_factor > 1 and 0.5 < level < 1:
            sigma = math.log(error_factor) / float(special.ndtri(level))
            numbers = [math.log(mean) - sigma**2 / 2, sigma]
    if len(numbers) != 2 or not holds(*numbers):
        raise element.error(f"<{element.tag}> has the numbers ({given}); give {wanted}.")
    return Deviate(family, *numbers)


class Deviates(Source):
    """Independent draws of every deviate that a tree uses. Events that use one parameter read the same draws."""

    uncertain = "the deviates of a fault tree"
    spans_parts = True
    long_tailed = True

    def __init__(self, laws: Mapping[str, Deviate], values: Values, seed: int) -> None:
        super().__init__(values)
        self.laws, self.seed = laws, seed
        self.size = len(next(iter(values.values())))
        self.ess = float(self.size)

    def parameters(self) -> list[str]:
        return list(self.values)

    def declare(self, prefix: str) -> Values:
        """The names take the part's prefix only if another tree in the model has used them."""
        import pymc as pm

        taken = pm.modelcontext(None).named_vars
        prefix = prefix if any(variable_name(name) in taken for name in self.laws) else ""
        return {name: law.declare(variable_name(prefix + name)) for name, law in self.laws.items()}

    def saved_form(self, add: Add) -> SavedForm:
        node = {"kind": "deviates", "laws": self.laws, "seed": self.seed}
        return SavedForm(node, {"draws": np.array([self.values[name] for name in self.laws])})


@restores("deviates")
def _restore(node: Node, arrays: Arrays, archive: Archive) -> Deviates:
    laws = {name: Deviate(*law) for name, law in node["laws"].items()}
    return Deviates(laws, dict(zip(laws, arrays["draws"], strict=True)), node["seed"])


@dataclass(frozen=True)
class DeviatesEvidence(Evidence):
    source: Deviates

    def seeds(self) -> list[int]:
        return [self.source.seed]

    def groups(self) -> Groups:
        return {"posterior": {variable_name(name): ((), x) for name, x in self.source.values.items()}}

    def checks(self) -> list[Check]:
        return list(sampling_checks(self.source.values, self.source.ess, "direct", {}))

    def traces(self) -> Traces:
        return Traces(self.source.values, independent=True)

    def alternatives(self) -> dict[str, list[Any]]:
        return {}

    def refit(self, changes: Mapping[str, Any], seed: int) -> Result:
        raise BayesrelError("The deviates of a fault tree have no priors to change; edit the file, or use blocks=.")
