"""Families as distributions in a user's own PyMC model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel import limits
from bayesrel.data.life import LifeData, as_life_data
from bayesrel.data.rows import by_kind
from bayesrel.errors import BayesrelError
from bayesrel.families import Family, family_of
from bayesrel.model.likelihood import log_term
from bayesrel.numerics.arrays import Array

if TYPE_CHECKING:
    from pytensor.tensor import TensorVariable


def random_variable(name: str, family: str | Family, /, *, observed: Any = None, **parameters: Array) -> TensorVariable:
    """Declare `name`, a life of this `family`, in the current pm.Model, with censored data if `observed` is given.

    Each of the `parameters` is a number, a variable, or a vector with one entry for each row of the data. The
    variable has one element for each unit, so pointwise log-likelihoods respect counts. Its predictive draws are
    whole lives, neither censored nor conditional on entry.

    >>> import pymc as pm
    >>> with pm.Model() as model:
    ...     life = random_variable("life", "exponential", rate=pm.Gamma("rate", 2, 100), observed=LifeData([9], [50]))
    >>> model.observed_RVs
    [life]
    """
    import pymc as pm
    import pytensor.tensor as pt
    from pymc.distributions.dist_math import check_parameters

    from bayesrel.families.base import POSITIVE_ROLES
    from bayesrel.numerics.tensors import TENSORS

    chosen = family_of(family)
    chosen._check_names(parameters)
    names, values = list(parameters), [TENSORS.asarray(value) for value in parameters.values()]
    options: dict[str, Any] = {}
    if observed is not None:
        data = as_life_data(observed)
        if chosen.positive:
            data._refuse_negative(chosen.name)
        if data.units > limits.ROWS:
            raise BayesrelError(f"{data.units:,} units are too many for one PyMC variable; use bayesrel.fit().")
        row = np.repeat(np.arange(len(data)), data.count)
        units = LifeData.from_bounds(data.lower[row], data.upper[row], entry=data.entry[row])
        values = [pt.specify_shape(value, len(data))[row] if value.ndim else value for value in values]
        options["observed"] = np.where(np.isfinite(units.upper), units.upper, units.lower)
    elif chosen.positive:
        options["default_transform"] = pm.distributions.transforms.log

    def logp(value: Array, *given: Array) -> Array:
        p = dict(zip(names, given, strict=True))
        if observed is None:
            total = chosen.log_density(TENSORS, value, p)
            total = pt.where(value > 0, total, -np.inf) if chosen.positive else total
        else:
            total = pt.zeros_like(value)
            for kind, (index, times) in by_kind(units, positive=chosen.positive).items():
                own = {key: pt.broadcast_to(x, value.shape)[index] if x.ndim else x for key, x in p.items()}
                times = [value[index]] if kind == "failed" else [pt.as_tensor(t) for t in times]
                total = pt.inc_subtensor(total[index], log_term(TENSORS, chosen, own, kind, *times))
        valid = [p[key] > 0 for key in names if chosen.parameters[key] in POSITIVE_ROLES]
        return check_parameters(total, *valid, msg=f"{chosen.name} needs positive parameters") if valid else total

    def random(*given: Array, rng: np.random.Generator, size: Any) -> Array:
        return chosen.random(size, seed=rng, **dict(zip(names, given, strict=True)))

    def support_point(variable: Array, size: Any, *given: Array) -> Array:
        if type(chosen).age_at is Family.age_at:
            return pt.ones_like(variable)
        return pt.zeros_like(variable) + chosen.age_at(TENSORS, 0.7, dict(zip(names, given, strict=True)))

    return pm.CustomDist(name, *values, logp=logp, random=random, support_point=support_point, **options)
