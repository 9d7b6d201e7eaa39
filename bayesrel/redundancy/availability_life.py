"""The long-run share of the time for which a repaired part works."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bayesrel.answers.blocks import Chances, Life
from bayesrel.answers.source_states import View, evaluate, narrowed, posterior_view
from bayesrel.errors import BayesrelError
from bayesrel.notes import Kind, Note, Notes
from bayesrel.numerics.arrays import Array
from bayesrel.redundancy.graphs import in_any_namespace
from bayesrel.systems.composite import Composite, Member, Sketch

_WILD = Note(
    Kind.METHOD,
    "The mean downtime is decided by a few draws with extreme times, so it lies above its own interval. Use the "
    "bounds, or state a prior on the spread of the repair times.",
)


class AvailabilityLife(Composite):
    """Its members are the life, then the repair times unless their mean is the number `mean_repair`."""

    kind, long_run = "repaired part", True

    def __init__(self, members: Sequence[Member], mean_repair: float | None) -> None:
        super().__init__(members, mean_repair=mean_repair)
        for life, what in zip(self.lives, ("life", "repair time"), strict=False):
            if life.timeless:
                raise BayesrelError(
                    f"The {what} is a chance with no time; give a fit, a failure rate or a distribution of times."
                )
            if not life.is_new:
                raise BayesrelError(f"The {what} is aged, but each repair starts it afresh; give that of a new part.")
        self.mean_repair, self.timeless = mean_repair, True
        if not all((mean > 0).all() or np.isnan(mean).any() for mean in self._typical_means()):
            raise BayesrelError("A mean life or mean repair time is not above 0; use a family of positive times.")

    def formula(self, names: Sequence[str]) -> str:
        return f"availability({names[0]}, repair={names[1] if names[1:] else format(self.mean_repair, '.12g')})"

    def sketch(self, names: Sequence[str]) -> Sketch:
        return "repaired", [names[0]]

    def chances(self, view: View, t: np.ndarray) -> Chances:
        def both(view: View) -> list[Array]:
            means = [np.maximum(life.mean(view), 0) for life in self.lives]
            up, down = means[0], means[1] if self.mean_repair is None else self.mean_repair
            return [np.ones(t.shape) / (1 + down / up), np.ones(t.shape) / (1 + up / down)]

        found = in_any_namespace(both, self.sources, view, (2, *t.shape))
        return found[0], found[1]

    def _typical_means(self) -> list[np.ndarray]:
        view = narrowed(posterior_view(self.sources), slice(None, None, 40))
        return [np.median(evaluate(life.mean, view, 1), axis=0) for life in self.lives]

    def own_cautions(self) -> Notes:
        return self._cautions

    @cached_property
    def _cautions(self) -> Notes:
        down = evaluate(lambda view: self.chances(view, np.zeros((1, 1)))[1], posterior_view(self.sources), 1)
        notes = [_WILD] if down.mean() > 1.01 * np.quantile(down, 0.975) else []
        for life, mean, what in zip(self.lives, self._typical_means(), ("life", "repair time"), strict=False):
            if _never_fails(life):  # as under the maximum-likelihood rate of 0, whose bound still has a meaning
                continue
            if not np.isfinite(mean).all():
                state = "undetermined" if np.isnan(mean).any() else "infinite"
                text = (
                    f"The mean {what} is {state} under its model, so the availability means little; fit another family."
                )
                notes.append(Note(Kind.METHOD, text))
            elif life.ends and mean > 2 * max(life.ends):
                text = f"The mean {what} lies far beyond the data, so the availability rests on the model's tail."
                notes.append(Note(Kind.BEYOND_DATA, text))
        return tuple(notes)

    @property
    def redundant(self) -> bool:
        return False

    def steps(self) -> np.ndarray:
        return np.empty(0)


def _never_fails(life: Life) -> bool:
    view = narrowed(posterior_view(life.sources), slice(1))
    return bool(evaluate(lambda view: life.chances(view, np.full((1, 1), 1e300))[1], view, 1).max() == 0)
