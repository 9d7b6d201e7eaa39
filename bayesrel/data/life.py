"""Life data: what is known about the time at which each unit failed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.errors import BayesrelError, floats


class LifeData:
    """Failure times and the times of units still running, in any one unit of time, load or distance.

    Each row holds `count` units that failed within (`lower`, `upper`] and came under observation at age `entry`.
    `from_bounds` takes left and interval censoring, counts and late entry.

    >>> LifeData(failed=[450, 1150], censored=[460, 1560, 1560])
    LifeData(5 units: 2 failed, 3 still running)
    """

    lower: np.ndarray
    upper: np.ndarray
    count: np.ndarray
    entry: np.ndarray
    _place: Callable[[int], str] | None = None
    _origin: str = ""  # the file that was read
    _reading: str = ""  # how it was read

    def __init__(self, failed: Any = (), censored: Any = ()) -> None:
        failed = np.atleast_1d(floats("failed", () if failed is None else failed))
        given, censored = censored, np.atleast_1d(floats("censored", () if censored is None else censored))
        flags = len(censored) == len(failed) > 1 and censored.min() == 0 and np.isin(censored, (0, 1)).all()
        if flags or np.asarray(given).dtype == bool:
            raise BayesrelError(
                "censored holds 0/1 flags, but takes the times of units still running; "
                "write LifeData(times[has_failed], times[~has_failed])."
            )
        self._fill(np.r_[failed, censored], np.r_[failed, np.full(len(censored), np.inf)], None, None)

    @classmethod
    def from_bounds(cls, lower: Any, upper: Any, count: Any = None, entry: Any = None) -> LifeData:
        """Rows from their bounds: equal for a failure, `upper=inf` still running, `lower=-inf` left censored.

        An `entry` of 0 means observed from new.

        >>> LifeData.from_bounds([0, 100, 200], [100, 200, float("inf")], count=[2, 3, 10])
        LifeData(15 units: 5 failed between inspections, 10 still running)
        """
        return cls._from_file(lower, upper, count, entry)

    @classmethod
    def _from_file(cls, lower: Any, upper: Any, count: Any, entry: Any, **provenance: Any) -> LifeData:
        data = cls.__new__(cls)
        vars(data).update(provenance)
        data._fill(lower, upper, count, entry)
        return data

    def _fill(self, lower: Any, upper: Any, count: Any, entry: Any) -> None:
        lower = np.atleast_1d(floats("lower", lower))
        if not 0 < len(lower) <= limits.ROWS:
            raise BayesrelError(f"The data have {len(lower):,} rows; give at least 1 and at most {limits.ROWS:,}.")
        upper = _column("upper", np.atleast_1d(floats("upper", upper)), len(lower))
        count = _column("count", 1 if count is None else count, len(lower))
        entry = _column("entry", 0 if entry is None else entry, len(lower))
        self._refuse(np.isnan(lower) | np.isnan(upper), lambda i: "a time is NaN; give a number, or inf for no end")
        self._refuse(lower > upper, lambda i: f"lower {lower[i]:g} is above upper {upper[i]:g}; swap or correct them")
        self._refuse(np.isinf(lower) & np.isinf(upper), lambda i: "there is no finite time; give one or remove the row")
        self._refuse(
            ~((count >= 0) & (count <= 1e12) & (count == np.floor(count))),
            lambda i: f"the count is {count[i]:g}; give a whole number of units",
        )
        self._refuse(~((entry >= 0) & (entry < np.inf)), lambda i: f"entry is {entry[i]:g}; give an age of 0 or more")
        last = np.where((lower <= 0) & (upper < np.inf), upper, lower)
        self._refuse(
            (entry > 0) & ((entry > last) | (entry >= upper)),
            lambda i: f"entry {entry[i]:g} is not before the exit at {last[i]:g}; a unit must enter before it leaves",
        )
        if not count.any():
            raise BayesrelError("Every count is 0; give at least one unit.")
        for name, array in {"lower": lower, "upper": upper, "count": count.astype(np.int64), "entry": entry}.items():
            array.flags.writeable = False
            vars(self)[name] = array

    def _refuse(self, bad: np.ndarray, reason: Callable[[int], str]) -> None:
        if bad.any():
            row = int(np.argmax(bad))
            place = self._place(row) if self._place else f"Row {row + 1}"
            raise BayesrelError(f"{place}: {reason(row)}.")

    def _refuse_negative(self, user: str) -> None:
        time = np.where(np.isfinite(self.lower), self.lower, self.upper)
        self._refuse(
            (time < 0) | (self.upper <= 0),
            lambda i: f"the time is {time[i]:g}, but {user} needs times above 0; correct it, or fit normal or laplace",
        )

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        """Units known to have failed, at a known time or not."""
        return int(self.count[self.upper < np.inf].sum())

    @property
    def _last(self) -> float:
        return float(np.where(self.upper < np.inf, self.upper, self.lower)[self.count > 0].max())

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("LifeData cannot be changed; build another with LifeData.from_bounds.")

    def __len__(self) -> int:
        return len(self.lower)

    def __str__(self) -> str:
        exact, late = int(self.count[self.lower == self.upper].sum()), int(self.count[self.entry > 0].sum())
        kinds = {
            "failed": exact,
            "failed between inspections": self.failures - exact,
            "still running": self.units - self.failures,
        }
        text = ", ".join(f"{number:,} {kind}" for kind, number in kinds.items() if number)
        return f"{self.units:,} unit{'s' * (self.units != 1)}: {text}" + (f"; {late:,} entered late" if late else "")

    def __repr__(self) -> str:
        return f"LifeData({self})"


def _column(name: str, value: Any, rows: int) -> np.ndarray:
    array = floats(name, value)
    if array.ndim and len(array) != rows:
        raise BayesrelError(f"{name} has {len(array)} values for {rows} rows; give one for each row.")
    return array if array.ndim else np.full(rows, array)


def as_life_data(data: Any) -> LifeData:
    """A plain sequence means that all failed."""
    if isinstance(data, LifeData):
        return data
    if isinstance(data, str) or hasattr(data, "columns") or hasattr(data, "__fspath__"):
        raise BayesrelError("The data are a file name or a table; pass them through bayesrel.read() first.")
    return LifeData(failed=data)
