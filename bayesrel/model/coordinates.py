"""Coordinates in which a posterior or likelihood is close to a standard normal.

Three maps lead from coordinates z to parameters: a linear one, fitted at the mode; an anchor, which measures each
time parameter from a time inside the data in units of the distribution's own width; and a log or logit onto the
parameter's range. The anchor straightens the thin, curved ridge that heavy censoring makes of shape and scale.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesrel.data.rows import failures_of
from bayesrel.model.description import Model, Sample
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values, quiet


@dataclass(frozen=True, eq=False)
class Coordinates:
    model: Model
    anchors: dict[str, Sample]  # time parameter -> the sample that anchors it
    settings: Values

    @classmethod
    def of(cls, model: Model, *, anchored: bool = True) -> Coordinates:
        """A first chart, whose origin is a rough guess from the data."""
        settings: Values = {}
        for name, (low, high) in model.bounds.items():
            if high < np.inf:
                settings |= {f"{name}_low": low, f"{name}_range": high - low}
        chart, anchors = cls(model, {}, settings), {}
        guesses, steps = dict(model.known), dict.fromkeys(model.free, 0.3)
        with quiet():
            for sample in model.samples:
                centre, spread, fraction = sketch(sample)
                for name, role in sample.roles.items():
                    if name != sample.time:
                        guesses.setdefault(name, chart._inside(name, _guess(role, centre, spread)))
                if (time := sample.time) and time not in guesses:
                    p = sample.own(guesses | {k: 0.0 for k, role in sample.roles.items() if role == "threshold"})
                    shift = centre - sample.position(NUMPY, fraction, p)
                    middle, width = sample.family._standard(NUMPY, p)
                    guesses[time] = chart._inside(time, chart._time_from(NUMPY, sample, shift, p))
                    if anchored and chart.kind(time) == ("log" if model.roles[time] in ("scale", "rate") else "real"):
                        anchors[time] = sample
                        mean, sd = model.priors[time]._bell(log=chart.kind(time) == "log")
                        offset, failures = (centre - shift - middle) / width, max(failures_of(sample.rows), 1)
                        settings[f"{time}_anchor"] = np.array([centre, np.nan_to_num(offset), failures, mean, sd**-2])
                    elif model.roles[time] == "location":
                        moved = chart.unbounded(time, chart._inside(time, guesses[time] + 0.3 * width))
                        steps[time] = np.clip(abs(moved - chart.unbounded(time, guesses[time])), 1e-12, None)
        origin = [0.0 if name in anchors else chart.unbounded(name, guesses[name]) for name in model.free]
        return cls(model, anchors, settings | {"origin": np.array(origin), "axes": np.diag(list(steps.values()))})

    def moved(self, origin: np.ndarray, axes: np.ndarray) -> Coordinates:
        """The chart whose z stands for origin + axes @ z in this one."""
        old = self.settings
        return replace(
            self, settings=old | {"origin": old["origin"] + old["axes"] @ origin, "axes": old["axes"] @ axes}
        )

    def unmoved(self) -> Coordinates:
        """The chart without its linear map."""
        size = len(self.model.free)
        return replace(self, settings=self.settings | {"origin": np.zeros(size), "axes": np.eye(size)})

    @cached_property
    def numbers(self) -> Values:
        return self.model.numbers | self.settings

    @property
    def structure(self) -> Hashable:
        return self.model.structure, *map(self.kind, self.model.free), *self.anchors

    def kind(self, name: str) -> str:
        low, high = self.model.bounds[name]
        return "logit" if high < np.inf else "log" if low == 0 else "real"

    def unbounded(self, name: str, value: Array) -> Array:
        low, high = self.model.bounds[name]
        kind = self.kind(name)
        return value if kind == "real" else np.log(value if kind == "log" else (value - low) / (high - value))

    def bounded(self, xp: Namespace, name: str, x: Array, numbers: Values) -> tuple[Array, Array]:
        """A parameter from its unbounded form, and the log of the map's slope."""
        kind = self.kind(name)
        if kind != "logit":
            return (xp.exp(x), x) if kind == "log" else (x, 0.0)
        share, span = -xp.softplus(-x), numbers[f"{name}_range"]
        return numbers[f"{name}_low"] + span * xp.exp(share), xp.log(span) + 2 * share - x

    def decode(self, xp: Namespace, z: Sequence[Array], numbers: Values) -> tuple[Values, Array]:
        """All parameters at coordinates z, and the log Jacobian up to a constant."""
        free, jacobian = self.model.free, 0.0
        u = {
            name: numbers["origin"][i] + sum(numbers["axes"][i, j] * z[j] for j in range(len(free)))
            for i, name in enumerate(free)
        }
        values = self.model.given(numbers)
        for name in sorted(free, key=self.anchors.__contains__):
            x = u[name]
            if name in self.anchors:
                mean, sd = self._conditional(xp, name, values, numbers)
                x, jacobian = mean + sd * x, jacobian + xp.log(sd)
            values[name], slope = self.bounded(xp, name, x, numbers)
            jacobian = jacobian + slope
        return self.model.complete(xp, values, numbers), jacobian

    def values(self, z: np.ndarray) -> Values:
        """All parameters at each row of z."""
        with quiet():
            return self.decode(NUMPY, list(z.T), self.numbers)[0]

    def log_posterior(self, z: np.ndarray) -> np.ndarray:
        """The density of z, at each row."""
        with quiet():
            values, jacobian = self.decode(NUMPY, list(z.T), self.numbers)
            return usable(self.model.log_posterior(NUMPY, values, self.numbers) + jacobian)

    def log_likelihood(self, z: np.ndarray) -> np.ndarray:
        with quiet():
            return usable(self.model.log_likelihood(NUMPY, self.values(z), self.numbers))

    def _conditional(self, xp: Namespace, name: str, values: Values, numbers: Values) -> tuple[Array, Array]:
        """A normal approximation to the unbounded time parameter given the others: data and prior, by precision."""
        sample = self.anchors[name]
        centre, offset, failures, prior_mean, prior_precision = (numbers[f"{name}_anchor"][i] for i in range(5))
        p = sample.own(values)
        middle, width = sample.family._standard(xp, p)
        mean = centre - middle - offset * width
        if sample.life:
            mean = mean + sample.position(xp, sample.life[1], p)
        elif self.model.roles[name] == "rate":
            mean = -mean
        weight = 1 / (1 + prior_precision * width**2 / failures)
        return weight * mean + (1 - weight) * prior_mean, width * xp.sqrt(weight / failures)

    def _time_from(self, xp: Namespace, sample: Sample, shift: Array, p: Values) -> Array:
        if not sample.life:
            return sample.from_position(xp, shift)
        life = shift + sample.position(xp, sample.life[1], p)
        return xp.exp(life) if sample.family.positive else life

    def _inside(self, name: str, guess: float) -> float:
        """A guess moved into the parameter's range."""
        low, high = self.model.bounds.get(name, (-np.inf, np.inf))
        if low < guess < high:
            return guess
        return low + (high - low) * (0.9 if guess >= high else 0.1) if high < np.inf else 1.0


