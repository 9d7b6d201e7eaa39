"""A formula such as "arrhenius(temp_c) + log(volts) + supplier + (1 | lot)". It is parsed, never evaluated.

The formula libraries run their text as Python, and need quoting for a name such as Temp (C), so none serves.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from bayesrel.errors import BayesrelError, quoted, whole
from bayesrel.reading.parsing.condition_units import in_scale, kelvin

BOLTZMANN = 8.617333262e-5  # eV per kelvin
_ENDINGS = {"": "°C", "_kelvin": "K", "_fahrenheit": "°F"}
SCALE_OF = {law + ending: scale for law in ("arrhenius", "eyring") for ending, scale in _ENDINGS.items()}
LOG_KELVIN = "log_kelvin"  # the second term of Eyring's law, in which life is also inversely proportional to T


def _inverse_energy(x: np.ndarray, scale: str) -> np.ndarray:
    return 1 / (BOLTZMANN * kelvin(x, scale))


FUNCTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "log": np.log,
    "power": lambda x: -np.log(x),  # life is proportional to 1 / x^n, and the coefficient is n
    "inverse": np.reciprocal,
    **{name: partial(_inverse_energy, scale=scale) for name, scale in SCALE_OF.items()},
}
# The values of a function must lie above these.
LOWEST = {"log": 0.0, "power": 0.0} | {name: in_scale(0.0, "K", scale) for name, scale in SCALE_OF.items()}
# A column may have a name such as power(W). Where it does, these are not taken for functions.
_ALSO_NAMES = ("power", "square", "eyring")
_MOST_CHARACTERS = 2000


class Factor(NamedTuple):
    column: str
    function: str = ""
    squared: bool = False

    def __str__(self) -> str:
        text = f"{self.function}({self.column})" if self.function else self.column
        return f"square({text})" if self.squared else text

    def as_column(self) -> Factor:
        """The same text as the name of a column, if it can be one."""
        return Factor(str(self)) if str(self).startswith(_ALSO_NAMES) else self


Term = tuple[Factor, ...]
Data = TypeVar("Data")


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
        """The factors of Arrhenius and Eyring terms."""
        return list(dict.fromkeys(factor for term in self.terms for factor in term if factor.function in SCALE_OF))

    def scale_of(self, column: str) -> str | None:
        """The scale of temperature that an Arrhenius term takes this column in, if there is such a term."""
        return next((SCALE_OF[factor.function] for factor in self.temperatures if factor.column == column), None)

    @property
    def eyring_factors(self) -> list[Factor]:
        """The factor log T that each Eyring term needs beside it, with a coefficient of -1 in log life."""
        columns = [factor.column for factor in self.temperatures if factor.function.startswith("eyring")]
        return [Factor(column, LOG_KELVIN) for column in dict.fromkeys(columns)]

    def completed(self) -> Formula:
        """The formula with its `eyring_factors`."""
        return self._replace(terms=[*self.terms, *((factor,) for factor in self.eyring_factors)])

    def among(self, columns: Container[str]) -> Formula:
        """The formula for data with these columns, of which one may be named like a function."""
        terms = [tuple(f.as_column() if str(f) in columns else f for f in term) for term in self.terms]
        return self._replace(terms=terms)


def parse_formula(text: str) -> Formula:
    if not isinstance(text, str) or not text.strip() or len(text) > _MOST_CHARACTERS:
        raise BayesrelError(f"The terms are {quoted(text)}; give a text such as 'arrhenius(temp_c) + log(volts)'.")
    if len(_split(text, "~")) > 1:
        raise BayesrelError(f"Give only the terms to the right of ~ in {quoted(text)}; the data hold the times.")
    if "**" in re.sub("`[^`]*`", "", text):
        raise BayesrelError(f"Cannot read ** in {quoted(text)}; for a square, write x + square(x).")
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


def columns_named(terms: str | Sequence[str] | None, *, literal: bool = False) -> list[str]:
    """The columns that one formula or several name, groups included. Fitting reports a formula that is malformed."""
    columns: list[str] = []
    for text in [terms] if isinstance(terms, str) else terms or ():
        with suppress(BayesrelError):
            formula = parse_formula(text)
            if literal:
                formula = formula.among({str(factor) for term in formula.terms for factor in term})
            columns += [*formula.columns, *formula.groups]
    return list(dict.fromkeys(columns))


def read_for(terms: str | Sequence[str] | None, read: Callable[[list[str]], Data]) -> Data:
    """The data with the columns that the formulas name. `read` takes those columns."""
    columns = columns_named(terms)
    try:
        return read(columns)
    except BayesrelError:
        if (literal := columns_named(terms, literal=True)) != columns:
            with suppress(BayesrelError):
                return read(literal)
        raise


def _products(piece: str, text: str) -> Iterator[Term]:
    """a * b stands for a + b + a:b."""
    parts = [[_factor(name, text) for name in _split(part, ":")] for part in _split(piece, "*")]
    whole("The number of factors joined by *", len(parts), 1, 5)
    for size in range(1, len(parts) + 1):
        for chosen in itertools.combinations(parts, size):
            yield tuple(dict.fromkeys(factor for part in chosen for factor in part))


def _factor(name: str, text: str) -> Factor:
    call = re.fullmatch(r"(\w+)(\s*)\((.*)\)", name)
    if not call or call[1] not in (*FUNCTIONS, "factor", "square") or (call[2] and call[1].startswith(_ALSO_NAMES)):
        return Factor(_column(name, text))
    if call[1] != "square":
        return Factor(_column(call[3], text), call[1])
    inner = _factor(call[3].strip(), text)
    if inner.squared or inner.function == "factor":
        raise BayesrelError(f"Cannot use {quoted(name)}; square takes a column, or a function such as log(x).")
    return inner._replace(squared=True)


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
