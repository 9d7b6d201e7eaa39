"""A life at a new lot, or of a new member of a pool, when each future unit comes from another one.

A block at a new lot holds one lot in each posterior draw. Units that are bought over many years come from many lots,
so their reliability in that draw is the average over lots. A new group is a standard normal score, and the average is a
quadrature over those scores.
"""

from __future__ import annotations

import numpy as np
import scipy  # whose stats then loads on first use
from scipy import special

from bayesrel.answers.blocks import Chances, Life
from bayesrel.answers.family_life import FamilyLife
from bayesrel.answers.source_states import Source, View, posterior_view
from bayesrel.counts.pool_posterior import MemberDraws
from bayesrel.decisions.subject import chances_of, thinned
from bayesrel.numerics.arrays import Values, quiet

_NODES = (8, 16, 32, 64, 128)  # tried in turn, for one new group
_POINTS_FOR_SEVERAL = 128
_TOLERANCE = 1e-3  # of the average unreliability
_NEGLIGIBLE_WEIGHT = 1e-12
_DRAWS_CHECKED = 20


class NewLot:
    """A regression's effect of one new group."""

    def __init__(self, source: Source, key: str) -> None:
        self.source, self.key = source, key
        self.name = key.removeprefix("new(").removesuffix(")")
        self.extra_sources: list[Source] = []

    def state_at(self, view: View, score: float) -> Values:
        return view[self.source] | {self.key: np.array([[score]])}


class NewMember:
    name = "member of the pool"

    def __init__(self, source: MemberDraws) -> None:
        self.source, self.population = source, _Population(source)
        self.extra_sources: list[Source] = [self.population]

    def state_at(self, view: View, score: float) -> Values:
        members = self.source.pool.member_posterior(view[self.population], None)
        return {self.source.parameter: np.maximum(members.quantile(special.ndtr(score)), 1e-300)}


class _Population(Source):
    """The draws of a member's pool, in that member's order."""

    def __init__(self, member: MemberDraws) -> None:
        super().__init__(member.pool.values)
        self.member, self.size, self.ess = member, member.size, member.ess

    def pairs_with(self, other: Source) -> bool:
        return other is self.member


NewGroup = NewLot | NewMember


def new_groups(life: Life) -> list[NewGroup]:
    """The new lots and new members of a pool that the life depends on."""
    sources = list(dict.fromkeys(life.sources))
    members = [NewMember(source) for source in sources if isinstance(source, MemberDraws) and source.member is None]
    lots = [NewLot(source, key) for source in sources for key in source.normals]
    return [*(lot for lot in lots if _depends_on(life, lot)), *members]


def names_of(groups: list[NewGroup]) -> str:
    return " and ".join(dict.fromkeys(group.name for group in groups))


def _depends_on(life: Life, lot: NewLot) -> bool:
    """Whether the new lot changes this life. A regression draws a new lot even if the block names a known one."""
    view = thinned(posterior_view(life.sources), _DRAWS_CHECKED)
    ages = _probe_ages(life, view)
    low, high = (chances_of(life, view | {lot.source: lot.state_at(view, score)}, ages)[1] for score in (-1, 1))
    return not np.array_equal(low, high, equal_nan=True)


def _probe_ages(life: Life, view: View) -> np.ndarray:
    with quiet():
        ages = np.median(life.age_at(view, np.array([[1e-3, 0.02, 0.1, 0.3, 0.5, 0.9]])), axis=0)
    return np.clip(np.nan_to_num(ages, nan=1e100), 1e-100, 1e100)


class AcrossGroups(Life):
    """The life of a unit from a lot or a member that is drawn for that unit alone."""

    def __init__(self, life: Life, groups: list[NewGroup]) -> None:
        self.life, self.groups = life, groups
        self.kind, self.data, self.starts_at_zero = life.kind, life.data, life.starts_at_zero
        self.sources = [*life.sources, *(source for group in groups for source in group.extra_sources)]
        if len(groups) > 1:
            points = scipy.stats.qmc.Sobol(len(groups), seed=0).random(_POINTS_FOR_SEVERAL)
            self.scores, self.weights = special.ndtri(points), np.full(len(points), 1 / len(points))
        else:
            self._take_enough_nodes()

    def _take_enough_nodes(self) -> None:
        """Set Gauss-Hermite nodes, and double their number until the average unreliability stops changing."""
        view = thinned(posterior_view(self.sources), _DRAWS_CHECKED)
        ages, before = _probe_ages(self.life, view), None
        for count in _NODES:
            scores, weights = special.roots_hermitenorm(count)
            kept = weights > _NEGLIGIBLE_WEIGHT
            self.scores, self.weights = scores[kept, None], weights[kept] / weights[kept].sum()
            fails = chances_of(self, view, ages)[1]
            if before is not None and np.allclose(fails, before, rtol=_TOLERANCE, atol=1e-9):
                return
            before = fails

    def _in_group(self, view: View, scores: np.ndarray) -> View:
        for group, score in zip(self.groups, scores, strict=True):
            view = view | {group.source: group.state_at(view, score)}
        return view

    def chances(self, view: View, t: np.ndarray) -> Chances:
        works = fails = np.zeros((1, 1))
        for scores, weight in zip(self.scores, self.weights, strict=True):
            own_works, own_fails = self.life.chances(self._in_group(view, scores), t)
            works, fails = works + weight * own_works, fails + weight * own_fails
        return works, fails

    @property
    def has_mean_formula(self) -> bool:
        return isinstance(self.life, FamilyLife) and self.starts_at_zero

    def mean(self, view: View) -> np.ndarray:
        means = [self.life.mean(self._in_group(view, scores)) for scores in self.scores]
        return np.tensordot(self.weights, means, axes=1)

    def steps(self) -> np.ndarray:
        return self.life.steps()
