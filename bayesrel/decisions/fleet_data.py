"""The units in service, from a file or from life data."""

from __future__ import annotations

import io
import os
from typing import Any

import numpy as np

from bayesrel.answers.blocks import Life
from bayesrel.answers.units import mixed_units, unit_of
from bayesrel.data.doubts import doubts_of
from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, silenced, warn
from bayesrel.reading.headers import role_of, words_in
from bayesrel.reading.reader import read, table_of
from bayesrel.reading.request import Findings
from bayesrel.reading.sources import contents
from bayesrel.reading.words import word_set

# Headers that count, in a fleet's file.
_COUNTS = word_set("units in_service units_in_service number_in_service no_in_service fleet fleet_size population")


def fleet_data(fleet: Any, life: Life) -> LifeData | None:
    """The fleet as life data, unless it is a plain list of ages."""
    if isinstance(fleet, str | os.PathLike) or hasattr(fleet, "columns") or hasattr(fleet, "read"):
        fleet = read_fleet(fleet, unit_of(life) or "")
        for doubt in doubts_of([fleet]):
            warn(doubt)
    if not isinstance(fleet, LifeData):
        return None
    if (unit := unit_of(life)) and mixed_units([*life.data, *life.sources, fleet]):
        raise BayesrelError(f"The fleet's ages are in {fleet.unit}, and the life is in {unit}; read both in one unit.")
    return fleet


def read_fleet(source: Any, unit: str) -> LifeData:
    """As any life data are read, in the life's unit if that is known."""
    piped = not hasattr(source, "columns") and (hasattr(source, "read") or source == "-")
    raw = contents(source)[0] if piped else b""

    table = table_of(io.BytesIO(raw) if piped else source, Findings())[0]
    counting = [i for i, header in enumerate(table.header) if " ".join(words_in(header)) in _COUNTS]
    counting = [i for i in counting if table.columns[i].integers and "count" not in map(role_of, table.header)]
    with silenced():
        count = table.header[counting[0]] if counting else None
        return read(io.BytesIO(raw) if piped else source, unit=unit or None, count=count)


def in_service(data: LifeData, *, listed: bool) -> tuple[np.ndarray, np.ndarray, str]:
    """The ages and counts of the units still running, and which those are in words.

    In a `listed` fleet that tells no status, that is every unit.
    """
    running, origin = data.upper == np.inf, "as listed" if listed else "those still running in the data"
    if listed and not running.any():
        if data.reading is None or not set(data.reading.columns) <= {"time", "count", "unit"}:
            raise BayesrelError("No unit of the fleet is still running; give its ages alone, with any counts.")
        running = ~running
    if data._gone is not None:
        running = running & ~data._gone
        origin += f", without {data.count[data._gone].sum():,} that were removed or are no longer followed"
    return data.lower[running], data.count[running], origin
