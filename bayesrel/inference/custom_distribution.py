"""A family as a pm.CustomDist, with the checks of its parameters and data."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters
from pytensor.graph.basic import Constant, Variable
from pytensor.raise_op import CheckAndRaise

from bayesrel import limits
from bayesrel.data.life import LifeData, as_life_data
from bayesrel.data.rows import by_kind, recorded_times
from bayesrel.errors import BayesrelError
from bayesrel.families import Family
from bayesrel.families.base import POSITIVE_ROLES
from bayesrel.model.likelihood import log_term
from bayesrel.numerics.arrays import Array, Values
from bayesrel.numerics.tensors import TENSORS

_OTHER_DATA = (
    "This variable was declared with censored data, whose times and statuses it keeps, so it cannot take other values; "
    "declare a new bayesrel.random_variable with the new data."
)


class Formulas:
    """What pm.CustomDist asks for. `units` are censored data with one row for each unit, if there are any."""

    def __init__(self, family: Family, names: list[str], units: LifeData | None = None) -> None:
        self.family, self.names, self.units = family, names, units

    def options(self) -> dict[str, Any]:
        options: dict[str, Any] = {"logp": self.logp, "random": self.random, "support_point": self.support_point}
        return options | {"logcdf": self.logcdf, "class_name": self.family.name}

    def _named(self, given: tuple[Array, ...]) -> Values:
        return dict(zip(self.names, given, strict=True))

    def _checked(self, total: Array, p: Values) -> Array:
        roles = self.family.parameters
        valid = [p[name] > 0 for name in self.names if roles[name] in (*POSITIVE_ROLES, "fraction")]
        valid += [p[name] <= 1 for name in self.names if roles[name] == "fraction"]
        return check_parameters(total, *valid, msg=f"{self.family.name} needs parameters in range") if valid else total

    def logp(self, value: Array, *given: Array) -> Array:
        p = self._named(given)
        if self.units is not None:
            return self._checked(self._censored(self.units, value, p), p)
        total = self.family.log_density(TENSORS, value, p)
        return self._checked(pt.where(value > 0, total, -np.inf) if self.family.positive else total, p)

    def _censored(self, units: LifeData, value: Array, p: Values) -> Array:
        expected = recorded_times(units)
        if not isinstance(value, Constant):
            value = CheckAndRaise(BayesrelError, _OTHER_DATA)(value, pt.eq(value, expected).all())
        elif not np.array_equal(value.data, expected):
            raise BayesrelError(_OTHER_DATA)
        total = pt.zeros(len(units))
        for kind, (index, times) in by_kind(units, positive=self.family.positive).items():
            own = {name: pt.broadcast_to(x, (len(units),))[index] if x.ndim else x for name, x in p.items()}
            ends = [pt.as_tensor(t) for t in times]
            if kind != "entry":
                ends[-1] = value[index]
            total = pt.inc_subtensor(total[index], log_term(TENSORS, self.family, own, kind, *ends))
        return total

    def logcdf(self, value: Array, *given: Array, **_: Any) -> Array:
        p, floor = self._named(given), 0 if self.family.positive else -np.inf
        inside = (value > floor) & (value < np.inf)
        log_cdf = self.family.log_cdf(TENSORS, pt.where(inside, value, 1.0), p)
        return self._checked(pt.where(inside, log_cdf, pt.where(value > floor, 0.0, -np.inf)), p)

    def random(self, *given: Array, rng: np.random.Generator, size: Any) -> Array:
        return self.family.random(size, seed=rng, **self._named(given))

    def support_point(self, variable: Array, size: Any, *given: Array) -> Array:
        if type(self.family).age_at is Family.age_at:
            return pt.ones_like(variable)
        p = self._named(given)
        hazard = TENSORS.asarray(0.7 * p.get("fraction", 1))  # less than a limited family's whole
        return pt.zeros_like(variable) + self.family.age_at(TENSORS, hazard, p)


def unnamed(family: Family, parameters: Values, size: Any) -> Any:
    values = _tensors(family, parameters)
    _require_broadcast(values, size)
    return pm.CustomDist.dist(*values.values(), size=size, **Formulas(family, list(values)).options())


def declare(name: str, family: Family, parameters: Values, observed: Any, dims: Any, size: Any, initval: Any) -> Any:
    values, units = _tensors(family, parameters), None
    options: dict[str, Any] = {"dims": dims}
    lengths = _lengths(dims)
    if observed is None:
        _require_broadcast(values, lengths if size is None else size)
        options |= {"initval": initval} | ({} if size is None else {"size": size})
        if family.positive:
            options["default_transform"] = pm.distributions.transforms.log
    elif size is not None or initval is not None:
        raise BayesrelError("size and initval are for a variable with no data; remove them, or remove observed.")
    elif isinstance(observed, Variable):
        _require_broadcast(values, _shape(observed))
        options |= {"observed": observed} | ({} if dims else {"size": observed.shape})
    else:
        data = as_life_data(observed)
        row, units = _by_unit(data, family)
        if lengths not in (None, (len(units),)):
            raise BayesrelError(f"dims has the shape {lengths}, but there are {len(units):,} units; give one for each.")
        values = {key: _for_each_unit(key, value, len(data), row) for key, value in values.items()}
        options["observed"] = recorded_times(units)
        units = None if (units.lower == units.upper).all() and not units.entry.any() else units
    return pm.CustomDist(name, *values.values(), **Formulas(family, list(values), units).options(), **options)


def _by_unit(data: LifeData, family: Family) -> tuple[np.ndarray, LifeData]:
    if family.positive:
        data._refuse_negative(family.name, fails_at_zero=family._fails_at_zero)
    if data.units > limits.ROWS:
        raise BayesrelError(f"{data.units:,} units are too many for one PyMC variable; use bayesrel.fit().")
    row = np.repeat(np.arange(len(data)), data.count)
    return row, LifeData.from_bounds(data.lower[row], data.upper[row], entry=data.entry[row])


def _for_each_unit(name: str, value: Array, rows: int, row: np.ndarray) -> Array:
    if not value.ndim:
        return value
    if (shape := _shape(value)) != (rows,):
        raise BayesrelError(
            f"{name} has the shape {shape}, but the data have {rows:,} rows; give one value, or one a row."
        )
    return pt.specify_shape(value, rows)[row]


def _tensors(family: Family, parameters: Values) -> Values:
    """The parameters as tensors, with those that are constants checked now."""
    family._check_names(parameters)
    try:
        values = {name: TENSORS.asarray(value) for name, value in parameters.items()}
    except (TypeError, ValueError, NotImplementedError):
        raise BayesrelError(f"The parameters of {family.name} must be numbers, arrays or PyMC variables.") from None
    _require_broadcast(values, None)
    family._check_columns({name: x for name, x in parameters.items() if not isinstance(x, Variable)})
    return values


def _shape(value: Array) -> tuple[int, ...]:
    if None not in value.type.shape:
        return tuple(value.type.shape)
    return tuple(value.shape.eval(mode="FAST_COMPILE").tolist())


def _lengths(dims: Any) -> tuple[int, ...] | None:
    """The sizes of these dimensions; None unless the current model knows every one of them."""
    names, known = [dims] if isinstance(dims, str) else dims or [], pm.modelcontext(None).dim_lengths
    if not names or not all(name in known for name in names):
        return None
    return tuple(int(known[name].eval(mode="FAST_COMPILE")) for name in names)


def _require_broadcast(values: Values, size: Any) -> None:
    shapes = {name: _shape(value) for name, value in values.items()}
    wanted = None if size is None or isinstance(size, Variable) else tuple(np.atleast_1d(size).tolist())
    try:
        fits = np.broadcast_shapes(*shapes.values(), wanted or ()) == wanted or wanted is None
    except ValueError:
        fits = False
    except TypeError:
        return  # a size that holds variables is known only when the model runs
    if not fits:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        target = f"the variable's {wanted}" if wanted else "each other"
        raise BayesrelError(f"The shapes of the parameters ({listed}) do not match {target}; make them agree.")
