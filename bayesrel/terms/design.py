"""The columns that a formula makes of the conditions."""

from __future__ import annotations

import copy
import itertools
import math
import re
from collections.abc import Container, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from bayesrel import limits
from bayesrel.data.conditions import label_of, level_of
from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, finite, floats, number, quoted, unknown
from bayesrel.numerics.arrays import quiet
from bayesrel.numerics.distinct import distinct_rows
from bayesrel.reading.parsing.condition_units import kelvin
from bayesrel.terms.covariate_units import covariates_and_units, in_unit, level_with_number
from bayesrel.terms.formula import FUNCTIONS, LOG_KELVIN, LOWEST, SCALE_OF, Factor, Formula

Conditions = Mapping[str, Any]  # a value, or an array of values, for each column


class Design:
    """`names` are the coefficients, `matrix` has a column for each, and `codes` a column for each group.

    Confounded terms are refused, unless the caller will `refuse_confounding` itself once it knows the priors.
    """

    def __init__(self, formula: Formula, data: LifeData, *, priors_follow: bool = False) -> None:
        formula = formula.among(data.covariates)
        if missing := [factor for factor in formula.eyring_factors if (factor,) not in formula.terms]:
            raise BayesrelError(f"eyring is a law for the life in a regression; write arrhenius({missing[0].column}).")
        self.formula, self.data = formula, data
        for column in (*formula.columns, *formula.groups):
            require_column(column, data)
        self.covariates, self.units = covariates_and_units(formula, data)
        self.used = data.count > 0
        factors = [factor for term in formula.terms for factor in term]
        categories = [f for f in factors if f.function == "factor" or self.covariates[f.column].dtype == object]
        named = [factor.column for factor in categories]
        self.levels = {column: _levels(self.covariates[column][self.used]) for column in (*named, *formula.groups)}
        self._categories = set(categories)
        self._require_sizes()
        columns = self._columns(self.covariates)
        self.names = list(columns)
        self.matrix = np.column_stack([np.empty((len(data), 0)), *columns.values()])
        codes = [self._codes(group, self.covariates[group]) for group in formula.groups]
        self.codes = np.column_stack([np.empty((len(data), 0), int), *codes])
        if not priors_follow:
            self.refuse_confounding()

    @property
    def lives(self) -> LifeData:
        """The life data. A subclass may add rows to `data` for conditions that units only passed through."""
        return self.data

    def with_prefix(self, prefix: str) -> Self:
        """The same design, with each coefficient's name after a prefix."""
        renamed = copy.copy(self)
        renamed.names = [prefix + name for name in self.names]
        return renamed

    def _require_sizes(self) -> None:
        for column, levels in self.levels.items():
            least, most = (3, limits.GROUPS) if column in self.formula.groups else (2, limits.COEFFICIENTS)
            if not least <= len(levels) <= most:
                instead = f"write factor({column})" if len(levels) == 2 else "leave it out"
                instead = f"pool them with (1 | {column}), or merge some" if len(levels) > most else instead
                found = "1 level" if len(levels) == 1 else f"{len(levels):,} levels"
                raise BayesrelError(f"{quoted(column)} has {found}, not {least} to {most:,}; {instead}.")
        sizes = [math.prod(len(self.levels[f.column]) for f in t if f in self._categories) for t in self.formula.terms]
        if sum(sizes) > 2 * limits.COEFFICIENTS or sum(sizes) * len(self.data) > limits.CELLS:
            raise BayesrelError(
                f"The terms make about {sum(sizes):,} coefficients, too many for these data; use fewer."
            )

    def _columns(self, conditions: Conditions) -> dict[str, np.ndarray]:
        present = {frozenset(term) for term in [(), *self.formula.terms]}
        columns = {}
        for term in self.formula.terms:
            # As in R: the first level is left out where the term without this factor already stands for it.
            choices = [self._factor(f, conditions, frozenset(term) - {f} in present).items() for f in term]
            for choice in itertools.product(*choices):
                names, values = zip(*choice, strict=True)
                columns[":".join(names)] = np.prod(np.broadcast_arrays(*values), axis=0)
        return columns

    def _factor(self, factor: Factor, conditions: Conditions, without_first: bool) -> dict[str, np.ndarray]:
        values = np.atleast_1d(conditions[factor.column])
        if factor in self._categories:
            codes, levels = self._codes(factor.column, values), list(enumerate(self.levels[factor.column]))
            return {f"{factor}[{level}]": (codes == code).astype(float) for code, level in levels[without_first:]}
        values = floats(factor.column, values)
        with quiet():
            if factor.function == LOG_KELVIN:
                result = np.log(kelvin(values, str(self.formula.scale_of(factor.column))))
            else:
                result = FUNCTIONS[factor.function](values) if factor.function else values
            result = result**2 if factor.squared else result
        if (bad := ~np.isfinite(result) | (values <= LOWEST.get(factor.function, -np.inf))).any():
            raise BayesrelError(f"{factor} has no value at {values[bad][0]:g}; correct that, or use another term.")
        return {str(factor): result}

    def _codes(self, column: str, values: np.ndarray) -> np.ndarray:
        """Each value's place among the levels. A level that only a row of no units has counts as the first."""
        places = {level: code for code, level in enumerate(self.levels[column])}
        distinct, index = np.unique(values, return_inverse=True)
        return np.array([places.get(label_of(value) or "", 0) for value in distinct.tolist()])[index]

    def undetermined_without(self, stated: Container[str]) -> list[str]:
        """The coefficients that the conditions do not determine, even if the `stated` ones are known."""
        others = [i for i, name in enumerate(self.names) if name not in stated]
        return [self.names[others[i]] for i in undetermined(self.matrix[self.used][:, others])]

    def refuse_confounding(self, stated: Container[str] | None = None) -> None:
        """`stated` has the coefficients with a known value or a proper prior, in an analysis that allows those."""
        tangled = self.undetermined_without(stated or ())
        if not tangled:
            return
        if len(tangled) == 1:
            text = f"{tangled[0]} is the same on every row; test at two levels, or remove it."
        else:
            names = " and ".join(tangled[:8])
            text = f"{names} are confounded: the data cannot tell them apart. Remove one of those terms."
        if stated is not None:
            name, value = tangled[0], "0.7" if tangled[0].startswith(tuple(SCALE_OF)) else "VALUE"
            example = f'priors={{"{name}": {value}}} (--prior "{name}={value}")'
            text += f" Or state the coefficient, as a known value or a prior: {example}."
        raise BayesrelError(text)

    def checked(self, conditions: Conditions) -> dict[str, Any]:
        """One value for each column, with a group left out for a new one."""
        columns, found = self.formula.columns, dict[str, Any]()
        for column, value in conditions.items():
            if column not in (*columns, *self.formula.groups):
                raise unknown("condition", column, (*columns, *self.formula.groups))
            if self.covariates[column].dtype != object:
                value = in_unit(column, value, self.formula.scale_of(column) or self.units[column])
            if column not in self.levels:
                found[column] = _number(column, value)
            elif label := self.level_named(column, value):
                found[column] = label
            else:
                raise unknown(f"level of {column}:", value, self.levels[column])
        if missing := [column for column in columns if column not in found]:
            raise BayesrelError(f"The conditions lack {' and '.join(missing)}; give a value for each.")
        return {column: found[column] for column in (*columns, *self.formula.groups) if column in found}

    def level_named(self, column: str, value: Any) -> str | None:
        return level_of(value, self.levels[column]) or level_with_number(value, self.levels[column])

    def rows_at(self, conditions: Conditions) -> np.ndarray:
        """Rows like those of `matrix`, for checked conditions. One column may hold an array."""
        size = max((np.size(value) for value in conditions.values()), default=1)
        columns = [np.broadcast_to(column, size) for column in self._columns(conditions).values()]
        return np.column_stack([np.empty((size, 0)), *columns])

    def conditions_of(self, row: int) -> dict[str, Any]:
        return self.checked({column: self.covariates[column][row] for column in self.formula.columns})

    @cached_property
    def lasting(self) -> np.ndarray:
        """Whether each row's units failed, or ran for as long as some failure took. A brief control unit did not."""
        data = self.data
        return self.used & ((data.upper < np.inf) | (data.lower >= data.upper[self.used].min()))

    @cached_property
    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The first row of each distinct condition, and each row's place among those."""
        return distinct_rows(np.column_stack([self.matrix, np.zeros(len(self.matrix))]))


