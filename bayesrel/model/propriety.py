"""Refusing a posterior that has no finite total.

With improper priors, each parameter is followed far towards both ends of its range. In a proper posterior the
mass in each further factor of e must shrink there.
"""

import numpy as np

from bayesrel.data.rows import all_entered_late, span_of
from bayesrel.errors import BayesrelError
from bayesrel.model.coordinates import Coordinates, sketch, usable
from bayesrel.model.description import Model
from bayesrel.numerics.arrays import NUMPY, Values, quiet

_ENDS = np.array([-1, -2, 1, 2])  # a near and a far probe at each end


def require_proper(chart: Coordinates) -> None:
    model = chart.model
    loose = [name for name in model.free if not model.priors[name]._proper]
    if not loose:
        return
    for sample in model.samples:
        # With no unit watched from new, the fit stays level along a curve on which both run off together.
        both = [name for name in loose if name == sample.time or sample.roles.get(name) in ("shape", "spread")]
        users = [other for other in model.samples if set(both) & set(other.roles)]
        if len(both) > 1 and all_entered_late(sample.rows) and len(users) == 1:
            raise BayesrelError(
                f"The posterior is improper: every unit entered late, and both {both[0]} and {both[1]} have improper "
                "priors. Give one of them a proper prior, such as between(low, high)."
            )
    everything = chart.values(np.zeros((1, len(model.free))))
    start = {name: everything[name] for name in model.free}
    with quiet():
        for name in model.free:
            for end, runs_away in enumerate(_runs_away(chart, name, start)):
                if runs_away:
                    culprit = name if name in loose else loose[0]
                    raise BayesrelError(
                        f"The posterior is improper: with the prior {model.stated[culprit]} on {culprit}, these data "
                        f"do not rule out ever {('smaller', 'larger')[end]} values of {name}. Give {culprit} a proper "
                        "prior, such as between(low, high)."
                    )
        for name in loose:
            _require_invariant(chart, name, start)


def _probe(chart: Coordinates, name: str, start: Values, distance: float) -> tuple[Values, np.ndarray]:
    """The parameters with one moved to its four probes, and the log width of a factor of e at each."""
    x = chart.unbounded(name, start[name])
    if chart.kind(name) != "real":
        value, measure = chart.bounded(NUMPY, name, x + distance * _ENDS, chart.numbers)
        return start | {name: value}, measure
    values = chart.model.complete(NUMPY, start, chart.numbers)
    width = next((s.family._standard(NUMPY, s.own(values))[1] for s in chart.model.samples if s.time == name), 1.0)
    measure = 6.0 * np.abs(_ENDS)
    return start | {name: x + width * np.sign(_ENDS) * np.exp(measure)}, measure


def _drop(model: Model, free: Values, measure: np.ndarray) -> np.ndarray:
    """How far the log mass falls from the near probe to the far one, at each end."""
    values = model.complete(NUMPY, free, model.numbers)
    near, far = usable(model.log_posterior(NUMPY, values, model.numbers) + measure).reshape(2, 2).T
    # Rounding hides a fall that is tiny beside the level, and such a level holds no mass.
    # A rise steeper than any power of the parameter is the flank of a distant peak, not a tail.
    tail = (np.abs(far) < 1e11) & (far - near < 1000 * (model.failures + 1))
    return np.where(tail, near - far, np.inf)


def _runs_away(chart: Coordinates, name: str, start: Values) -> np.ndarray:
    model = chart.model
    proper, is_time = model.priors[name]._proper, any(sample.time == name for sample in model.samples)
    least = 1e-3 if proper else 0.05
    free, measure = _probe(chart, name, start, 20 if is_time else 10)
    drop = np.full(2, np.inf) if proper else _drop(model, free, measure)
    if is_time:
        return drop < least
    if model.roles[name] == "threshold":
        # A threshold can close in on the first failure with the scale shrinking alongside.
        gap = model.bounds[name][1] - free[name]
        scales = {str(s.time): gap for s in model.samples if name in s.roles and s.time in model.free}
        closing = _drop(model, free | scales, measure + len(scales) * np.log(gap))[1]
        return np.minimum(drop, [np.inf, closing]) < least
    cleared = np.zeros(2, bool)
    # A shape or spread also sets how wide a range of the time parameter fits the data, and that width counts.
    for sample in model.samples:
        if name in sample.roles and sample.time in model.free and not sample.life:
            middle, width = sample.family._standard(NUMPY, sample.own(model.known | free))
            log_width = np.log(width * np.ones(4))
            log_width -= log_width.mean()
            first, last = span_of(sample.rows)
            cleared |= (first < last) & (log_width[1::2] < log_width[::2])  # no narrow life fits spread-out data
            prior = model.priors[sample.time]
            if not prior._proper:
                time = sample.from_position(NUMPY, sketch(sample)[0] - middle)
                free = free | {sample.time: time}
                measure = measure + (0 if chart.kind(sample.time) == "real" else np.log(time))
            measure = measure + (np.minimum(log_width, 0) if prior._proper else log_width)
    return (np.minimum(drop, _drop(model, free, measure)) < least) & ~cleared


def _require_invariant(chart: Coordinates, name: str, start: Values) -> None:
    """A shape near 0 makes the likelihood nearly flat in the log scale, and then only power(1) stays proper."""
    model = chart.model
    if model.roles[name] not in ("scale", "rate") or model.priors[name]._kind == "flat_hazard":
        return
    shapes = [key for s in model.samples if name in s.roles for key in s.roles if key in model.free]
    shapes = [key for key in shapes if model.roles[key] == "shape"]
    if not shapes or model.priors[name]._numbers == (1.0,):
        return
    sample = next(s for s in model.samples if name in s.roles)
    if sample.life and name == sample.time:
        # The scale that follows from a B-life overflows there, but the answer is known: any such power fails.
        ends = np.clip(model.bounds[shapes[0]], 1e-300, 1e300)
        improper = (
            np.max(sample.family._standard(NUMPY, sample.own(model.known | start | {shapes[0]: ends}))[1]) > 1e100
        )
    else:
        lowest = {key: max(model.bounds[key][0], 1e-4 / max(model.failures, 1)) for key in shapes}
        improper = (_drop(model, *_probe(chart, name, start | lowest, 100)) < -1).any()
    if improper:
        raise BayesrelError(
            f"The posterior is improper: {model.stated[name]} on {name} has infinite mass where lives vary most. "
            f"Use power(1) or a proper prior on {name}, or bound {shapes[0]} with uniform(low, high), low above 0."
        )
