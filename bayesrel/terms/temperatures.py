"""Whether the temperatures of an Arrhenius term are in the scale that the term takes."""

from collections.abc import Iterator

from bayesrel.errors import BayesrelError, quoted
from bayesrel.notes import Kind, Note
from bayesrel.reading.parsing.condition_units import SCALES, in_scale
from bayesrel.terms.design import Conditions, Design
from bayesrel.terms.formula import SCALE_OF, Factor

_KELVIN_LIKE = 250  # few life tests run above this in Celsius, or below it in kelvin


def checked_scales(design: Design) -> Design:
    """The design of a new regression. A saved one opens with the answers that it had, and gets a note instead."""
    for factor in design.formula.temperatures:
        if mismatch := _mismatch(factor, design):
            raise BayesrelError(mismatch)
    return design


def temperature_notes(design: Design) -> Iterator[Note]:
    for factor in design.formula.temperatures:
        if mismatch := _mismatch(factor, design):
            yield Note(Kind.READING, f"These answers are wrong if the column's unit is right. {mismatch}")
        elif design.units[factor.column] is None:
            yield from _notes_on_values(factor, design)


def _mismatch(factor: Factor, design: Design) -> str:
    """What is wrong, if the column's header or cells state another unit than the term takes."""
    stated, taken = design.units[factor.column], SCALE_OF[factor.function]
    if stated is None or stated == taken:
        return ""
    problem = f"{quoted(factor.column)} is in {stated}, but {factor} takes {taken}."
    if stated not in SCALES:
        return f"{problem} Use a term such as log({factor.column})."
    return (
        f"{problem} Write {_in_scale(factor, stated)}, and give the conditions in {stated} too. If the "
        f"numbers are in {taken} after all, correct the column's name or unit."
    )


def _in_scale(factor: Factor, scale: str) -> Factor:
    """The same law for a column in this scale."""
    law = factor.function.partition("_")[0]
    return next(factor._replace(function=f) for f in SCALE_OF if f.startswith(law) and SCALE_OF[f] == scale)


def _notes_on_values(factor: Factor, design: Design) -> Iterator[Note]:
    """Where the column states no scale, only its values can hint at one."""
    tested, taken = design.covariates[factor.column], SCALE_OF[factor.function]
    hot = tested.min() > _KELVIN_LIKE
    if taken == "°C" and hot:
        advice = f"looks like kelvin, but is taken as Celsius; if so, write {_in_scale(factor, 'K')}"
    elif taken == "K" and not hot:
        advice = f"looks like Celsius, but is taken as kelvin; if so, write {_in_scale(factor, '°C')}"
    else:
        return
    yield Note(Kind.READING, f"{quoted(factor.column)}, from {tested.min():g} to {tested.max():g}, {advice}.")


def wrong_scale_notes(design: Design, conditions: Conditions) -> Iterator[Note]:
    """A note on a temperature that is far hotter than those tested, or too cold to be meant."""
    for factor in design.formula.temperatures:
        scale = SCALE_OF[factor.function]
        value, tested = conditions[factor.column], design.covariates[factor.column]
        celsius, coldest, hottest = (in_scale(float(x), scale, "°C") for x in (value, tested.min(), tested.max()))
        if celsius > max(_KELVIN_LIKE, hottest + 50) or celsius < in_scale(150, "K", "°C") < coldest:
            yield Note(
                Kind.READING,
                f"{factor.column}={value:g} is taken as {scale}, but looks to be in another scale than the "
                "temperatures tested; check it.",
            )
