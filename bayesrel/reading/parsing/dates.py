"""Cells as dates, with any time zone. Day and month are never told apart by a guess."""

import datetime
import re
import zoneinfo
from collections.abc import Collection, Iterable
from functools import cache
from typing import Any

from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading.parsing import words
from bayesrel.reading.parsing.cells import Cell, code_of, is_date, is_missing, shown
from bayesrel.reading.parsing.words import MONTH_NUMBER, RUNNING, fold

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SHORT_FIRST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d:])")
_PLAIN_NUMBER = re.compile(r"\d{4}(?:[.,]0+)?|\d{5}(?:[.,]\d+)?")  # 2020.03 is neither a year nor a day number
_DAY_ZERO = datetime.datetime(1899, 12, 30)
_YEAR_FIRST = re.compile(r"\d{4}[-/.](\d\d?)[-/.]\d")
_MONTHS_ALONE = [
    re.compile(r"(?P<year>\d{4})[-/ ](?P<month>\d\d?|[^\W\d]+)"),
    re.compile(r"(?P<month>\d\d?)[-/](?P<year>\d{4})"),
    re.compile(r"(?P<month>[^\W\d]+)(?: de)?[- ./']*(?P<year>\d{4}|\d\d)"),
]
_ZONE = re.compile(
    r"(?i)\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\b\.?)?"
    r"(?P<zone> ?\(?(?P<name>[a-z]+(?:/[a-z_-]+)+|[a-z]{1,5})?"
    r"(?: ?(?P<offset>[-+−] ?\d\d?(?::?\d\d)?)(?: [a-z]{3,5})?)?\)?"
    r"(?: ?[(\[].*[)\]])?)(?= |$)"
)
_HOURS_EAST = {
    "Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2,
    "EET": 2, "EEST": 3, "SAST": 2, "MSK": 3, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9,
    "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
    "EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8,
    "AKDT": -8, "AKST": -9, "HST": -10,
}  # fmt: skip


def date_of(cell: Cell, order: str) -> datetime.datetime:
    """The date and time as written, without any zone. Raises ValueError for what is no date, or none in that order."""
    if is_year(cell):
        return datetime.datetime(int(_number(cell)), 1, 1)
    if is_day_number(cell):
        return _DAY_ZERO + datetime.timedelta(seconds=round(_number(cell) * 86_400))
    text = _tidy(split_zone(shown(cell))[0])
    if month := _month_alone(text):
        return month
    try:
        moment = datetime.datetime.fromisoformat(text.upper())
    except ValueError:
        if not is_date(cell):
            raise
        moment = _parsed(text, order)
    if not 1 < moment.year < 9999:
        raise ValueError(text)
    return moment.replace(tzinfo=None) - (moment.utcoffset() or datetime.timedelta())


def means_no_date(cell: Cell) -> bool:
    """No date, a word such as "running", or the year 9999 that databases write for no end."""
    text = shown(cell)
    if not text[:1].isdigit() and (is_missing(cell) or code_of(cell) in RUNNING or cell == "NaT"):
        return True
    endless = "9999" in text and is_date(cell) and ":" not in text.partition("9999")[0]
    return endless or text in ("9999", "99991231", "2958465")  # the last is that day's number in a spreadsheet


def is_year(cell: Cell) -> bool:
    number = _number(cell)
    return 1754 <= number < 2099 and number.is_integer()


def is_day_number(cell: Cell) -> bool:
    """Whether a cell is a spreadsheet's day number from 1910 on. A smaller number is more likely an age."""
    return 3654 <= _number(cell) < 72_687


def _number(cell: Cell) -> float:
    """The cell's value if it is a plain number, and else 0."""
    if not isinstance(cell, str):
        return float(cell)
    return float(cell.replace(",", ".")) if _PLAIN_NUMBER.fullmatch(cell) else 0.0


def full_year(year: int) -> int:
    """The year in four digits. A year of two digits is the latest such year that is not after next year."""
    latest = datetime.date.today().year + 1
    return year if year >= 100 else latest - (latest - year) % 100


def has_short_year(cell: Cell) -> bool:
    return is_date(cell) and not re.search(r"\d{4}", split_zone(str(cell))[0].partition(":")[0])


def lacks_day(cell: Cell) -> bool:
    return _month_alone(_tidy(cell)) is not None


def needs_order(cell: Cell) -> bool:
    return bool(_SHORT_FIRST.match(shown(cell)))


