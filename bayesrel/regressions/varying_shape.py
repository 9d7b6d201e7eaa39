"""A regression in which the log of the shape is linear in terms of its own."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel import priors
from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, quoted
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values
from bayesrel.priors import Prior
from bayesrel.regressions.likelihood import ConditionedSample, centre_of
from bayesrel.terms.design import Conditions, Design, conditions_in
from bayesrel.terms.formula import Formula

_LOG_SHAPE_SD = 1.5  # the default sd of the change in log shape over the tested range of a term


class ShapedDesign(Design):
    """A design with a second one, `of_shape`, over some of the same columns."""

    def __init__(self, formula: Formula, data: LifeData, of_shape: Formula) -> None:
        super().__init__(formula, data, priors_follow=True)
        if of_shape.groups or not of_shape.terms or any(len(term) > 1 for term in of_shape.terms):
            raise BayesrelError(
                f"The terms of the shape are {quoted(of_shape.text)}; give plain ones, such as log(volts) or "
                "factor(temp_c), with no interaction or group."
            )
        of_shape = of_shape.among(data.covariates)
        if missing := [column for column in of_shape.columns if column not in self.formula.columns]:
            raise BayesrelError(f"The shape depends on {quoted(missing[0])}, but life does not; add it to the terms.")
        self.of_shape = Design(of_shape, data)

    def shape_rows_at(self, conditions: Conditions) -> np.ndarray:
        own = {column: conditions[column] for column in self.of_shape.formula.columns}
        for column in self.of_shape.levels:
            own[column] = np.array(
                [self._level(column, value) for value in np.atleast_1d(own[column]).tolist()], object
            )
        return self.of_shape.rows_at(own)

    def _level(self, column: str, value: object) -> str:
        if (level := self.of_shape.level_named(column, value)) is None:
            raise BayesrelError(
                f"Each tested level of {column} has a shape of its own, so there is none at {quoted(value)}. To "
                f"extrapolate, let the shape follow a term such as log({column}) in place of factor({column})."
            )
        return level


@dataclass(frozen=True, eq=False, kw_only=True)
class ShapedSample(ConditionedSample):
    """The last columns of its `conditions` add to the log of the shape."""

    design: ShapedDesign

    def __post_init__(self) -> None:
        if len(self.widths) != 1 or self.family._with_unit != [self.family._time]:
            raise BayesrelError(
                f"Terms for the shape need a family with one shape and no threshold, unlike {self.family.name}; use "
                "one such as weibull or lognormal."
            )

    @property
    def shape_coefficients(self) -> list[str]:
        return [f"{self.widths[0]}.{name}" for name in self.design.of_shape.names]

    @property
    def roles(self) -> dict[str, str]:
        return super().roles | dict.fromkeys(self.shape_coefficients, "real")

    @property
    def structure(self) -> Hashable:
        return super().structure, *self.shape_coefficients

    @property
    def splits_by_group(self) -> bool:
        return False

    @cached_property
    def shape_origin(self) -> np.ndarray:
        """Where the family's own shape holds: at the conditions of a B-life prior, or else amid the failures."""
        if not self.life:
            return centre_of(self.design.of_shape)
        stated = conditions_in(self.life[0].partition("(")[2].removesuffix(")"))
        return self.design.shape_rows_at(self.design.checked(stated))[0]

    @cached_property
    def conditions(self) -> np.ndarray:
        return np.column_stack([super().conditions, self.design.of_shape.matrix - self.shape_origin])

    def shape_rows_at(self, conditions: Conditions) -> np.ndarray:
        return self.design.shape_rows_at(conditions) - self.shape_origin

    def reshaped(self, xp: Namespace, values: Values, p: Values, columns: Sequence[Array]) -> Values:
        log_factor = sum(x * values[name] for x, name in zip(columns, self.shape_coefficients, strict=True))
        return p | {self.widths[0]: p[self.widths[0]] * xp.exp(log_factor)}

    def parameters_in(self, xp: Namespace, values: Values, columns: Sequence[Array]) -> Values:
        p = super().parameters_in(xp, values, columns)
        return self.reshaped(xp, values, p, columns[-len(self.shape_coefficients) :])

    def by_row(self, xp: Namespace, values: Values) -> Values:
        columns = self.conditions.T[-len(self.shape_coefficients) :]
        return self.reshaped(xp, values, super().by_row(xp, values), list(columns[:, None] if xp is NUMPY else columns))

    def default_priors(self) -> dict[str, Prior]:
        of_shape = self.design.of_shape
        spans = np.ptp(of_shape.matrix[of_shape.used], axis=0)
        normals = [priors.normal(0, float(f"{_LOG_SHAPE_SD / span:.4g}")) for span in spans]
        own = dict(zip(self.shape_coefficients, normals, strict=True))
        return super().default_priors() | own
