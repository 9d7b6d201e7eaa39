"""The time on the clock by which a given share of the paths has crossed."""

import numpy as np
from scipy import special

from bayesrel.wear.crossing import Approach

_MOST_ROUNDS = 60
_SCORE_TOLERANCE = 1e-4  # before a last secant step, which leaves an error of about 1e-7


def clock_at(approach: Approach, shares: np.ndarray) -> np.ndarray:
    """The normal score of a share is nearly linear in the log of the clock, so a guarded secant is quick."""

    def miss(log_clock: np.ndarray) -> np.ndarray:
        return approach.scores(np.exp(log_clock)) - wanted

    wanted, (centre, spread) = special.ndtri(shares), approach.rough_log_clock()
    x, slope = centre + spread * wanted, 1 / spread
    low, high, here = np.full(x.shape, -np.inf), np.full(x.shape, np.inf), miss(x)
    at_once = miss(np.full(x.shape, -np.inf)) >= 0 if np.any(approach.variance > 0) else np.zeros(x.shape, bool)
    for round_ in range(_MOST_ROUNDS):
        low, high = np.where(here < 0, x, low), np.where(here < 0, high, x)
        done = at_once | ~(np.abs(here) > _SCORE_TOLERANCE) | (high - low < 1e-10)
        guess = x - np.clip(here / slope, -2.0 - round_, 2.0 + round_)
        stalls = np.isfinite(high - low) & ((guess < low) | (guess > high) | (round_ > 8 and round_ % 2 == 1))
        guess = np.where(stalls & ~done, (low + high) / 2, guess)
        if done.all():
            break
        there = miss(guess)
        secant = (there - here) / (guess - x)
        x, here, slope = guess, there, np.where(secant > 0, secant, np.where(done, slope, slope / 4))
    return np.where(at_once, 0.0, np.exp(np.clip(guess, low, high)))
