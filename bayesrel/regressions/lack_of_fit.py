"""Whether the relationship holds, and whether the shape is common to all levels.

The fitted terms are taken out of the data. If the model is right, what is left is one sample. Likelihood ratios then
ask whether the levels differ in their scale, and whether they differ in their shape.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesrel.checks.diagnostics import Check, judge, skipped
from bayesrel.data.life import LifeData
from bayesrel.data.rows import some_rows
from bayesrel.errors import BayesrelError, silenced
from bayesrel.families import Family
from bayesrel.inference.maximum_likelihood import Maximum, without_priors
from bayesrel.model.description import Model
from bayesrel.model.sample import Sample
from bayesrel.notes import Kind, Note, Notes
from bayesrel.numerics.arrays import NUMPY, Values
from bayesrel.regressions.likelihood import ConditionedSample
from bayesrel.regressions.model import sample_of
from bayesrel.regressions.step_checks import failures_by_step
from bayesrel.regressions.step_likelihood import SteppedSample

_MOST_LEVELS = 20
_BINS = 5  # of the fitted life, where there are too many distinct conditions
LEVEL = 0.025  # of each test, so that the two together warn on about 5% of right models


def lack_of_fit(model: Model, point: Values, level: float = LEVEL) -> list[Check]:
    """The checks of lack of fit at `point`: one parameter set of shape (1, 1), ideally the likelihood's maximum."""
    sample = sample_of(model)
    fitted_terms = sum(name in model.free for name in sample.design.names)
    if isinstance(sample, SteppedSample):
        return [failures_by_step(sample, point, fitted_terms, 2 * level)]
    if sample.shape_coefficients:
        return [skipped("Lack of fit", "These tests need one shape at all levels; see the probability plot.")]
    shifts = sample.row_shifts(NUMPY, point)[0]
    moved = sample.moved_data(shifts - np.median(shifts))
    levels, binned = _levels(sample, shifts)
    parts = [some_rows(moved, levels == level) for level in np.unique(levels[moved.count > 0])]
    shapes = [name for name in sample.family.parameters if name not in sample.family._with_unit]
    known = {name: x for name, x in sample.own(model.known).items() if name in shapes}
    if sample.family._with_unit != [sample.family._time] or model.support_moves or "fraction" in shapes:
        return [
            skipped(
                "Lack of fit",
                "This test does not apply to a family with a threshold or a fraction; look at the residual plot.",
            )
        ]
    fits = _Fits(sample.family, shapes, known, level)
    with silenced():
        relationship = _relationship(fits, parts, len(parts) - 1 - min(fitted_terms, 1 if binned else len(parts)))
        return [relationship, _common_shape(fits, parts)]


def notes_of(checks: list[Check]) -> Notes:
    return tuple(Note(Kind.MISFIT, check.advice) for check in checks if check.verdict == "warning")


def _levels(sample: ConditionedSample, shifts: np.ndarray) -> tuple[np.ndarray, bool]:
    first, cells = sample.design.cells
    if len(first) <= min(_MOST_LEVELS, max(sample.data.units / 3, 3)):
        return cells, False
    failed = shifts[sample.data.upper < np.inf]
    edges = np.quantile(failed, np.linspace(0, 1, _BINS + 1)[1:-1]) if len(failed) else []
    return np.searchsorted(edges, shifts), True


@dataclass(frozen=True)
class _Fits:
    family: Family
    shapes: list[str]
    known: Values
    level: float  # of each test

    def loglik(self, parts: list[LifeData], shared: Sequence[str]) -> float:
        samples = [Sample.of(part, self.family, f"level{i}", (*shared, *self.known)) for i, part in enumerate(parts)]
        return Maximum(without_priors(samples, self.known)).loglik


def _relationship(fits: _Fits, parts: list[LifeData], freedom: int) -> Check:
    name, failing = "Relationship", [part for part in parts if part.failures]
    failures = sum(part.failures for part in parts)
    if freedom < 1 or failures < len(failing) + 3:
        return skipped(
            name,
            "There are too few levels or failures to test the relationship, so it must be justified by the physics.",
        )
    try:
        # A level with no failure is fitted perfectly by an endless life, so it adds nothing to the first.
        gain = fits.loglik(failing, fits.shapes) - fits.loglik(parts, list(fits.family.parameters))
    except BayesrelError:
        return skipped(name, "This test fits each level alone, and some level has too few data for that.")
    # With few failures the plain ratio rejects too often. This is the F test's correction, for a normal sample.
    share = (failures - len(failing) + freedom / 2 - 1) / failures
    p = special.chdtrc(freedom, max(2 * gain * share, 0))
    bad = (
        "The relationship does not hold at all the levels tested, so do not extrapolate it. Look at the plot of life "
        "against stress. Try other terms, or leave out a level whose units failed in another way."
    )
    return judge(name, p, p >= fits.level, "The life at each level agrees with the fitted relationship.", bad)


def _common_shape(fits: _Fits, parts: list[LifeData]) -> Check:
    name, free = "Common shape", [shape for shape in fits.shapes if shape not in fits.known]
    rich = [part for part in parts if len(np.unique(part.upper[part.upper < np.inf])) >= 3]
    if len(rich) < 2 or not free:
        return skipped(
            name, "This test needs an estimated shape, and two levels with three different failure times each."
        )
    try:
        gain = fits.loglik(rich, ()) - fits.loglik(rich, fits.shapes)
    except BayesrelError:
        return skipped(name, "This test fits each level alone, and some level has too few data for that.")
    # As in Bartlett's test, each level's own scale costs it a failure, and a little more.
    share = 1 / np.mean([part.failures / (part.failures - 1.5) for part in rich])
    p = special.chdtrc(len(free) * (len(rich) - 1), max(2 * gain * share, 0))
    bad = (
        "The shape is not the same at all levels, so the stress may change how units fail, and B-lives at other "
        "conditions may be wrong. Look at the probability plot, and compare other families. To let the shape "
        "vary, give it terms of its own with shape_terms (--shape-terms)."
    )
    return judge(name, p, p >= fits.level, "The data are consistent with the same shape at all levels.", bad)
