"""Time zones after a time of day: "+02:00", "UTC+2", "CEST" or "Europe/Paris". East of Greenwich is positive."""

import datetime
import re
import zoneinfo
from collections.abc import Collection

from bayesrel.reading.parsing.words import MONTH_NUMBER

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


def split_zone(text: str) -> tuple[str, str]:
    """A date without its zone, and the zone: an offset such as "+02:00", a name, or "" if there is none."""
    match = _ZONE.search(text) if ":" in text else None
    if not match or not (match["name"] or match["offset"]) or (match["name"] or "").lower() in MONTH_NUMBER:
        return text, ""
    zone = match["offset"] or match["name"]
    rest = text[: match.start("zone")] + text[match.end() :]
    return rest, zone if "/" in zone else zone.upper().replace("−", "-").replace(" ", "")


def zone_named(zone: str) -> datetime.tzinfo | None:
    """None for a zone that is not known."""
    if zone in _HOURS_EAST:
        return datetime.timezone(datetime.timedelta(hours=_HOURS_EAST[zone]))
    try:
        if offset := re.fullmatch(r"([-+])(\d\d?):?(\d\d)?", zone):
            east = datetime.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return datetime.timezone(east if offset[1] == "+" else -east)
        return zoneinfo.ZoneInfo(zone) if "/" in zone else None
    except (ValueError, OSError, zoneinfo.ZoneInfoNotFoundError):
        return None


def unclear(zones: Collection[str]) -> list[str]:
    """Those of a file's zones whose offset is needed but not known. A single zone cancels out of every age."""
    if len(zones) < 2:
        return []
    # CST is also China's time, so it is taken as American only beside another American zone.
    american = [zone for zone in zones if _HOURS_EAST.get(zone, 0) < 0]
    return [zone for zone in zones if zone_named(zone) is None or (zone == "CST" and len(american) == 1)]
