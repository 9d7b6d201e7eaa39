"""What one cell looks like: a number, a number with a unit, a duration, a date, an error or a code."""

import datetime
import re
import unicodedata
from typing import Any

import numpy as np

from bayesrel.reading.parsing.units import split_unit
from bayesrel.reading.parsing.words import MONTH_NUMBER, UNKNOWN, fold

Cell = str | float  # a workbook or a DataFrame gives numbers that need no reading

MISSING = frozenset(["", "*", "-", "–", "—", ".", "na", "n/a", "nan", "null", "none"])
NUMBER = re.compile(r"[-+−]?(?:\d[\d.,'’٫٬ ]*|[.,٫]\d+)(?:[eE][-+]?\d+)? ?\+?")
DURATION = re.compile(
    r"(?:(?P<days>-?\d+) days?,? \+?)?(?P<hours>\d+):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?"
)
_MONTH = "|".join(MONTH_NUMBER)
_DATE = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?(?:[ t].*)?|\d\d?[-/.] ?\d\d?[-/.] ?\d\d(?:\d\d)?(?:[ t,].*)?|.*\d:\d\d.*|"
    r"(?:19|20)\d\d[-/](?:0?[1-9]|1[0-2])|(?:0?[1-9]|1[0-2])[-/](?:19|20)\d\d|\d{4} ?年.*月.*|"
    rf"(?:[a-z]+day,? )?(?:\d+(?:st|nd|rd|th|er| de)?[- ./]*)?(?:{_MONTH})(?: de)?[- .,/']*\d[-\d ,stndrh]*|"
    rf"\d{{4}}[- ](?:{_MONTH})"
)
_ERROR = re.compile(r"#(?:N/A|N/D|NV|[A-Z/0_¡¿]+[!?])|Err:\d+")


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(NUMBER.fullmatch(cell) and not is_date(cell))


def is_date(cell: Cell) -> bool:
    """A date or a clock time."""
    return isinstance(cell, str) and len(cell) < 90 and bool(_DATE.fullmatch(fold(cell))) and not is_duration(cell)


def is_clock(cell: Cell) -> bool:
    """Hours and minutes, which could be a time of day or a duration."""
    return isinstance(cell, str) and bool(DURATION.fullmatch(cell))


def is_duration(cell: Cell) -> bool:
    """Hours and minutes that cannot be a time of day."""
    match = DURATION.fullmatch(cell) if isinstance(cell, str) else None
    return bool(match and (match["days"] or float(match["hours"]) > 24))


def is_amount(cell: Cell) -> bool:
    """A number, with or without a unit, or a duration."""
    return not isinstance(cell, str) or is_number(split_unit(cell)[0]) or is_duration(cell)


def is_value(cell: Cell) -> bool:
    return is_amount(cell) or is_date(cell)


def is_error(cell: Cell) -> bool:
    """What a spreadsheet shows for a formula that went wrong."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in MISSING


def is_unknown(cell: Cell) -> bool:
    return isinstance(cell, str) and fold(cell) in UNKNOWN


def as_text(cell: Any) -> str:
    """A cell in a normal form, for comparing group labels: 1, 1.0 and "1" are the same, and case is ignored."""
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).casefold().split())
    try:
        return text if text in MISSING or "_" in text else f"{float(text.replace(',', '.')):.15g}"
    except ValueError:
        return text


def code_of(cell: Any) -> str:
    """A cell in a normal form, for comparing statuses: as `as_text`, and accents and hyphens are ignored too."""
    text = fold(as_text(cell))
    return re.sub(r"(?<=\w)[-_ ]+(?=\w)", " ", text) if text[:1].isalpha() else text


def shown(cell: Any) -> str:
    """A cell as the user sees it."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def cell_of(value: Any) -> Cell:
    """A workbook's or a DataFrame's value as a cell."""
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    if isinstance(value, np.timedelta64):
        value = value.astype("timedelta64[us]").item()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.seconds, 60)
        return f"{value.days} days {minutes // 60:02}:{minutes % 60:02}:{seconds:02}.{value.microseconds:06}"
    if isinstance(value, int | np.integer) and abs(int(value)) >= 10**15:  # a serial number, too long for a float
        return str(value)
    if isinstance(value, int | float | np.number):
        return "" if value != value else float(value)
    return "" if value is None else " ".join(str(value).split())
