"""The commands that plan a test: demonstration, assurance and risks."""

from typing import Annotated, Any

from typer import Option

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.blocks import MakeBlock, takes_block
from bayesrel.cli.display import check_outputs, deliver
from bayesrel.cli.output import Output, with_output

Allowed = Annotated[int, Option(help="The most failures with which the test is passed.")]
Rejectable = Annotated[float, Option(help="A reliability, or an MTBF, too low to accept.")]
Acceptable = Annotated[float, Option(help="A reliability, or an MTBF, too high to reject.")]
Mission = Annotated[float | None, Option(help="The time that each unit must last.")]


@with_output()
def demonstration(
    reliability: Annotated[float | None, Option(help="The reliability to be shown.")] = None,
    mtbf: Annotated[float | None, Option(help="The MTBF to be shown, in place of a reliability.")] = None,
    confidence: Annotated[float, Option(help="The confidence with which a pass shows it.")] = 0.95,
    allowed: Allowed = 0,
    stretch: Annotated[float, Option(help="The test's length over the life to be shown.")] = 1.0,
    shape: Annotated[float | None, Option(help="The Weibull shape, which any other stretch needs.")] = None,
    units: Annotated[int | None, Option(help="The units at hand; the test's length is then solved for.")] = None,
    length: Annotated[float | None, Option(help="For an MTBF: the time that each unit runs for.")] = None,
    *,
    output: Output,
) -> None:
    """The classical test that shows a reliability or an MTBF."""
    check_outputs(output.files, [])
    sizes: dict[str, Any] = {"failures": allowed, "stretch": stretch, "shape": shape, "units": units, "length": length}
    plan = br.planning.demonstration(reliability=reliability, mtbf=mtbf, confidence=confidence, **sizes)
    deliver(plan, {}, output)


@o.reads_data
@with_output("requirement", "save")
@takes_block
def assurance(
    *,
    block: MakeBlock,
    rejectable: Rejectable,
    acceptable: Acceptable,
    consumer: Annotated[float, Option(help="The most that P(rejectable | passed) may be.")] = 0.05,
    producer: Annotated[float, Option(help="The most that P(acceptable | not passed) may be.")] = 0.1,
    at: Mission = None,
    mtbf: Annotated[bool, Option("--mtbf", help="The levels are MTBFs, and the plan is an exposure.")] = False,
    most: Annotated[float | None, Option(help="The largest size to consider.")] = None,
    output: Output,
) -> None:
    """The smallest test that meets two risks, given what is already known."""
    asked: dict[str, Any] = {"consumer": consumer, "producer": producer, "at": at, "mtbf": mtbf, "most": most}
    plan = br.planning.assurance(block(), rejectable=rejectable, acceptable=acceptable, **asked)
    deliver(plan, {}, output)


@o.reads_data
@with_output("requirement", "save")
@takes_block
def risks(
    *,
    block: MakeBlock,
    rejectable: Rejectable,
    acceptable: Acceptable,
    units: Annotated[int | None, Option(help="The number of units to try.")] = None,
    exposure: Annotated[float | None, Option(help="Or the total time to run for; the levels are then MTBFs.")] = None,
    allowed: Allowed = 0,
    at: Mission = None,
    output: Output,
) -> None:
    """The posterior risks of a given test, and the chance of passing it."""
    test: dict[str, Any] = {"units": units, "exposure": exposure, "failures": allowed, "at": at}
    deliver(br.planning.risks(block(), rejectable=rejectable, acceptable=acceptable, **test), {}, output)
