"""The doubts from reading a file, which travel with every result from those data."""

import copy
from collections.abc import Sequence
from dataclasses import replace

from bayesrel.data.life import LifeData
from bayesrel.data.provenance import Reading
from bayesrel.notes import Notes, distinct


def readings_of(data: Sequence[LifeData]) -> list[Reading]:
    return [each.reading for each in dict.fromkeys(data) if each.reading]


def with_doubts(data: LifeData, doubts: Notes) -> LifeData:
    """Data that were read from a file, with more doubts about that reading."""
    if not doubts or data.reading is None:
        return data
    doubted = copy.copy(data)
    doubted._set(reading=replace(data.reading, doubts=data.reading.doubts + doubts))
    return doubted


def doubts_of(data: Sequence[LifeData]) -> Notes:
    return distinct(doubt for reading in readings_of(data) for doubt in reading.doubts)