def usable(log_density: Array) -> np.ndarray:
    """NaN and +inf arise only where parameters overflow, which counts as impossible."""
    return np.where(log_density < np.inf, log_density, -np.inf)


def _guess(role: str, centre: float, spread: float) -> float:
    size = np.exp(centre)
    return {"shape": 1.0, "spread": spread, "threshold": np.inf, "scale": size, "rate": 1 / size}.get(role, 0.0)


def sketch(sample: Sample) -> tuple[float, float, float]:
    """The centre and spread of the failures in (log) time, and roughly the fraction failed by that centre."""
    rows = sample.rows
    kinds: list[str] = [kind for kind in ("failed", "interval", "left") if kind in rows]
    kinds = kinds or ["running"]
    axis = np.log if sample.family.positive else np.asarray
    count = np.concatenate([rows[kind][:, 0] for kind in kinds])
    x = np.concatenate([axis(rows[kind][:, 1:]).mean(axis=1) for kind in kinds])
    centre = float(np.average(x, weights=count)) if failures_of(rows) else float(x.max())
    everything = [axis(kind[[0, -1], 1:]).ravel() for kind in rows.values()]
    spread = np.ptp(np.concatenate(everything)) / 3 or abs(centre) / 5 or 1.0
    outlasted = rows["running"][axis(rows["running"][:, 1]) >= centre, 0].sum() if "running" in rows else 0
    failures = max(failures_of(rows), 1)
    return centre, float(spread), failures / 2 / (failures + outlasted)
