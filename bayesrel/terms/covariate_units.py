"""Covariates and conditions that are written with a unit, such as "85C" or "12 V".

The data keep such a column as text, so a bare term makes it a factor. Only a function such as log or arrhenius takes
its numbers.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel.data.conditions import label_of
from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading.parsing.condition_units import SCALES, in_scale, scale_in_header, split_condition
from bayesrel.terms.formula import FUNCTIONS, Factor, Formula

_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def covariates_and_units(formula: Formula, data: LifeData) -> tuple[Mapping[str, np.ndarray], dict[str, str | None]]:
    """The covariates as the formula takes them, and the unit that the cells or the header state for each column."""
    covariates = dict(data.covariates)
    under_header = data.reading.covariate_units if data.reading else {}
    units = {column: under_header.get(column) or scale_in_header(column) for column in covariates}
    for term in formula.terms:
        for factor in term:
            column = factor.column
            if (factor.function in FUNCTIONS or factor.squared) and covariates[column].dtype == object:
                covariates[column], units[column] = _numbers_in(factor, covariates[column], units[column])
    return covariates, units


def in_unit(column: str, value: Any, unit: str | None) -> Any:
    """A value such as "104F" as a number in the column's `unit`. A value with no unit is returned unchanged."""
    figure, own_unit = split_condition(value)
    if own_unit is None:
        return value
    if own_unit != unit and not (own_unit in SCALES and unit in SCALES):
        raise BayesrelError(f"{column} is {quoted(value)}; give a plain number, in the unit of that column.")
    return in_scale(_number(column, value, figure), own_unit, str(unit))


def level_with_number(value: Any, levels: list[str]) -> str | None:
    """The level "85C" for the number 85, so that one condition serves both a bare term and a function."""
    split = {level: split_condition(level) for level in levels}
    if len({unit for _, unit in split.values()}) > 1:
        return None
    return next((level for level, (figure, _) in split.items() if figure == label_of(value)), None)


def _numbers_in(factor: Factor, cells: np.ndarray, header_unit: str | None) -> tuple[np.ndarray, str]:
    """The numbers of a text column, and their unit. Mixed scales of temperature are converted to one."""
    column = factor.column
    split = {cell: split_condition(cell) for cell in dict.fromkeys(cells)}
    units = list(dict.fromkeys(unit for _, unit in split.values() if unit))
    if not units:
        raise BayesrelError(f"{quoted(column)} holds text, so {factor} has no value; correct the column.")
    are_temperatures = all(unit in SCALES for unit in units)
    if len(units) > 1 and not are_temperatures:
        raise BayesrelError(f"{quoted(column)} is in both {units[0]} and {units[1]}; write it in one unit.")
    common = header_unit if header_unit and are_temperatures else units[0]
    if common not in units:
        raise BayesrelError(f"{quoted(column)} is headed as {common}, but its cells are in {units[0]}. Correct one.")

    numbers = {}
    for cell, (figure, unit) in split.items():
        value = _number(column, cell, figure)
        if unit is None and len(units) > 1:
            raise BayesrelError(f"{quoted(cell)} in {quoted(column)} has no scale, but the others do; give it one.")
        numbers[cell] = in_scale(value, unit or common, common)
    return np.array([numbers[cell] for cell in cells]), common


def _number(column: str, cell: str, figure: str) -> float:
    """The number in a cell, with either decimal mark."""
    if _MAY_BE_THOUSANDS.fullmatch(figure):
        raise BayesrelError(
            f"{quoted(cell)} in {quoted(column)} could have a decimal mark or a thousands separator. "
            "Write the numbers without their unit."
        )
    try:
        return float(figure.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise BayesrelError(f"{quoted(cell)} in {quoted(column)} is not a number; correct it.") from None
