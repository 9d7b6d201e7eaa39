"""Families as distributions in a user's own PyMC model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bayesrel.families import Family, family_of
from bayesrel.numerics.arrays import Array

if TYPE_CHECKING:
    from pytensor.tensor import TensorVariable


def random_variable(
    name: str,
    family: str | Family,
    /,
    *,
    observed: Any = None,
    dims: Any = None,
    size: Any = None,
    initval: Any = None,
    **parameters: Array,
) -> TensorVariable:
    """Declare a life distribution in the current pm.Model. `random_variable.dist` gives one outside any model.

    With data the variable has one element for each unit, so pointwise log-likelihoods respect counts. Its predictive
    draws are whole lives, neither censored nor conditional on entry. Censored data are part of the variable, so
    pm.observe cannot give it others; complete failure times can be changed, also through pm.Data.

    Args:
        name: The variable's name.
        family: A family or its name.
        observed: Life data with any censoring, or failure times as a sequence or pm.Data.
        dims: The names of its dimensions, as in PyMC.
        size: The shape of a variable with no data.
        initval: Where sampling starts, for a variable with no data.
        parameters: Each a number, a variable, or a vector with one entry for each row of the data, in their order.

    >>> import pymc as pm
    >>> with pm.Model() as model:
    ...     life = random_variable("life", "exponential", rate=pm.Gamma("rate", 2, 100), observed=[9, 50])
    >>> model.observed_RVs
    [life]
    """
    from bayesrel.inference import custom_distribution

    return custom_distribution.declare(name, family_of(family), parameters, observed, dims, size, initval)


def dist(family: str | Family, /, *, size: Any = None, **parameters: Array) -> TensorVariable:
    """A life of this `family` and `parameters`, of shape `size`, for use in pm.Mixture, pm.Truncated and the like."""
    from bayesrel.inference import custom_distribution

    return custom_distribution.unnamed(family_of(family), parameters, size)


random_variable.dist = dist  # type: ignore[attr-defined]
