"""One least-squares curve through all the paths. It gives the first guesses, and the sizes of the default priors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayesrel.errors import BayesrelError
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.wear.paths import Paths

_ERRORS_TO_REFUSE = 3


class RoughFit(NamedTuple):
    clock: Values  # the power and the coefficients
    start: float  # as a level
    rise: float  # in one unit of the clock; never below a rough standard error
    scatter: float  # about each asset's own line, or about the curve if the assets have too few measurements
    span: float  # the range of all levels
    shows_a_rise: bool


class Lines(NamedTuple):
    """Each asset's least-squares line. Its slope is NaN if the asset has too few ages to give one."""

    start: np.ndarray
    slope: np.ndarray


def own_lines(paths: Paths, x: np.ndarray, start: float | None) -> Lines:
    """Each asset's levels regressed on `x`. The lines pass through the level `start` at 0, if that is known."""

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(paths.asset, values) / np.bincount(paths.asset)

    pivot_x = mean(x) if start is None else np.zeros(paths.assets)
    pivot_level = mean(paths.level) if start is None else np.full(paths.assets, start)
    along = x - pivot_x[paths.asset]
    spread = mean(along**2)
    spread[spread <= 1e-20 * mean(x**2)] = np.nan
    slope = mean(along * (paths.level - pivot_level[paths.asset])) / spread
    return Lines(pivot_level - slope * pivot_x, slope)


def rough_fit(paths: Paths, known: Values) -> RoughFit:
    start = paths.sign * known["start"] if "start" in known else None
    span = float(np.ptp(np.append(paths.level, [] if start is None else start)))
    if not span:
        raise BayesrelError("Every reading is the same, so nothing shows how they change; give more decimal places.")
    with quiet():
        clock = _best_clock(paths, known, start, span)
        x = paths.measured_clock(NUMPY, clock)
        level_at_zero, rise, residuals = _line(x, paths.level, start)
        overall = float(residuals.std())
        scatter = _own_scatter(paths, x, start, overall)
    error = 3 * max(overall, 1e-6 * span) / np.sqrt(paths.assets) / x.max()
    if rise < -_ERRORS_TO_REFUSE * error or (rise < 0 and paths.trend == -paths.sign):
        raise BayesrelError(
            f"The readings {'fall' if paths.sign > 0 else 'rise'}, away from the threshold of {paths.threshold:g}. "
            "Check its sign and unit. If the first readings were past it already, give the value of start as a prior."
        )
    return RoughFit(clock, level_at_zero, max(rise, error), scatter, span, bool(rise > error))


def _line(x: np.ndarray, level: np.ndarray, start: float | None) -> tuple[float, float, np.ndarray]:
    """The start, the slope and the residuals of one line through all levels."""
    pivot_x, pivot_level = (x.mean(), level.mean()) if start is None else (0.0, start)
    along, above = x - pivot_x, level - pivot_level
    slope = along @ above / max(along @ along, 1e-300)
    return pivot_level - slope * pivot_x, slope, above - slope * along


def _best_clock(paths: Paths, known: Values, start: float | None, span: float) -> Values:
    sizes = dict(zip(paths.design.names, paths.term_sizes, strict=True))
    names = [*sizes, *(["power"] if paths.shape == "power" else [])]
    fixed, free = {name: known[name] for name in names if name in known}, [x for x in names if x not in known]
    if not free:
        return fixed
    from scipy.optimize import least_squares

    def clock_at(x: np.ndarray) -> Values:
        return fixed | {
            name: np.exp(u) if name == "power" else u / sizes[name] for name, u in zip(free, x, strict=True)
        }

    def residuals(x: np.ndarray) -> np.ndarray:
        misses = _line(paths.measured_clock(NUMPY, clock_at(x)), paths.level, start)[2]
        return np.append(misses / span, 0.1 * x)  # the penalty holds a clock that the data do not show

    return clock_at(least_squares(residuals, np.zeros(len(free)), bounds=(-5, 5), ftol=1e-4).x)


def _own_scatter(paths: Paths, x: np.ndarray, start: float | None, otherwise: float) -> float:
    lines = own_lines(paths, x, start)
    residuals = paths.level - lines.start[paths.asset] - lines.slope[paths.asset] * x
    residuals = residuals[np.isfinite(residuals)]
    freedom = len(residuals) - np.isfinite(lines.slope).sum() * (2 if start is None else 1)
    return float(np.sqrt(residuals @ residuals / freedom)) if freedom >= 3 else otherwise
