"""Numbers as text for people to read. Text that is parsed back, such as a prior or "R(8000)", is not written here."""

import math
import re
from collections.abc import Iterable

_SAFE_ERRORS = 3  # Monte Carlo standard errors that the last digit shown must cover
_STEPS_IN_AN_INTERVAL = 5  # the last digit shown divides an interval into at least this many steps
_SMALL, _TINY, _HUGE = 1e-4, 1e-7, 1e10  # where powers of ten take over
_MOST_DIGITS = 16


def percent(fraction: float) -> str:
    return f"{100 * fraction:.10g}%"


def in_full(x: float) -> str:
    """A number that the user gave, or a count, with all its digits and with thousands separators."""
    return f"{x:,.12g}"


def digits(
    x: float, *, probability: bool = False, error: float = 0, significant: int = 3, width: float = math.inf,
    limit: float = math.nan, beside: float | None = None,
) -> str:  # fmt: skip
    """A computed number as text, with thousands separators. A count with no `error` is written in full.

    Args:
        x: The number.
        probability: Near 1, count the digits of the complement, as in 0.9999988.
        error: The Monte Carlo standard error. If it blurs the third digit, only two are shown.
        significant: The number of significant digits.
        width: The width of the number's interval. A narrow interval gets more digits, so that its ends differ.
        limit: A requirement's limit. Digits are added until the text lies on the same side of it as the number.
        beside: The main number of the same row. Powers of ten are used for both numbers or for neither.

    >>> digits(1621845.3), digits(2134567.8, error=2e5), digits(0.89996, probability=True, limit=0.9)
    ('1,620,000', '2,100,000', '0.89996')
    """
    if math.isnan(x):
        return "undetermined"
    if not (math.isfinite(x) and x):
        return f"{x:g}"
    leading = _leading(x, probability)
    place = leading - significant + 1  # the power of ten of the last digit
    if probability and x > 0.9:
        place = min(place + 1, leading - 1)  # the nines are digits too: 0.925, 0.9925 and 0.99925
    if 0 < width < math.inf:
        place = min(place, math.floor(math.log10(width) - math.log10(_STEPS_IN_AN_INTERVAL)))
    if float(x).is_integer() and abs(x) < _HUGE and (float(width).is_integer() or not math.isfinite(width)):
        place = 0  # a count
    if 0 < error < math.inf:
        place = max(place, min(math.floor(math.log10(_SAFE_ERRORS * error)), leading - 1))
    finest = math.floor(math.log10(abs(x))) - _MOST_DIGITS + 1
    place = max(place, finest)
    while place > finest and _crosses(x, round(x, -place), limit):
        place -= 1
    return _written(float(x), place, _uses_powers(x, x if beside is None else beside))


def rounded_up(x: float, significant: int = 5) -> str:
    """A positive number that must be reached, such as the length of a test, as a text that is never below it.

    >>> rounded_up(388972.02), rounded_up(1200.0000000001)
    ('388,980', '1,200')
    """
    if not 0 < x < math.inf:
        return digits(x)
    step = 10.0 ** (math.floor(math.log10(x)) - significant + 1)
    return in_full(math.ceil(x / step - 1e-6) * step)


def in_powers(text: str) -> str:
    """The text with its numbers below 0.1 in powers of ten, and with the same digits.

    >>> in_powers("0.000040 to 0.0003")
    '4.0e-05 to 3e-04'
    """
    return re.sub(r"(?<![\d.])0\.0+([1-9]\d*)", lambda found: f"{float(found[0]):.{len(found[1]) - 1}e}", text)


def likely(chance: float, needed: float = math.nan) -> str:
    """A probability with the digits that a few thousand draws support, and on its own side of the one `needed`."""
    if chance > 0.999 and not needed > 0.999:
        return "over 0.999"
    if chance < 0.001:
        return "under 0.001"
    decimals = 2 if 0.1 < chance < 0.9 else 3
    while decimals < _MOST_DIGITS and _crosses(chance, round(chance, decimals), needed):
        decimals += 1
    return f"{chance:.{decimals}f}"


def supported_digits(numbers: Iterable[float], errors: Iterable[float], *, probability: bool = False) -> int:
    """The significant digits for numbers that stand together: three, or two if noise blurs the third of any."""
    for x, error in zip(numbers, errors, strict=True):
        if math.isfinite(x) and x and _SAFE_ERRORS * error >= 10.0 ** (_leading(x, probability) - 1):
            return 2
    return 3


def _leading(x: float, probability: bool) -> int:
    """The power of ten of the first digit. For a probability over a half, that of its complement."""
    return math.floor(math.log10(1 - x if probability and 0.5 < x < 1 else abs(x)))


def _crosses(x: float, rounded: float, limit: float) -> bool:
    """Whether rounding moves a number onto the limit or past it."""
    return (x < limit <= rounded or rounded <= limit < x) and not math.isclose(x, limit, rel_tol=1e-14)


def _uses_powers(x: float, beside: float) -> bool:
    return not _TINY <= abs(x) < _HUGE or 0 < abs(beside) < _SMALL or _HUGE <= abs(beside) < math.inf


def _written(x: float, place: int, with_powers: bool) -> str:
    """The number down to the digit at `place`. Zeros at the end are dropped only if the number is exactly that."""
    if with_powers:
        decimals = max(math.floor(math.log10(abs(x))) - place, 0)
        text, power = f"{x:.{decimals}e}".split("e")
        power = f"e{power}"
    else:
        text, power = f"{round(x, -place):,.{max(-place, 0)}f}", ""
    if "." in text and math.isclose(float(text.replace(",", "") + power), x, rel_tol=1e-9):
        text = text.rstrip("0").rstrip(".")
    return text + power
