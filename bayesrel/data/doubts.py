"""What must be said of the data behind an answer."""

from collections.abc import Sequence

from bayesrel.data.life import LifeData
from bayesrel.data.provenance import Reading
from bayesrel.notes import Kind, Note, Notes, distinct


def readings_of(data: Sequence[LifeData]) -> list[Reading]:
    return [each.reading for each in dict.fromkeys(data) if each.reading]


def doubts_of(data: Sequence[LifeData]) -> Notes:
    return distinct(doubt for reading in readings_of(data) for doubt in reading.doubts)


def units_of(data: Sequence[LifeData]) -> list[str]:
    """The distinct units that are known."""
    return list({each.unit.lower().rstrip("s"): each.unit for each in data if each.unit}.values())


def mixed_units(data: Sequence[LifeData]) -> Note | None:
    units = units_of(data)
    if len(units) < 2:
        return None
    text = (
        f"The data are in {' and in '.join(units)}, but are combined as if in one unit; read them with unit (--unit)."
    )
    return Note(Kind.READING, text)


def unit_of(data: Sequence[LifeData]) -> str | None:
    units = units_of(data)
    return units[0] if len(units) == 1 else None


def with_unit(time: float | str, data: Sequence[LifeData]) -> str:
    text = time if isinstance(time, str) else f"{time:.12g}"
    return f"{text} {unit_of(data) or ''}".strip()
