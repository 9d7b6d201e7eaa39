"""Draws of the time that each asset has left, and the table that ranks the assets by it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.answers.estimate import level
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.runtime.progress import working
from bayesrel.wear.fitted import Fitted
from bayesrel.wear.lives import from_last_readings, time_on

if TYPE_CHECKING:
    import pandas as pd

_DRAWS, _LEAST_DRAWS = 4000, 400
_MOST_CELLS = 20_000_000  # draws times measurements; large data get fewer draws


def some_draws(fitted: Fitted, size: int) -> Values:
    """Columns of this many parameter sets. A posterior with fewer draws, or a maximum, is repeated."""
    rows = np.linspace(0, max(fitted.source.size - 1, 0), size).round().astype(int)
    return {name: np.broadcast_to(x, (size, 1)) for name, x in fitted.source.take(rows).items()}


def remaining_lives(fitted: Fitted) -> np.ndarray:
    """Draws of each asset's time from its last reading to the threshold, with shape (draws, assets)."""
    likelihood, paths = fitted.likelihood, fitted.paths
    size = int(np.clip(_MOST_CELLS // len(paths.age), _LEAST_DRAWS, _DRAWS))
    rng, found = np.random.default_rng([fitted.posterior.seed, 1]), []
    with working("Ranking the assets", shown=size < _DRAWS), quiet():
        for p in likelihood.in_pieces(some_draws(fitted, size)):
            approach = from_last_readings(NUMPY, likelihood, p)
            rate = approach.rates.at(NUMPY, likelihood.integrals(approach.rates, rng).effects)
            clock = approach.drawn_clock(rate, rng)
            found.append(time_on(paths, p, clock, paths.age[paths.last], paths.shift(p, paths.conditions)))
    return np.where(fitted.crossing_rows < 0, np.concatenate(found), 0.0)


class Ranking:
    """The assets in order of their median remaining life. Those that have crossed come first, earliest first."""

    def __init__(self, fitted: Fitted) -> None:
        self.fitted, self.draws = fitted, remaining_lives(fitted)
        crossed_at = np.where(fitted.crossing_rows < 0, np.inf, fitted.paths.age[fitted.crossing_rows])
        self.order = np.lexsort((crossed_at, np.median(self.draws, axis=0)))

    def figures(self, places: Any, prob: float) -> np.ndarray:
        """The median and the limits of the remaining life, along the first axis."""
        return np.quantile(self.draws[:, places], [0.5, (1 - level(prob)) / 2, (1 + prob) / 2], axis=0)

    def columns(self, prob: float) -> dict[str, list[Any]]:
        fitted, paths, order = self.fitted, self.fitted.paths, self.order
        last = paths.data._last_rows[paths.places[order]]
        columns = {"asset": np.array(fitted.names)[order], "age": paths.data.age[last]}
        columns |= {"reading": paths.data.reading[last], "crossed": fitted.crossing_rows[order] >= 0}
        columns |= dict(zip(("remaining", "lower", "upper"), self.figures(order, prob), strict=True))
        return {name: values.tolist() for name, values in columns.items()}

    def frame(self, prob: float) -> pd.DataFrame:
        import pandas as pd

        frame = pd.DataFrame(self.columns(prob))
        frame.attrs["warnings"] = [str(note) for note in self.fitted.source.notes_to_show()]
        return frame
