"""The commands remaining, forecast and replacement."""

from typing import Annotated, Any

import numpy as np
from typer import Option

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.blocks import MakeBlock, takes_block
from bayesrel.cli.display import check_outputs, deliver
from bayesrel.cli.output import ANSWER, Output, with_output
from bayesrel.errors import BayesrelError, number, silenced


def _numbers(text: str) -> float | list[float]:
    values = [number(value, text) for value in text.split(",")]
    return values if len(values) > 1 else values[0]


@o.reads_data
@with_output(*ANSWER, "age")
@takes_block
def remaining(*, block: MakeBlock, at: o.At = None, b_life: o.BLife = None, output: Output) -> None:
    """The life that is left to a unit that works at some age."""
    if output.age is None:
        raise BayesrelError("There is no age; give the one at which the unit works, as in --age 5000.")
    asked = o.question(at, b_life)
    deliver(block(), asked, output)


@o.reads_data
@with_output(*ANSWER)
@takes_block
def forecast(
    *,
    block: MakeBlock,
    horizon: Annotated[float, Option(help="How far to look ahead: in the data's unit, or in another with --use.")],
    periods: Annotated[int, Option(help="The number of equal periods to split the horizon into.")] = 1,
    fleet: Annotated[
        str | None, Option(help="A file of ages, or of installation dates with --as-of; else the data's survivors.")
    ] = None,
    ages: Annotated[str | None, Option(help="The ages in service, with commas, in place of --fleet.")] = None,
    counts: Annotated[str | None, Option(help="The number of units at each of those ages, with commas.")] = None,
    shipments: Annotated[str, Option(help="New units in every period, or in each, with commas.")] = "0",
    use: Annotated[str, Option(help="The age gained in a unit of the horizon: one number, or one a period.")] = "1",
    warranty: Annotated[float | None, Option(help="The age, in the life's unit, at which the cover ends.")] = None,
    calendar_warranty: Annotated[
        float | None, Option(help="The time in service, in the horizon's unit, at which it ends if that comes first.")
    ] = None,
    replaced: Annotated[
        bool, Option("--replaced", help="Count the failures of replacements too, as the spares always do.")
    ] = False,
    assurance: Annotated[float, Option(help="The probability with which the spares must suffice.")] = 0.95,
    output: Output,
) -> None:
    """How many of the units in service will fail in the time ahead, and how many spares to hold."""
    from bayesrel.cli.forecast_inputs import life_and_fleet
    from bayesrel.decisions.service import service_of

    if fleet and ages:
        raise BayesrelError("Give the units in service as either --fleet or --ages.")
    check_outputs(output.files, [fleet] if fleet else [])
    plans: dict[str, Any] = {"periods": periods, "use": _numbers(use), "shipments": _numbers(shipments)}
    plans |= {"warranty": warranty, "calendar_warranty": calendar_warranty}
    one_new_unit = service_of(np.zeros(1), 1, "", horizon, **plans)
    life, listed = life_and_fleet(block, fleet, one_new_unit.last_covered_age)
    units = _numbers(ages) if ages else listed
    with silenced():  # the result prints the doubts
        result = br.forecast(life, horizon, units, counts=counts and _numbers(counts), replaced=replaced, **plans)
    deliver(result, {"assurance": assurance}, output)


@o.reads_data
@with_output(*ANSWER)
@takes_block
def replacement(
    *,
    block: MakeBlock,
    planned_cost: Annotated[float, Option(help="The cost of replacing a unit that still works.")],
    failure_cost: Annotated[float, Option(help="The whole cost of a failure, with its replacement.")],
    output: Output,
) -> None:
    """The best age at which to replace a unit, and what that saves."""
    deliver(br.replacement(block(), planned_cost=planned_cost, failure_cost=failure_cost), {}, output)
