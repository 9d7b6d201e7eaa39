"""Chances held as logs, for sums and products that would underflow."""

from __future__ import annotations

import numpy as np

from bayesrel.numerics.arrays import Array


class LogChance:
    def __init__(self, log: Array) -> None:
        self.log = log

    def __add__(self, other: LogChance | float) -> LogChance:
        return LogChance(np.logaddexp(self.log, _log(other)))

    def __mul__(self, other: LogChance | float) -> LogChance:
        return LogChance(self.log + _log(other))

    __radd__, __rmul__ = __add__, __mul__


def _log(chance: LogChance | float) -> Array:
    return chance.log if isinstance(chance, LogChance) else np.log(chance)
