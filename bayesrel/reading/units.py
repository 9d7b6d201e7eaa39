"""Units of time, distance and load: their names in headers and cells, and conversion between them."""

import re

from bayesrel.reading.words import fold, word_set

_DAY = 86_400
# Name: (what it measures, its size, other spellings). A lone "m" could be four things, so it is none of them.
_UNITS = {
    "milliseconds": ("time", 0.001, "ms millisecond"),
    "seconds": ("time", 1, "s sec secs second sek sekunden secondes segundos ثانية 秒"),
    "minutes": ("time", 60, "min mins minute minuten minutos دقيقة دقائق 分钟"),
    "hours": ("time", 3600, "h hr hrs hour std stunde stunden betriebsstunden heure heures hora horas ساعة ساعات 小时"),
    "days": ("time", _DAY, "d day tag tage j jour jours día días يوم أيام 天"),
    "weeks": ("time", 7 * _DAY, "wk wks week woche wochen semaine semaines semana semanas أسبوع أسابيع 周"),
    "months": ("time", 365.25 / 12 * _DAY, "mo mos mth mths month monat monate mois mes meses شهر أشهر 个月"),
    "years": ("time", 365.25 * _DAY, "y yr yrs year jahr jahre an ans années año años سنة سنوات"),
    "km": ("distance", 1000, "kms kilometer kilometers kilometre kilometres kilómetros كم 公里"),
    "miles": ("distance", 1609.344, "mi mile meilen millas"),
    "cycles": ("cycles", 1, "cycle cyc zyklen lastwechsel ciclos دورة دورات 次"),
    "revolutions": ("revolutions", 1, "rev revs umdrehungen"),
    "kPa": ("stress", 1e3, ""),
    "MPa": ("stress", 1e6, ""),
    "GPa": ("stress", 1e9, ""),
    "bar": ("stress", 1e5, ""),
    "psi": ("stress", 6894.757293168, ""),
    "ksi": ("stress", 6894757.293168, ""),
    "newtons": ("force", 1, "newton"),
    "kN": ("force", 1e3, ""),
    "lbf": ("force", 4.4482216152605, ""),
}
_NAMES = {spelling: name for name, (*_, others) in _UNITS.items() for spelling in word_set(f"{name} {others}")}
_SCALED = word_set("k x thousand thousands million millions hundred hundreds kilo mega tsd mio mil miles_de per log ln")
_SUFFIX = re.compile(r"(.*\d ?\+?) ?([^\W\d_]+)\.? ?(\+?)")
_BRACKETS = re.compile(r"[(\[（]([^)\]）]*)[)\]）]")


def unit_named(text: str) -> str | None:
    """The usual name of the unit that `text` spells."""
    return "newtons" if text.strip() == "N" else _NAMES.get(fold(text).strip(" ."))


def usual_name(unit: str) -> str:
    """A unit that is not known here keeps its own name."""
    return unit_named(unit) or unit


def split_unit(cell: str) -> tuple[str, str | None]:
    """The number and the unit of a cell such as "120 h". One without a known unit comes back whole."""
    match = _SUFFIX.fullmatch(cell) if len(cell) < 60 else None
    # In "2000 S" or "340 D" the capital is a status.
    if not match or match[2] in ("S", "D", "Y", "N", "J") or not (unit := unit_named(match[2])):
        return cell, None
    return match[1].strip() + match[3], unit


def unit_of(header: str) -> str | None:
    """The one unit that a header states. What stands in brackets overrules the words before it."""
    name, bracketed = _split_header(header)
    units = _units_in(bracketed)
    if not 0 < len(bracketed) <= 3:  # or else it may be a unit that is not known here, as in "Hours (kh)"
        units = units or _units_in(name)
    scaled = _SCALED.intersection(map(fold, _words(header))) or re.search(r"10[0^³⁶]|1[,. ]000|1e\d|'000", header)
    if len(units) != 1 or scaled or re.search(r"[\d/]", bracketed) or header in ("N", "y", "Y"):
        return None
    return units.pop()


def hints_at_unit(header: str) -> bool:
    name, bracketed = _split_header(header)
    return bool(bracketed or _units_in(name))


def _split_header(header: str) -> tuple[str, str]:
    name, bracketed = _BRACKETS.sub(" ", header), " ".join(_BRACKETS.findall(header)).strip()
    plural = bracketed == "s" and _units_in(name)  # "Hour(s)"
    return name, "" if plural else bracketed


def _units_in(text: str) -> set[str]:
    words = _words(text)
    # A short word is a unit only at the end, as in "time_h", and not in "durée d'usage" or "min life".
    words = [word for word in words[:-1] if len(word) > 1 and fold(word) not in ("an", "min", "tag")] + words[-1:]
    return {unit for word in words if (unit := unit_named(word))}


def convertible(unit: str, to: str) -> bool:
    return unit == to or (unit in _UNITS and to in _UNITS and _UNITS[unit][0] == _UNITS[to][0])


def size_of(unit: str) -> float:
    """In seconds, metres, pascals or newtons."""
    return _UNITS[unit][1]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:200]))
