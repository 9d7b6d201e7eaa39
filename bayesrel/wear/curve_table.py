"""Each draw's whole life curve as a small table, for forecasts, systems and plots, which ask at very many ages.

The normal score of the share that has crossed is a smooth and nearly straight function of the log of the clock. So it
is computed once at a few knots, which spread out into the tails, and interpolated between them.
"""

from collections.abc import Callable

import numpy as np

from bayesrel.wear.crossing import Approach

_KNOTS, _SPACING = np.linspace(-4.8, 4.8, 49, retstep=True)  # in asinh of the rough normal score
_STENCIL = range(6)  # the knots of one piece of the interpolation
_PIECES = len(_KNOTS) - len(_STENCIL) + 1
_ROUGH = 0.004  # a highest difference, at which the error can reach a thousandth of a small chance
_DEEPEST = 7.5  # the score of a chance of 3e-14, beyond which such an error is let pass
_MOST_DRAWS_KEPT = 50_000


def tabulated(approach: Approach) -> np.ndarray:
    """For each draw: the centre and the spread of its log crossing time, then the asinh of its score at each knot."""
    centre, spread = np.broadcast_arrays(*approach.rough_log_clock())
    scores = approach.scores(np.exp(np.clip(centre + spread * np.sinh(_KNOTS), -690, 690)))
    return np.hstack([centre, spread, np.arcsinh(scores)])


class Curves:
    """Tables made ready to be interpolated: each piece has the differences of its knots, from order 0 upwards."""

    def __init__(self, table: np.ndarray) -> None:
        self.centre, self.spread, scores = table[:, :1], table[:, 1:2], table[:, 2:]
        self.differences = [np.diff(scores, order, axis=1)[:, :_PIECES].ravel() for order in _STENCIL]
        self.first_piece = _PIECES * np.arange(len(table))[:, None]

    def at(self, clock: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The scores at these times on the clock, and whether the knots are too far apart there to give each."""
        place = (np.arcsinh((np.log(clock) - self.centre) / self.spread) - _KNOTS[0]) / _SPACING
        place = np.clip(place, 0, len(_KNOTS) - 1)
        first = np.clip(np.nan_to_num(place).astype(int) - 2, 0, _PIECES - 1)
        piece, along = self.first_piece + first, place - first
        # Newton's form of the polynomial through the knots, from the highest difference down.
        score = highest = self.differences[-1][piece]
        for order in _STENCIL[-2::-1]:
            score = self.differences[order][piece] + score * (along - order) / (order + 1)
        score = np.sinh(score)
        return score, (np.abs(highest) > _ROUGH) & (np.abs(score) < _DEEPEST)


class CurveTables:
    """The tables of the parameter sets that have been asked about."""

    def __init__(self) -> None:
        self._rows: dict[bytes, np.ndarray] = {}
        self._latest: tuple[bytes, Curves] | None = None  # a search asks about the same sets many times over

    def of(self, parameters: np.ndarray, tabulate: Callable[[np.ndarray], np.ndarray]) -> Curves:
        """A curve for each row of `parameters`. `tabulate` takes the indices of the rows that have no table yet."""
        key, latest = parameters.tobytes(), self._latest
        if latest is None or latest[0] != key:
            self._latest = latest = key, Curves(self._tables(parameters, tabulate))
        return latest[1]

    def _tables(self, parameters: np.ndarray, tabulate: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        if len(self._rows) > _MOST_DRAWS_KEPT:
            self._rows = {}
        kept, keys = self._rows, [row.tobytes() for row in parameters]
        if missing := {key: index for index, key in enumerate(keys) if key not in kept}:
            kept.update(zip(missing, tabulate(np.array(list(missing.values()))), strict=True))
        return np.array([kept[key] for key in keys])
