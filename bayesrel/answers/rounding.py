"""Numbers as text, with no more digits than they deserve."""

import math

_SAFE_ERRORS = 3  # Monte Carlo standard errors that the last digit shown must cover


def percent(fraction: float) -> str:
    return f"{100 * fraction:.10g}%"


def digits(x: float, *, probability: bool = False, error: float = 0) -> str:
    """A number as text, rounded to the digit that its Monte Carlo standard `error` supports.

    A probability near 1 keeps the significant digits of its complement, as in 0.99999877.
    """
    if math.isnan(x):
        return "undetermined"
    if not (math.isfinite(x) and x):
        return f"{x:g}"
    near_one = probability and 0.5 < x < 1
    leading = math.floor(math.log10(1 - x if near_one else abs(x)))
    place = finest = max(leading - 2, -16) if near_one else leading - (2 if probability else 4)
    if 0 < error < math.inf:
        place = min(max(math.floor(math.log10(_SAFE_ERRORS * error)), finest), max(leading - 1, finest))
    if near_one:
        return f"{x:.{-place}f}"
    if not 1e-4 <= abs(x) < 1e7:
        return f"{x:.{leading - place + 1}g}"
    if 0 < error < math.inf and not float(x).is_integer():
        return f"{round(x, -place):.{max(-place, 0)}f}"
    return f"{round(x, -place) if error else x:.0f}" if abs(x) >= 1e4 else f"{round(x, -place):g}"
