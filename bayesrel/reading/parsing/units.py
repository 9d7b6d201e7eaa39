"""Units of time, distance and load: their names in headers and cells, and conversion between them."""

import re

from bayesrel.reading.parsing.words import fold, word_set

_DAY = 86_400
# Name: (what it measures, its size, other spellings). "m" is left out: metres, miles, minutes or months?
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
_FACTORS = {"hundred": 1e2, "thousand": 1e3, "million": 1e6}
_COUNTED = ("cycles", "revolutions")
# A prefix is taken only where it spells nothing else: kJ is no thousand "jours", and Mh may be man-hours.
_PREFIXES = dict.fromkeys("kK", ("thousand", ("hours", "miles", "km", *_COUNTED))) | {"M": ("million", _COUNTED)}
# Name: (in figures, in words).
_SPELLINGS = {
    "hundred": (r"100s?|10\^2|10²", "hundreds?"),
    "thousand": (r"1[,. ']?000(?! 000)'?s?|10\^3|10³|1e\+?0?3", r"thousands?|tsd|tausend|['’]?(?<!\d )000'?s?"),
    "million": (r"1(?:[,. ']?000){2}|10\^6|10⁶|1e\+?0?6", "millions?|mio"),
}
_MULTIPLIERS = {
    name: re.compile(
        rf"(?i)(?<![\w.,^/'’-])(?P<sign>[x×*] ?|in )?(?:(?P<figure>{figures})(?![\d.,^])|(?:{words})\b\.?)(?: of\b)?"
    )
    for name, (figures, words) in _SPELLINGS.items()
}
_SUFFIX = re.compile(r"(.*\d ?\+?) ?([^\W\d_]+)\.? ?(\+?)")
_BRACKETS = re.compile(r"[(\[（]([^)\]）]*)[)\]）]")


def unit_named(text: str) -> str | None:
    """The usual name of the unit that `text` spells, perhaps with a prefix as in "khr"."""
    text = text.strip()
    if text == "N":
        return "newtons"
    name = fold(text).strip(" .")
    if name in _NAMES:
        return _NAMES[name]
    multiplier, prefixed = _PREFIXES.get(text[:1], ("", ()))
    return f"{multiplier} {_NAMES[name[1:]]}" if _NAMES.get(name[1:]) in prefixed else None


def usual_name(unit: str) -> str:
    """The usual name of a unit, such as "hours" for "hrs". An unknown unit keeps its own name."""
    return unit_named(unit) or _multiplied(unit, alone=True) or unit


def split_unit(cell: str) -> tuple[str, str | None]:
    """The number and the unit of a cell such as "120 h". For a cell with no known unit, the cell and None."""
    match = _SUFFIX.fullmatch(cell) if len(cell) < 60 else None
    # In "2000 S" or "340 D" the capital is a status.
    if not match or match[2] in ("S", "D", "Y", "N", "J") or not (unit := unit_named(match[2])):
        return cell, None
    return match[1].strip() + match[3], unit


def unit_of(header: str) -> str | None:
    """The one unit that a header states, such as "hours", or "thousand hours" for "Time (1000 h)"."""
    return _plain_unit_of(header) or _multiplied(header, alone=False)


def _multiplied(text: str, *, alone: bool) -> str | None:
    """The unit of a text with one multiplier, such as "1000 h". If `alone`, the text must hold nothing else."""
    text = text[:200].replace("_", " ")
    found = [(name, match) for name, pattern in _MULTIPLIERS.items() for match in pattern.finditer(text)]
    if len(found) != 1:
        return None
    [(multiplier, match)] = found
    before, after = text[: match.start()], text[match.end() :]
    # "1000 h" is a unit at the start of brackets, but a duration in "Wear after 1000 h" and in "(1000 h test)".
    opens = not before.strip() or before.rstrip()[-1] in "([（,"
    if match["figure"] and not (opens or match["sign"]):
        return None
    rest = re.split(r"[)\]）]", after)[0].strip()
    if rest and not unit_named(rest) and (match["figure"] or alone):
        return None
    unit = unit_named(before + after) if alone else _plain_unit_of(f"{before} {after}")
    if unit not in _UNITS or (_UNITS[unit][0] in ("stress", "force") and unit != "psi"):  # "Life (100 MPa)" is a load
        return None
    return f"{multiplier} {unit}"


def without_multiplier(header: str) -> str:
    """The header without its multiplier: "Hours" for "Hours x1000", and "hours" for "khr"."""
    factor, unit = split_multiplier(unit_of(header) or "")
    if factor == 1:
        return header
    header = header.replace("_", " ")
    for pattern in _MULTIPLIERS.values():
        header = pattern.sub(" ", header)
    return re.sub(r"[^\W\d_]+", lambda word: unit if unit_named(word[0]) else word[0], header)


def _plain_unit_of(header: str) -> str | None:
    """The unit in a header that has no multiplier. A unit in brackets overrules the words before it."""
    name, bracketed = _split_header(header)
    units = _units_in(bracketed)
    if not 0 < len(bracketed) <= 3:  # or else it may be a unit that is not known here, as in "Hours (Mh)"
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
    bases = [split_multiplier(name)[1] for name in (unit, to)]
    if bases[0] == bases[1]:
        return True
    return all(base in _UNITS for base in bases) and _UNITS[bases[0]][0] == _UNITS[bases[1]][0]


def split_multiplier(unit: str) -> tuple[float, str]:
    """(1000, "hours") for "thousand hours"."""
    multiplier, _, base = unit.partition(" ")
    return (_FACTORS[multiplier], base) if multiplier in _FACTORS and base in _UNITS else (1, unit)


def dimension_of(unit: str) -> str:
    """What a unit measures, such as "time" or "stress"; empty for an unknown unit."""
    base = split_multiplier(usual_name(unit))[1]
    return _UNITS[base][0] if base in _UNITS else ""


def size_of(unit: str) -> float:
    """The size of a unit in seconds, metres, pascals or newtons."""
    factor, base = split_multiplier(unit)
    return factor * _UNITS[base][1]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:200]))
