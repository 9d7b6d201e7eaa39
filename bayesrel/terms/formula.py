"""A formula such as "arrhenius(temp_c) + log(volts) + supplier + (1 | lot)". It is parsed, never evaluated.

The formula libraries run their text as Python, and need quoting for a name such as Temp (C), so none serves.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bayesrel.errors import BayesrelError, quoted, whole
from bayesrel.reading.parsing.condition_units import in_scale, kelvin

BOLTZMANN = 8.617333262e-5  # eV per kelvin
SCALE_OF = {"arrhenius": "°C", "arrhenius_kelvin": "K", "arrhenius_fahrenheit": "°F"}

FUNCTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "log": np.log,
    "inverse": np.reciprocal,
    "arrhenius": lambda x: 1 / (BOLTZMANN * kelvin(x, "°C")),
    "arrhenius_kelvin": lambda x: 1 / (BOLTZMANN * x),
    "arrhenius_fahrenheit": lambda x: 1 / (BOLTZMANN * kelvin(x, "°F")),
}
LOWEST = {"log": 0.0} | {name: in_scale(0.0, "K", scale) for name, scale in SCALE_OF.items()}  # values lie above
_MOST_CHARACTERS = 2000


class Factor(NamedTuple):
    column: str
    function: str = ""

    def __str__(self) -> str:
        return f"{self.function}({self.column})" if self.function else self.column


Term = tuple[Factor, ...]


class Formula(NamedTuple):
    text: str
    terms: list[Term]
    groups: list[str]  # the columns in (1 | column)

    @property
    def columns(self) -> list[str]:
        """The columns that the terms use, without those of the groups."""
        return list(dict.fromkeys(factor.column for term in self.terms for factor in term))

    @property
    def temperatures(self) -> list[Factor]:
        """The factors of Arrhenius terms."""
        return list(dict.fromkeys(factor for term in self.terms for factor in term if factor.function in SCALE_OF))

    def scale_of(self, column: str) -> str | None:
        """The scale of temperature that an Arrhenius term takes this column in, if there is such a term."""
        return next((SCALE_OF[factor.function] for factor in self.temperatures if factor.column == column), None)


def parse_formula(text: str) -> Formula:
    if not isinstance(text, str) or not text.strip() or len(text) > _MOST_CHARACTERS:
        raise BayesrelError(f"The terms are {quoted(text)}; give a text such as 'arrhenius(temp_c) + log(volts)'.")
    if len(_split(text, "~")) > 1:
        raise BayesrelError(f"Give only the terms to the right of ~ in {quoted(text)}; the data hold the times.")
    terms: dict[frozenset[Factor], Term] = {}
    groups = []
    for piece in _split(text, "+"):
        if group := re.fullmatch(r"\((.*?)\|(.+)\)", piece):
            if group[1].strip() != "1":
                raise BayesrelError(f"Cannot use {quoted(piece)}; a group has only a shift, as in (1 | lot).")
            groups.append(_column(group[2], text))
        elif piece != "1":
            for term in _products(piece, text):
                terms.setdefault(frozenset(term), term)
    return Formula(text.strip(), sorted(terms.values(), key=len), list(dict.fromkeys(groups)))


def columns_named(terms: str | Sequence[str] | None) -> list[str]:
    """The columns that one formula or several name, groups included. Fitting reports a formula that is malformed."""
    columns: list[str] = []
    for text in [terms] if isinstance(terms, str) else terms or ():
        with suppress(BayesrelError):
            formula = parse_formula(text)
            columns += [*formula.columns, *formula.groups]
    return list(dict.fromkeys(columns))


def _products(piece: str, text: str) -> Iterator[Term]:
    """a * b stands for a + b + a:b."""
    parts = [[_factor(name, text) for name in _split(part, ":")] for part in _split(piece, "*")]
    whole("The number of factors joined by *", len(parts), 1, 5)
    for size in range(1, len(parts) + 1):
        for chosen in itertools.combinations(parts, size):
            yield tuple(dict.fromkeys(factor for part in chosen for factor in part))


def _factor(name: str, text: str) -> Factor:
    call = re.fullmatch(r"(\w+)\s*\((.*)\)", name)
    if call and call[1] in (*FUNCTIONS, "factor"):
        return Factor(_column(call[2], text), call[1])
    return Factor(_column(name, text))


def _column(name: str, text: str) -> str:
    name = name.strip()
    if not name:
        raise BayesrelError(f"A term is missing in {quoted(text)}; join terms with one + each.")
    return name[1:-1] if len(name) > 2 and name[0] == name[-1] == "`" else name


def _split(text: str, mark: str) -> list[str]:
    """Split the text at each mark that is outside brackets and backticks."""
    pieces, depth, literal = [""], 0, False
    for letter in text:
        literal ^= letter == "`"
        if not literal:
            depth += (letter in "([") - (letter in ")]")
        if letter == mark and not depth and not literal:
            pieces.append("")
        else:
            pieces[-1] += letter
    if depth or literal:
        raise BayesrelError(f"A bracket or backtick is not closed in {quoted(text)}; put an odd name in `backticks`.")
    return [piece.strip() for piece in pieces]
