"""Whether the paths follow the model.

Each check compares a statistic of the data with the same statistic of data simulated from the fit. Fitting absorbs a
part of any departure, which would make a plain comparison too lenient. So the part of each statistic that the
likelihood's gradient explains is taken out first, and a right model then fails each check in about 5% of tests.
The check for a stray reading blames one cell of the table, so it warns only beyond all the simulated sets.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesrel.checks.diagnostics import Check, judge, skipped
from bayesrel.errors import quoted
from bayesrel.inference.draws import Posterior
from bayesrel.notes import Kind, Note, Notes
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.wear.likelihood import PathLikelihood
from bayesrel.wear.model import likelihood_of

SHAPE, SPREAD, RUNS = "Shape of the paths", "Spread between assets", "Runs in the residuals"
STRAY = "Stray readings"
_REPLICATES = 399
_PLAIN = 0.003  # the p-value below which a misfit is a note on every answer
_NUDGE = 0.02  # of a parameter's interquartile range, for the gradient
_LEAST_ASSETS = 5
_LEAST_STRAY = 5  # nearly 6 standard deviations, since sound readings often have tails a little heavier than normal
_CELLS_AT_ONCE = 2**15


class Residuals(NamedTuple):
    """Each has a row for each set of levels."""

    of_readings: np.ndarray  # in standard deviations, given the asset's likeliest rate and its earlier readings
    of_assets: np.ndarray  # a normal score of how fast each asset is
    bend: np.ndarray  # the gradient of the log-likelihood in a quadratic term of the clock


def residuals_of(likelihood: PathLikelihood, p: Values, level: np.ndarray | None = None) -> Residuals:
    paths = likelihood.paths
    variance, level_errors, clock_errors, rates = likelihood.filtered(NUMPY, p, level)
    z = rates.peak(NUMPY)[0]
    rate = rates.at(NUMPY, z)
    errors = level_errors - rate[:, paths.asset] * clock_errors
    scores = np.sign(rates.estimate - rates.median) * np.sqrt(z**2 - 2 * rates.log_likelihood(rate))
    clock = paths.measured_clock(NUMPY, p)
    curve = likelihood.whitened(NUMPY, p, paths.steps(clock), paths.steps(clock**2))[1]
    bend = (rate[:, paths.asset] * curve * errors / variance).sum(axis=1)
    return Residuals(errors / np.sqrt(variance), scores, bend)


class _Statistics(NamedTuple):
    """The first row is that of the real data, and the rest are simulated."""

    bend: np.ndarray
    runs: np.ndarray
    size: np.ndarray  # the log variance of the assets' scores
    form: np.ndarray  # how far their normal probability plot is from a line
    stray: np.ndarray  # the largest residual, over the upper quartile of their sizes
    gradients: np.ndarray  # of the log-likelihood, with a column for each free parameter


def _statistics(posterior: Posterior) -> _Statistics:
    likelihood, p, rng = likelihood_of(posterior.model), posterior.medians(), np.random.default_rng(0)
    paths = likelihood.paths
    nudges = {name: _NUDGE * np.ptp(np.quantile(posterior.values[name], [0.25, 0.75])) for name in posterior.model.free}
    expected = normal_scores(paths.assets)

    def of(level: np.ndarray) -> _Statistics:
        found = residuals_of(likelihood, p, level)
        errors, scores = found.of_readings, np.sort(found.of_assets, axis=1)
        runs = (errors[:, 1:] * errors[:, :-1]) @ paths.follows[1:] / (errors**2).sum(axis=1)
        form = 1 - (scores @ expected) ** 2 / (expected @ expected) / (scores.var(axis=1) * paths.assets)
        moved = [p, *(p | {name: p[name] + nudge} for name, nudge in nudges.items())]
        here, *there = (likelihood.of_each_asset(NUMPY, own, level).sum(axis=1) for own in moved)
        stray = np.abs(errors).max(axis=1) / np.quantile(np.abs(errors), 0.75, axis=1)
        return _Statistics(found.bend, runs, np.log(scores.var(axis=1)), form, stray, (np.array(there) - here).T)

    step = max(1, _CELLS_AT_ONCE // len(paths.age))
    sizes = [min(step, _REPLICATES - start) for start in range(0, _REPLICATES, step)]
    with quiet():
        pieces = [of(paths.level[None]), *(of(likelihood.simulated_levels(p, size, rng)) for size in sizes)]
    return _Statistics(*map(np.concatenate, zip(*pieces, strict=True)))


def normal_scores(count: int) -> np.ndarray:
    """Blom's approximation to the means of sorted standard normal values."""
    return special.ndtri((np.arange(1, count + 1) - 0.375) / (count + 0.25))


