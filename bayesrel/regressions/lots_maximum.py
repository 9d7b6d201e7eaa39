"""The likelihood that is maximised for a regression with one grouping column."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bayesrel import priors
from bayesrel.inference.maximum_likelihood import no_maximum
from bayesrel.model.description import Model
from bayesrel.model.integrated import FOR_MAXIMISING, IntegratedModel
from bayesrel.model.protocols import Likelihood
from bayesrel.numerics.arrays import Array, Namespace, Values
from bayesrel.regressions.likelihood import ConditionedSample, new_effect_of, spread_of


@dataclass(frozen=True, eq=False)
class _NewGroup(Likelihood):
    """The standard normal effect of a new group. With it, likelihood-ratio limits allow for the groups' variation."""

    name: str

    @property
    def roles(self) -> dict[str, str]:
        return {self.name: "real"}

    def log_likelihood(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        return -(values[self.name] ** 2) / 2


def with_groups_integrated(flat: Model, group: str) -> Model:
    """`flat` has a flat prior on each free parameter."""
    new = new_effect_of(group)
    model = replace(flat, stated=flat.stated | {new: priors.flat()}, others=(_NewGroup(new),))
    return IntegratedModel.over(model, FOR_MAXIMISING)


def require_scatter_within_groups(model: Model, sample: ConditionedSample, group: str) -> None:
    """Refuse data that cannot tell the scatter within the groups from that between them, such as groups of one."""
    if spread_of(group) not in model.free or not set(sample.widths) & set(model.free):
        return
    data, used = sample.data, sample.data.count > 0
    lower, upper, codes = data.lower[used], data.upper[used], sample.design.codes[used, 0].astype(int)
    last_seen_working = np.full(len(sample.design.levels[group]), -np.inf)
    np.maximum.at(last_seen_working, codes, lower)
    # A unit that was found failed at an inspection had failed before it.
    outlived = np.where(lower == upper, upper < last_seen_working[codes], upper <= last_seen_working[codes])
    if not outlived.any():
        no_maximum(
            f"no unit is known to have outlived another of the same {group}, so the data cannot separate the scatter "
            f"within a {group} from {spread_of(group)}"
        )
