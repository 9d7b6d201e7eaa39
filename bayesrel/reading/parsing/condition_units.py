"""The units of conditions such as "85C" or "12 V", and the three scales of temperature."""

import re
import unicodedata
from typing import Any

from bayesrel.reading.parsing.cells import NUMBER

SCALES = {"°C": (1.0, 273.15), "°F": (5 / 9, 459.67), "K": (1.0, 0.0)}  # kelvin = size * (degrees + offset)
_BY_LETTER = {"c": "°C", "f": "°F", "k": "K"}
_DEGREES = r"(?:°|deg(?:rees?)?)[ _.]?"
_SCALE_NAMES = r"celsius|centigrade|fahrenheit|kelvin"
_SCALE = re.compile(rf"(?i)(?:{_DEGREES})?(?:[cfk]|{_SCALE_NAMES})")
_SCALE_IN_HEADER = [  # the surest form first
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"({_SCALE_NAMES})",
        rf"{_DEGREES}([cfk])(?![a-z])",
        r"[(\[] ?([cfk]) ?[)\]]",
        r"(?:[-_ /,.]|temp|temperature)([cfk])$",
    )
]
_OTHER_UNITS = re.compile(r"[km]?V|m?A|k?W|k?Hz|rpm|%(?:RH)?|[kMG]?Pa|bar|[pk]si|k?N|Nm|k?g|mm")
_VALUE_AND_UNIT = re.compile(r"(.*\d) ?(\D{1,20})")


def scale_in_header(header: str) -> str | None:
    """The scale that the header of a column of temperatures states."""
    text = _plain(header)
    match = next(filter(None, (pattern.search(text) for pattern in _SCALE_IN_HEADER)), None)
    return _BY_LETTER[match[1][0].lower()] if match else None


def unit_written(text: str) -> str | None:
    """The usual symbol of a condition's unit, such as "°C" for "degC"."""
    text = _plain(text)
    if text == "k":  # as in "10k", a thousand
        return None
    if _SCALE.fullmatch(text):
        return scale_in_header(f"({text})")
    return text if _OTHER_UNITS.fullmatch(text) else None


def split_condition(cell: Any) -> tuple[Any, str | None]:
    """("85", "°C") for "85C". For a cell with no known unit, the cell and None."""
    if not isinstance(cell, str) or len(cell) >= 60 or cell[-1:].isdigit():
        return cell, None
    match = _VALUE_AND_UNIT.fullmatch(cell.strip())
    unit = unit_written(match[2]) if match and NUMBER.fullmatch(match[1]) else None
    return (match[1], unit) if match and unit else (cell, None)


def kelvin(degrees: Any, scale: str) -> Any:
    size, offset = SCALES[scale]
    return size * (degrees + offset)


def in_scale(degrees: float, scale: str, to: str) -> float:
    """A temperature in another scale, rounded so that 185 °F is the same level as 85 °C."""
    if scale == to:
        return degrees
    return round(kelvin(degrees, scale) / SCALES[to][0] - SCALES[to][1], 9)


def _plain(text: str) -> str:
    """The text with look-alikes of the degree sign replaced by it, and ℃ written as °C."""
    return unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text)).strip()
