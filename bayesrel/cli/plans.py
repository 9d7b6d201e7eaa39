"""The commands that plan a test: demonstration, assurance and risks."""

from typing import Annotated, Any

from typer import Option

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.blocks import MakeBlock, takes_block
from bayesrel.cli.display import check_outputs, deliver
from bayesrel.cli.output import Output, with_output

Allowed = Annotated[int, Option(help="The number of failures allowed in a test that is passed.", metavar="NUMBER")]
Rejectable = Annotated[float, Option(help="A reliability, or an MTBF, too low to accept.", metavar="VALUE")]
Acceptable = Annotated[float, Option(help="A reliability, or an MTBF, too high to reject.", metavar="VALUE")]
Mission = Annotated[float | None, Option(help="The time that each unit must last.", metavar="TIME")]


@with_output()
def demonstration(
    reliability: Annotated[
        float | None, Option(help="The reliability to be demonstrated.", metavar="PROBABILITY")
    ] = None,
    mtbf: Annotated[
        float | None, Option(help="The MTBF to be demonstrated, in place of a reliability.", metavar="TIME")
    ] = None,
    confidence: Annotated[
        float, Option(help="The confidence level of the demonstration.", metavar="PROBABILITY")
    ] = 0.95,
    allowed: Allowed = 0,
    stretch: Annotated[
        float, Option(help="The test time of each unit, divided by the life to be demonstrated.", metavar="RATIO")
    ] = 1.0,
    shape: Annotated[
        float | None,
        Option(help="The Weibull shape. It is needed when the test time differs from the life.", metavar="NUMBER"),
    ] = None,
    units: Annotated[
        int | None, Option(help="The number of units available. The plan then gives the test time.", metavar="NUMBER")
    ] = None,
    length: Annotated[
        float | None,
        Option(help="The test time of each unit. The plan then gives the units.", metavar="TIME"),
    ] = None,
    life: Annotated[
        float | None, Option(help="The life in use at which the reliability is to be demonstrated.", metavar="TIME")
    ] = None,
    acceleration: Annotated[
        float, Option(help="How many times faster units age on test than in use.", metavar="FACTOR")
    ] = 1.0,
    *,
    output: Output,
) -> None:
    """Plan the classical test that demonstrates a reliability or an MTBF.

    Examples:
        bayesrel demonstration --reliability 0.9 --confidence 0.9
        bayesrel demonstration --reliability 0.9 --confidence 0.9 --life 87600 --acceleration 73
    """
    check_outputs(output.files, [])
    sizes: dict[str, Any] = {"failures": allowed, "stretch": stretch, "shape": shape, "units": units, "length": length}
    sizes |= {"life": life, "acceleration": acceleration}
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
    consumer: Annotated[
        float,
        Option(
            help="The consumer's risk: the largest allowed probability that a product which passes is rejectable.",
            metavar="RISK",
        ),
    ] = 0.05,
    producer: Annotated[
        float,
        Option(
            help="The producer's risk: the largest allowed probability that a product which fails is acceptable.",
            metavar="RISK",
        ),
    ] = 0.1,
    at: Mission = None,
    mtbf: Annotated[
        bool, Option("--mtbf", help="--rejectable and --acceptable are MTBFs, and the plan is a total test time.")
    ] = False,
    most: Annotated[
        float | None, Option(help="The largest number of units, or total test time, to consider.", metavar="SIZE")
    ] = None,
    output: Output,
) -> None:
    """Plan the smallest test that limits the consumer's and the producer's risks, given earlier data.

    Examples:
        bayesrel assurance example:generator_fans --at 2000 --rejectable 0.9 --acceptable 0.95
    """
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
    units: Annotated[int | None, Option(help="The number of units on test.", metavar="NUMBER")] = None,
    exposure: Annotated[
        float | None,
        Option(
            help="The total test time, in place of --units. --rejectable and --acceptable are then MTBFs.",
            metavar="TIME",
        ),
    ] = None,
    allowed: Allowed = 0,
    at: Mission = None,
    output: Output,
) -> None:
    """Find the risks of a given test and the probability of passing it, given earlier data.

    Examples:
        bayesrel risks example:generator_fans --at 2000 --rejectable 0.9 --acceptable 0.95 --units 20
    """
    test: dict[str, Any] = {"units": units, "exposure": exposure, "failures": allowed, "at": at}
    deliver(br.planning.risks(block(), rejectable=rejectable, acceptable=acceptable, **test), {}, output)
