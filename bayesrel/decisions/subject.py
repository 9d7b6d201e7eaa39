"""Checks and notes on the life of the block that a decision is about."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel.answers.blocks import Life, life_of, refuse_availability, require_life
from bayesrel.answers.source_states import View, narrowed, posterior_view, rows_in
from bayesrel.answers.uncertainty import too_narrow
from bayesrel.answers.units import mixed_units, unit_of
from bayesrel.errors import BayesrelError, quoted
from bayesrel.notes import Kind, Note, Notes, distinct
from bayesrel.numerics.arrays import quiet
from bayesrel.results.blocks import Block, ManyBlocks

FOREVER = 1e300


def life_for(block: Any) -> Life:
    if isinstance(block, Block):
        require_life(life_of(block))
        refuse_availability(life_of(block), "life to forecast or to test")
        return life_of(block)
    if isinstance(block, ManyBlocks):
        raise BayesrelError("This result is not a single block; choose the conditions or the member with its at(...).")
    shown = quoted(block) if isinstance(block, int | float | str) else f"a {type(block).__name__}"
    raise BayesrelError(f"The block is {shown}; give a fit, a distribution, a curve or a system.")


def chances_of(life: Life, view: View, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Reliability and unreliability, with a row for each row of the view and then the shape of `t`."""
    rows = rows_in(view)
    with quiet():
        works, fails = (np.broadcast_to(x, (rows, t.size)) for x in life.chances(view, t.reshape(1, -1)))
    return works.reshape(rows, *t.shape), fails.reshape(rows, *t.shape)


def cumulative_hazard_of(life: Life, view: View, t: np.ndarray) -> np.ndarray:
    """The cumulative hazard, with a row for each row of the view and then the shape of `t`."""
    with quiet():
        hazard = life.cumulative_hazard(view, t.reshape(1, -1))
    return np.broadcast_to(hazard, (rows_in(view), t.size)).reshape(-1, *t.shape)


def thinned(view: View, most: int) -> View:
    return narrowed(view, slice(None, None, -(-rows_in(view) // most)))


def is_timeless(life: Life) -> bool:
    fails = chances_of(life, thinned(posterior_view(life.sources), 20), np.array([0, FOREVER]))[1]
    return bool(np.all(fails[:, 0] == fails[:, 1]))


def timed_life(block: Any) -> Life:
    life = life_for(block)
    if is_timeless(life):
        raise BayesrelError(
            "This block's reliability is the same at every time, so it has no life; give a fit to life data, a "
            "failure rate or a distribution."
        )
    return life


def effective_draws(life: Life) -> float:
    return min((source.ess for source in life.sources if source.size), default=np.inf)


def estimates_in(life: Life) -> str:
    """The classical estimates and curves that the life rests on, in words; empty if there are none."""
    return ", ".join(dict.fromkeys(source.uncertain for source in life.sources if source.uncertain and not source.size))


def notes_on(life: Life, time: float) -> Notes:
    """Every note that applies to an answer which needs the life up to this time."""
    notes = [note for source in life.sources for note in source.notes_to_show()]
    clash = mixed_units([*life.data, *life.sources])
    return distinct([*notes, *life.cautions(np.array([time])), *filter(None, [clash])])


def notes_on_renewal(life: Life) -> Notes:
    text = (
        "This block is aged, so every spare or shipped unit is taken to be that old already. If those are new, use "
        "the block as it was before aged(...)."
    )
    return () if life.is_new else (Note(Kind.METHOD, text),)


def taken_as_known(life: Life) -> Note | None:
    return too_narrow(estimates_in(life))


def axis_label(name: str, life: Life) -> str:
    return f"{name} ({unit_of(life)})" if unit_of(life) else name
