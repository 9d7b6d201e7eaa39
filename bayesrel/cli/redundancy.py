"""The command alpha-factors."""

from typing import Annotated

from typer import Option

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.display import check_outputs, deliver
from bayesrel.cli.output import ANSWER, Output, with_output
from bayesrel.errors import number


@with_output(*ANSWER)
def alpha_factors(
    events: Annotated[
        str, Option(help="The numbers of events in which 1, 2, ... units failed together.", metavar="N1,N2,...")
    ],
    prior: Annotated[
        str | None, Option(help="The Dirichlet prior's weights, such as 9.5,0.3,0.15,0.05.", metavar="WEIGHTS")
    ] = None,
    draws: o.Draws = 4000,
    seed: o.Seed = None,
    *,
    output: Output,
) -> None:
    """Estimate common-cause alpha factors from counts of single and multiple failures.

    Examples:
        bayesrel alpha-factors --events 35,1,0,0 --prior 9.5,0.3,0.15,0.05
    """
    check_outputs(output.files, [])
    counts = [number(count, events) for count in events.split(",")]
    priors = {"alpha": prior.removeprefix("alpha=")} if prior else None
    deliver(br.alpha_factors(events=counts, priors=priors, draws=draws, seed=seed), {}, output)
