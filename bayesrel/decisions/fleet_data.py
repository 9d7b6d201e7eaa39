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
from bayesrel.reading.reader import read
from bayesrel.reading.sources import contents

_COUNTS = ("units", "in service", "units in service", "fleet", "population")  # headers that count, in a fleet's file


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

    def with_count(count: str | None) -> LifeData:
        with silenced():
            return read(io.BytesIO(raw) if piped else source, unit=unit or None, count=count)

    data = with_count(None)
    if data.reading and "count" not in data.reading.columns:
        for name in (name for name in data.reading.unused if name.lower().replace("_", " ") in _COUNTS):
            return with_count(name)
    return data


def in_service(data: LifeData, *, listed: bool) -> tuple[np.ndarray, np.ndarray, str]:
    """The ages and counts of the units still running, and which those are in words.

    In a `listed` fleet that tells no status, that is every unit.
    """
    running, origin = data.upper == np.inf, "as listed" if listed else "those still running in the data"
    if listed and not running.any():
        if data.reading is None or not set(data.reading.columns) <= {"time", "count"}:
            raise BayesrelError("No unit of the fleet is still running; give its ages alone, with any counts.")
        running = ~running
    if data._gone is not None:
        running = running & ~data._gone
        origin += f", without {data.count[data._gone].sum():,} that were removed or are no longer followed"
    return data.lower[running], data.count[running], origin
