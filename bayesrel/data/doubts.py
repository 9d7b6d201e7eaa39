"""What must be said of the data behind an answer."""

from collections.abc import Sequence

from bayesrel.data.life import LifeData
from bayesrel.data.provenance import Reading
from bayesrel.notes import Notes, distinct


def readings_of(data: Sequence[LifeData]) -> list[Reading]:
    return [each.reading for each in dict.fromkeys(data) if each.reading]


def doubts_of(data: Sequence[LifeData]) -> Notes:
    return distinct(doubt for reading in readings_of(data) for doubt in reading.doubts)
