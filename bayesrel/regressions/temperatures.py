"""Whether the temperatures of an Arrhenius term are in the scale that the term takes."""

import re
from collections.abc import Iterator

from bayesrel.errors import quoted
from bayesrel.notes import Kind, Note
from bayesrel.regressions.design import Conditions, Design
from bayesrel.regressions.formula import Factor

_KELVIN_LIKE = 250  # few life tests run above this in Celsius, or below it in kelvin
_SAYS_KELVIN = re.compile(r"kelvin|[_ (\[°]k[)\]]?$", re.IGNORECASE)
_SAYS_CELSIUS = re.compile(r"celsius|[_ (\[°]c[)\]]?$", re.IGNORECASE)
_SAYS_FAHRENHEIT = re.compile(r"fahrenheit|[_ (\[°]f[)\]]?$", re.IGNORECASE)


def _temperatures(design: Design) -> list[Factor]:
    factors = dict.fromkeys(factor for term in design.formula.terms for factor in term)
    return [factor for factor in factors if factor.function.startswith("arrhenius")]


def temperature_notes(design: Design) -> Iterator[Note]:
    for factor in _temperatures(design):
        column, tested = factor.column, design.data.covariates[factor.column]
        hot = tested.min() > _KELVIN_LIKE
        if _SAYS_FAHRENHEIT.search(column):
            advice = "looks like Fahrenheit; convert it to Celsius"
        elif factor.function == "arrhenius":
            wrong = _SAYS_KELVIN.search(column) or (hot and not _SAYS_CELSIUS.search(column))
            advice = f"looks like kelvin, but is taken as Celsius; if so, write arrhenius_kelvin({column})" * bool(
                wrong
            )
        else:
            wrong = _SAYS_CELSIUS.search(column) or (not hot and not _SAYS_KELVIN.search(column))
            advice = f"looks like Celsius, but is taken as kelvin; if so, write arrhenius({column})" * bool(wrong)
        if advice:
            yield Note(Kind.READING, f"{quoted(column)}, from {tested.min():g} to {tested.max():g}, {advice}.")


def wrong_scale_notes(design: Design, conditions: Conditions) -> Iterator[Note]:
    for factor in _temperatures(design):
        value, tested = conditions[factor.column], design.data.covariates[factor.column]
        as_kelvin = factor.function == "arrhenius" and value > max(_KELVIN_LIKE, tested.max() + 50)
        if as_kelvin or (factor.function != "arrhenius" and value < 150 < tested.min()):
            text = f"{factor.column}={value:g} looks to be in another scale than the temperatures tested; check it."
            yield Note(Kind.READING, text)
