"""What a forecast says of its warranty, which may be an age, a time in service, or both."""

from __future__ import annotations

import numpy as np

from bayesrel.answers.blocks import Life
from bayesrel.answers.units import with_unit
from bayesrel.decisions.service import Service
from bayesrel.notes import Kind, Note, Notes

_SHORTEST_CALENDAR = 12  # a horizon of 1 says little about the length of a warranty in its unit


def cover_in_words(service: Service, life: Life) -> str:
    """Empty if there is no warranty."""
    limits = []
    if service.calendar_warranty < np.inf:
        limits.append(f"a time in service of {service.calendar_warranty:.12g} in the horizon's unit")
    if service.warranty < np.inf:
        limits.append(f"the age of {with_unit(service.warranty, life)}")
    if not limits:
        return ""
    text = f"failures count up to {' or '.join(limits)}"
    if len(limits) == 2:
        text += ", whichever comes first"
    if service.past_use not in (0, 1):
        time, age = service.last_covered_age / service.past_use, with_unit(f"{service.last_covered_age:g}", life)
        text += f". At the mean use, the cover ends at the age of {age}, after {time:.3g} in the horizon's unit"
    return f"{text}. A spare has what is left of that cover"


def unit_doubts(service: Service, life: Life) -> Notes:
    """A doubt if the warranty, which is an age, looks more like a time in the horizon's unit."""
    if service.warranty == np.inf or service.calendar_warranty < np.inf or service.past_use in (0, 1):
        return ()
    usual_time = max(service.horizon, _SHORTEST_CALENDAR)
    as_a_time, as_an_age = np.abs(np.log(service.warranty / (usual_time * np.array([1, service.past_use]))))
    if as_an_age < as_a_time:
        return ()
    warranty, time = f"{service.warranty:.12g}", service.warranty / service.past_use
    text = (
        f"The warranty was taken as the age of {with_unit(warranty, life)} in the life's unit, which a new unit "
        f"reaches after {time:.3g} in the horizon's unit. If the cover lasts for {warranty} in the horizon's unit, "
        f"give calendar_warranty={warranty} (--calendar-warranty) instead."
    )
    return (Note(Kind.METHOD, text),)


def cover_notes(service: Service, life: Life) -> Notes:
    notes = list(unit_doubts(service, life))
    if len(service.ages) and service.ages[0] >= service.last_covered_age:
        text = "Every unit in service is past the warranty."
        if service.ages[0] >= service.warranty:
            text += " The warranty is an age in the life's unit, not the horizon's."
        notes.append(Note(Kind.METHOD, text))
    if service.calendar_warranty < np.inf and service.ages.any() and np.ptp(service.use):
        text = (
            "Each unit's time in service so far, which the calendar warranty needs, was taken as its age over the "
            f"mean use of {service.past_use:g}."
        )
        notes.append(Note(Kind.METHOD, text))
    return tuple(notes)
