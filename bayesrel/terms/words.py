"""Conditions as a reader would say them, such as "130 °C". `text_of` gives the form that can be typed back."""

from bayesrel.data.conditions import label_of
from bayesrel.terms.design import Conditions, Design


def conditions_in_words(design: Design, conditions: Conditions) -> str:
    return " and ".join(condition_in_words(design, column, value) for column, value in conditions.items())


def condition_in_words(design: Design, column: str, value: object) -> str:
    """The only temperature of a formula needs no name: "130 °C". Any other condition is as in "volts = 200"."""
    text = with_unit_of(design, column, str(label_of(value)))
    is_the_temperature = {factor.column for factor in design.formula.temperatures} == {column}
    return text if is_the_temperature else f"{column} = {text}"


def with_unit_of(design: Design, column: str, text: str) -> str:
    unit = _unit_of(design, column)
    return f"{text} {unit}" if unit else text


def column_in_words(design: Design, column: str) -> str:
    """The column's name with its unit, unless the name holds the unit already."""
    unit = _unit_of(design, column)
    return f"{column} ({unit})" if unit and not column.endswith(")") else column


def _unit_of(design: Design, column: str) -> str | None:
    return None if column in design.levels else design.formula.scale_of(column) or design.units[column]
