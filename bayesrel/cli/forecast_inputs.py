"""The two inputs of the command forecast, its life and its fleet, which share some reading options."""

import io
import math
from dataclasses import replace
from functools import partial
from typing import Any

from bayesrel.answers.units import unit_of
from bayesrel.cli.blocks import MakeBlock, is_life_data
from bayesrel.cli.display import remark
from bayesrel.data.life import LifeData
from bayesrel.decisions.cover import holds_only_claims, is_chart
from bayesrel.decisions.fleet_file import FleetFile
from bayesrel.decisions.subject import life_for
from bayesrel.errors import BayesrelError, silenced
from bayesrel.reading.reader import read
from bayesrel.reading.tables.sources import contents

_OF_DATES = ("as_of", "day_first")


def life_and_fleet(block: MakeBlock, fleet: str | None, last_covered_age: float) -> tuple[Any, LifeData | None]:
    """--as-of, --day-first and --unit apply to whichever of the two files can use them."""
    file = FleetFile(fleet) if fleet else None
    dating = (
        {name: block.reading[name] for name in _OF_DATES if name in block.reading} if file and file.has_dates else {}
    )
    unit = block.reading.get("unit")
    if is_life_data(block.source):
        block = replace(block, read=partial(_read_life_data, last_covered_age, "as_of" in dating))
    elif file:
        block = replace(block, reading=_without(block.reading, "unit", *dating))
    life = block()
    if file is None:
        return life, None
    listed = file.read(unit or unit_of(life_for(life)), **dating)
    remark(f"Read {fleet}: {listed.reading}.")
    return life, listed


def _read_life_data(last_covered_age: float, fleet_takes_as_of: bool, source: str, reading: dict[str, Any]) -> LifeData:
    """A chart of claims is censored where the cover ends, because its zeros after that age do not mean survival."""
    piped = contents(source)[0] if source == "-" else None

    def attempt(options: dict[str, Any]) -> LifeData:
        with silenced():
            return read(source if piped is None else io.BytesIO(piped), **options)

    try:
        data = attempt(reading)
    except BayesrelError:
        if not fleet_takes_as_of or FleetFile(source if piped is None else io.BytesIO(piped)).has_dates:
            raise
        reading = _without(reading, "as_of")
        data = attempt(reading)

    if last_covered_age < math.inf and is_chart(data):
        if holds_only_claims(data, last_covered_age):
            data = attempt(reading | {"warranty": last_covered_age})
        else:
            remark(f"The returns in {source} go on after the warranty's end, so the whole chart is fitted.")
    remark(f"Read {source}: {data.reading}. {data}.")
    return data


def _without(reading: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in reading.items() if name not in names}
