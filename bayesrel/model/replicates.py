"""Simulated lives as they would have been recorded, in the form that ArviZ's survival check needs.

ArviZ draws Kaplan-Meier for the data, and for each replicate the plain share of lives beyond each time. It drops the
lives that lie far past the data, and counts equal ones once. So a life that outlasts the whole study is recorded at the
study's end, with status 0, and equal times are set apart in their ninth digit.
"""

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.numerics.arrays import Values


def as_recorded(data: LifeData, lives: np.ndarray) -> Values:
    """The `time` and `status` of `lives`, which have shape (sets, units), in a study like that of the data."""
    failed = lives <= data._last
    times = np.where(failed, lives, data._last)
    inspected = (data.lower < data.upper) & (data.upper < np.inf)
    if inspected.any():
        # Where failures were only ever found at inspections, that goes for the survivors too.
        units = np.repeat(inspected | (data.lower != data.upper).all(), data.count)
        schedule = np.unique([*data.lower[inspected & (data.lower > 0)], *data.upper[inspected], data._last])
        times[:, units] = schedule[np.searchsorted(schedule, times[:, units])]
    times += 1e-9 * np.abs(times) * np.arange(data.units) / data.units
    return {"time": times, "status": failed.astype(np.int8)}