def undetermined(matrix: np.ndarray) -> list[int]:
    """The columns whose coefficients these rows do not fix, beside an intercept."""
    if not len(matrix) or not matrix.shape[1]:
        return list(range(matrix.shape[1]))
    centred = matrix - matrix[0]
    size = np.abs(centred).max(axis=0)
    scaled = np.where(size > 1e-12 * np.abs(matrix).max(axis=0), centred / np.maximum(size, 1e-300), 0)
    return np.flatnonzero(np.abs(null_space(scaled)).max(axis=1, initial=0) > 1e-6).tolist()


def null_space(matrix: np.ndarray) -> np.ndarray:
    """A basis of the null space, as columns. The columns of the given matrix should be of similar size."""
    sizes, directions = np.linalg.eigh(matrix.T @ matrix)
    return directions[:, sizes <= 1e-13 * max(sizes.max(initial=0), 1)]


def text_of(conditions: Conditions) -> str:
    return ", ".join(f"{column}={label_of(value)}" for column, value in conditions.items())


def conditions_in(text: str) -> dict[str, str]:
    """The conditions in a text such as "temp_c=40, supplier=A"."""
    pairs = [pair.partition("=") for pair in text.split(",") if pair.strip()]
    if not all(sign for _, sign, _ in pairs):
        raise BayesrelError(f"Cannot read the conditions {quoted(text)}; write them as temp_c=40, supplier=A.")
    return {column.strip().strip("`"): value.strip() for column, _, value in pairs}


def _number(column: str, value: Any) -> float:
    if isinstance(value, str):
        return finite(column, number(value, f"{column}={value}"))
    return finite(column, int(value) if isinstance(value, bool | np.bool_) else value)


def _levels(values: np.ndarray) -> list[str]:
    return [str(label_of(value)) for value in np.unique(values).tolist()]


def require_column(column: str, data: LifeData) -> None:
    if column in data.covariates:
        return
    if not data.covariates:
        raise BayesrelError(f"The data have no covariates; read them with covariates=[{quoted(column)}].")
    error = unknown("covariate", column, data.covariates)
    if re.match(r"\w+\(", column):
        raise BayesrelError(f"{error} The functions are {', '.join(FUNCTIONS)}, square and factor.")
    if "^" in column:
        raise BayesrelError(f"{error} For a square, write x + square(x).")
    raise error
