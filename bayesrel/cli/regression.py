"""The command regression, and a regression as a part in a TOML file."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from typer import Option

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.display import check_outputs, deliver
from bayesrel.cli.output import ANSWER, Output, with_output
from bayesrel.cli.prior_option import stated
from bayesrel.data.life import LifeData


def read_with_terms(terms: list[str], reading: dict[str, Any], read: Callable[[dict[str, Any]], LifeData]) -> LifeData:
    """Call `read` with the reading options, and the columns of these formulas among the covariates."""
    from bayesrel.terms.formula import parse_formula, read_for

    for text in terms:
        parse_formula(text)  # so that a slip shows before the file is read
    return read_for(terms, lambda columns: read(o.keeping(reading, columns) if columns else reading))


@o.reads_data
@with_output(*ANSWER, "age")
def regression(
    file: o.File,
    *,
    reading: dict[str, Any],
    terms: Annotated[
        str,
        Option(
            help="What life depends on, such as 'arrhenius(temp_c) + log(volts) + supplier + (1 | lot)'.",
            metavar="FORMULA",
        ),
    ],
    family: o.Family = "weibull",
    use: Annotated[
        list[str] | None, Option(help="A use condition to answer for, such as temp_c=40.", metavar="COLUMN=VALUE")
    ] = None,
    at: o.At = None,
    b_life: o.BLife = None,
    prior: o.Priors = None,
    sampler: o.Sampler = "auto",
    draws: o.Draws = 4000,
    seed: o.Seed = None,
    output: Output,
) -> None:
    """Fit life as a function of stresses, groups and lots, as in an accelerated test.

    Examples:
        bayesrel regression example:motorettes --family lognormal --terms "arrhenius(temp_c)" --use temp_c=130
    """
    asked, conditions = o.question(at, b_life), o.pairs("--use", use)
    data = read_with_terms([terms], reading, partial(o.read_aloud, file))
    check_outputs(output.files, [data._origin])
    found = br.regression(data, family, terms, priors=stated(prior), sampler=sampler, draws=draws, seed=seed)
    if conditions or at or b_life or output.age:
        deliver(found.at(conditions), asked, output)
    else:
        deliver(found, {}, output)
