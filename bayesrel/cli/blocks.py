"""The block that a decision's command is about, from whatever names it."""

import os
from typing import Annotated, Any

from typer import Argument, Option

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.display import check_outputs
from bayesrel.cli.prior_option import stated
from bayesrel.errors import BayesrelError

Source = Annotated[
    str,
    Argument(help="Life data, a saved result (.nc), a TOML part or system, or such as 'weibull(shape=2, scale=100)'."),
]
Family = Annotated[str | None, Option(help="For life data: the family; weibull if not given.")]
Draws = Annotated[int | None, Option(help="For life data: the number of posterior draws.")]


def block_from(
    source: str,
    reading: dict[str, Any],
    family: str | None,
    prior: list[str] | None,
    draws: int | None,
    seed: int | None,
    outputs: list[str | None],
) -> Any:
    """`outputs` are the files that the command will write, none of which may be an input."""
    from bayesrel.cli.files import Description, fit_any

    fitting = {name: value for name, value in (("priors", stated(prior)), ("draws", draws)) if value}
    known = source.rstrip().endswith(")") and not os.path.exists(source)
    described = source.lower().endswith(".toml") or source == "example:plant"
    saved = source.lower().endswith(".nc")
    if (known or described or saved) and (reading or fitting or family):
        raise BayesrelError("This already gives the data, family, priors and draws; remove those options.")
    check_outputs(outputs, [source])
    if known:
        return br.distribution(source)
    if saved:
        return br.load(source)
    if described:
        description = Description(source)
        block = description.analysis(seed, also=["sweep"])
        check_outputs(outputs, description.inputs)
        return block
    return fit_any(o.read_aloud(source, reading), family or "weibull", seed, fitting)
