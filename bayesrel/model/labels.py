"""The labels of a mixture. Where its two families and their priors are alike, the first is the shorter-lived."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bayesrel.families.mixture import Mixture
from bayesrel.model.description import Model
from bayesrel.model.sample import Sample
from bayesrel.numerics.arrays import Array, Values, quiet


def _exchangeable(model: Model) -> Iterator[tuple[Sample, Mixture]]:
    for sample in model.samples:
        family, stated = sample.family, sample.own(model.priors)
        if isinstance(family, Mixture) and family._parts[0] == family._parts[1] and stated["fraction"]._is_symmetric:
            alike = all(stated[f"first_{name}"] == stated[f"second_{name}"] for name in family._parts[0].parameters)
            # A parameter that another sample shares would tell the two apart.
            shared = any(set(sample.roles) & set(each.roles) for each in model.samples if each is not sample)
            if alike and not shared:
                yield sample, family


def are_ordered(model: Model, values: Values) -> Array:
    with quiet():
        return np.all([np.less_equal(*family._medians(s.own(values))) for s, family in _exchangeable(model)], axis=0)


def ordered(model: Model, values: Values) -> Values:
    """The same parameter sets, with the labels swapped wherever they were out of order."""
    values = dict(values)
    for sample, family in _exchangeable(model):
        p = sample.own(values)
        with quiet():
            swap = np.greater(*family._medians(p))
        mirrored = {"fraction": 1 - p["fraction"]} | family._prefixed([own for _, own in family._sides(p)][::-1])
        values |= {sample.names[name]: np.where(swap, x, p[name]) for name, x in mirrored.items()}
    return values