def _unexplained(statistic: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """The statistic less its regression on the gradients. The real data do not enter that regression."""
    columns = np.nan_to_num(np.column_stack([np.ones(len(gradients)), gradients / gradients[1:].std(axis=0)]))
    return statistic - columns @ np.linalg.lstsq(columns[1:], np.nan_to_num(statistic[1:]), rcond=1e-8)[0]


def _p_value(statistic: np.ndarray) -> float:
    return float(np.mean(statistic >= statistic[0]))


def path_checks(posterior: Posterior) -> list[Check]:
    found = _statistics(posterior)
    with quiet():
        return [check(posterior, found) for check in _CHECKS]


def _shape(posterior: Posterior, found: _Statistics) -> Check:
    likelihood, free = likelihood_of(posterior.model), posterior.model.free
    paths = likelihood.paths
    points = len(
        np.unique(np.column_stack([paths.age, paths.conditions[paths.asset] * (paths.age > 0)[:, None]]), axis=0)
    )
    fitted = sum(name in free for name in ("start", likelihood.rate_name, "power", *paths.design.names))
    if points <= fitted:
        return skipped(SHAPE, "The readings are at too few ages to show a bend.")
    bend = _unexplained(found.bend, found.gradients)
    p_value = _p_value(np.abs(bend))
    if paths.shape == "linear":
        remedy = 'Try path="power" (--path power), or the transform "log".'
    else:
        remedy = "Try another transform, or write the path in PyMC."
    if bend[0] > 0:
        bad = f"The paths speed up more than the model does, so lives beyond the readings come out too long. {remedy}"
    else:
        bad = f"The paths level off more than the model does, so lives beyond the readings come out too short. {remedy}"
    return judge(SHAPE, p_value, p_value > 0.05, "The paths do not bend away from the model.", bad)


def _spread(posterior: Posterior, found: _Statistics) -> Check:
    paths, free = likelihood_of(posterior.model).paths, posterior.model.free
    good = "The assets differ as the model says."
    if paths.assets < _LEAST_ASSETS:
        return skipped(SPREAD, f"Fewer than {_LEAST_ASSETS} assets cannot test how they differ.")
    if "rate_spread" in free or (paths.is_read_once and {"start_spread", "wander", "noise"} & set(free)):
        p_value = _p_value(found.form)
        bad = (
            "The assets do not differ as the model says: some stand out, or they fall into groups. The early failures "
            'depend on that. Look at plot("spread"), and add a term for whatever sets those assets apart.'
        )
    else:
        size = _unexplained(found.size, found.gradients)
        p_value = _p_value(np.abs(size))
        bad = (
            f"The assets differ {'more' if size[0] > 0 else 'less'} than the model says. Let rate_spread be estimated."
        )
    return judge(SPREAD, p_value, p_value > 0.05, good, bad)


def _runs(posterior: Posterior, found: _Statistics) -> Check:
    likelihood = likelihood_of(posterior.model)
    if "wander" not in likelihood.off:
        return skipped(RUNS, "The model has wander, which allows for them.")
    if np.bincount(likelihood.paths.asset).max() < 3:
        return skipped(RUNS, "No asset was measured three times.")
    p_value = _p_value(_unexplained(found.runs, found.gradients))
    bad = (
        "An asset's residuals run together, which noise does not do, so the intervals of remaining life are too "
        "narrow. If the path has the right shape, state a prior for wander."
    )
    return judge(RUNS, p_value, p_value > 0.05, "An asset's residuals scatter independently.", bad)


def _stray(posterior: Posterior, found: _Statistics) -> Check:
    likelihood = likelihood_of(posterior.model)
    paths = likelihood.paths
    if paths.is_read_once:
        return skipped(STRAY, "No asset was measured twice.")
    p_value = _p_value(found.stray)
    row = np.abs(residuals_of(likelihood, posterior.medians()).of_readings).argmax()
    name = paths.data._names[paths.places[paths.asset[row]]]
    bad = (
        f"The asset {quoted(name)} read {paths.reading_at(paths.level[row]):g} at the age of {paths.age[row]:g}, which "
        "is far from its path and distorts the fit. Leave the cell empty if that is no real reading. If the part was "
        "replaced, enter the new one as another asset."
    )
    is_ok = p_value >= _PLAIN or not found.stray[0] > _LEAST_STRAY
    return judge(STRAY, p_value, is_ok, "No reading is far from its asset's path.", bad)


_CHECKS: tuple[Callable[[Posterior, _Statistics], Check], ...] = (_shape, _spread, _runs, _stray)


def misfit_notes(checks: Iterable[Check]) -> Notes:
    """Only a plain misfit is a note, so that a right model seldom gets one."""
    return tuple(
        Note(Kind.MISFIT, check.advice) for check in checks if check.verdict == "warning" and check.value < _PLAIN
    )