def order_of(cells: Iterable[Cell], day_first: bool | None) -> str:
    """The order of day, month and year that fits the most dates. An error if day-first and month-first both fit."""
    if day_first is not None:
        return "dmy" if day_first else "mdy"
    matches = [match for cell in cells if (match := _SHORT_FIRST.match(shown(cell)))]
    fitting = {order: sum(_fits(match, order) for match in matches) for order in ORDERS}
    best, *rivals = [order for order in ORDERS if fitting[order] == max(fitting.values())]
    undecided = best == "dmy" and "mdy" in rivals and fitting[best] == len(matches)
    for match in matches if undecided else ():
        if int(match[1]) != int(match[3]):
            raise BayesrelError(
                f"The date {quoted(match[0])} could have the day first or the month first. Set day_first to True or "
                "False (--day-first, --no-day-first), or write dates like 2022-06-30."
            )
    return best


def year_may_be_first(cells: Iterable[Cell]) -> bool:
    """Whether the dates could start with the year: 19/01/15 is in 2015 in most countries, but in 2019 in some."""
    return all(_fits(match, "ymd") for cell in cells if (match := _SHORT_FIRST.match(shown(cell))))


def _parts(match: re.Match[str], order: str) -> dict[str, int]:
    return dict(zip(order, map(int, match.group(1, 3, 4)), strict=True))


def _fits(match: re.Match[str], order: str) -> bool:
    parts = _parts(match, order)
    if order == "ymd" and (match[2] == "." or any(len(part) != 2 for part in match.group(1, 3, 4))):
        return False
    return 1 <= parts["m"] <= 12 and 1 <= parts["d"] <= 31


def _tidy(cell: Cell) -> str:
    text = re.sub(r" ?[年月] ?", "-", fold(shown(cell))).replace("日", " ").strip("- ")
    return text if text.isascii() else re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def _month_alone(text: str) -> datetime.datetime | None:
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _MONTHS_ALONE)), None)
    if not match:
        return None
    month = int(match["month"]) if match["month"].isdecimal() else MONTH_NUMBER.get(match["month"], 0)
    year = full_year(int(match["year"]))
    return datetime.datetime(year, month, 1) if 1 <= month <= 12 and year < 10_000 else None


def _parsed(text: str, order: str) -> datetime.datetime:
    short, long = _SHORT_FIRST.match(text), _YEAR_FIRST.match(text)
    if short:
        parts = _parts(short, order)
        year = full_year(parts["y"]) if len(short[4]) == 2 else parts["y"]
        text = f"{year:04}-{parts['m']:02}-{parts['d']:02}{text[short.end() :]}"
        long = _YEAR_FIRST.match(text)
    try:
        # What the text leaves out is taken from the default, so the year 4 marks a date without one.
        moment = _parser().parse(text.upper(), default=datetime.datetime(4, 1, 1), tzinfos=lambda _, offset: offset)
    except (OverflowError, TypeError):
        raise ValueError(text) from None
    # The library swaps day and month where the month would be impossible.
    if moment.year == 4 or (long and moment.month != int(long[1])):
        raise ValueError(text)
    return moment


@cache
def _parser() -> Any:
    from dateutil import parser

    class Languages(parser.parserinfo):
        MONTHS: Any = [tuple(names) for names in words.MONTHS]
        JUMP = [*parser.parserinfo.JUMP, "de", "er"]

        def convertyear(self, year: int, century_specified: bool = False) -> int:
            return year if century_specified else full_year(year)

    return parser.parser(Languages())


def split_zone(text: str) -> tuple[str, str]:
    """A date without its zone, and the zone: "+02:00", a name, or "" for none. East of Greenwich is positive."""
    match = _ZONE.search(text) if ":" in text else None
    if not match or not (match["name"] or match["offset"]) or (match["name"] or "").lower() in MONTH_NUMBER:
        return text, ""
    zone = match["offset"] or match["name"]
    rest = text[: match.start("zone")] + text[match.end() :]
    return rest, zone if "/" in zone else zone.upper().replace("−", "-").replace(" ", "")


def zone_named(zone: str) -> datetime.tzinfo | None:
    """The time zone with this name or offset, or None if it is not known."""
    if zone in _HOURS_EAST:
        return datetime.timezone(datetime.timedelta(hours=_HOURS_EAST[zone]))
    try:
        if offset := re.fullmatch(r"([-+])(\d\d?):?(\d\d)?", zone):
            east = datetime.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return datetime.timezone(east if offset[1] == "+" else -east)
        return zoneinfo.ZoneInfo(zone) if "/" in zone else None
    except (ValueError, OSError, zoneinfo.ZoneInfoNotFoundError):
        return None


def ambiguous_zones(zones: Collection[str]) -> list[str]:
    """The zones whose offset is needed but not known. In a file with one zone, the offset cancels out of every age."""
    if len(zones) < 2:
        return []
    # CST is also China's time, so it is taken as American only beside another American zone.
    american = [zone for zone in zones if _HOURS_EAST.get(zone, 0) < 0]
    return [zone for zone in zones if zone_named(zone) is None or (zone == "CST" and len(american) == 1)]
