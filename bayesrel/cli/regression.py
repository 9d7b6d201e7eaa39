"""The command regression, and a regression as a part in a TOML file."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from typer import Option

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.display import check_outputs, deliver
from bayesrel.cli.output import LIFE, Output, with_output
from bayesrel.cli.prior_option import stated
from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, quoted

Steps = Annotated[
    str | None,
    Option(help="For a step-stress test: a table with the start of each step and its conditions.", metavar="FILE"),
]

Step = Annotated[
    list[str] | None,
    Option(help="In place of --steps: one step, such as '96: volts=2.44'. Give each.", metavar="START: CONDITIONS"),
]


def read_with_terms(
    terms: list[str], reading: dict[str, Any], read: Callable[[dict[str, Any]], LifeData], steps: Any = None
) -> tuple[LifeData, Any]:
    """The data and the steps. `read` gets the reading options, with the formulas' columns among the covariates."""
    from bayesrel.terms.formula import parse_formula, read_for
    from bayesrel.terms.steps import columns_of_units, steps_of

    for text in terms:
        parse_formula(text)  # so that a slip shows before the file is read
    steps = steps_of(steps, terms)

    def with_columns(columns: list[str]) -> LifeData:
        columns = columns_of_units(columns, steps)
        return read(o.keeping(reading, columns) if columns else reading)

    return read_for(terms, with_columns), steps


def fit_with_terms(
    data: LifeData, family: Any, terms: str, steps: Any, shape_terms: str | None, by_mode: bool, **sampling: Any
) -> Any:
    if not by_mode:
        return br.regression(data, family, terms, steps=steps, shape_terms=shape_terms, **sampling)
    if steps is not None or shape_terms is not None:
        raise BayesrelError("An analysis by mode takes no steps and no terms for the shape; leave one of them out.")
    return br.failure_modes(data, family, terms=terms, **sampling)


def steps_given(file: str | None, typed: list[str] | None) -> Any:
    """The file of --steps, or the table that each --step adds a row to."""
    if not typed:
        return file
    rows = _phases("--step", typed, "96: volts=2.44")
    if file or any(conditions.keys() != rows[0][1].keys() for _, conditions in rows):
        raise BayesrelError("Give either --steps or --step, and in each --step the same conditions.")
    table = {name: [_number_if_any(conditions[name]) for _, conditions in rows] for name in rows[0][1]}
    return {"start": [start for start, _ in rows]} | table


def _number_if_any(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _phases(option: str, texts: list[str], example: str) -> list[tuple[float, dict[str, str]]]:
    from bayesrel.answers.quantities import number_in
    from bayesrel.terms.design import conditions_in

    if wrong := [text for text in texts if ":" not in text]:
        raise BayesrelError(f"Cannot read {option} {quoted(wrong[0])}; write it as in '{example}'.")
    return [(number_in(text.partition(":")[0], text), conditions_in(text.partition(":")[2])) for text in texts]


@o.reads_data
@with_output(*LIFE)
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
    cycle: Annotated[
        list[str] | None,
        Option(
            help="In place of --use: one phase of a duty cycle, such as '0.9: temp_c=40, volts=5'. Give each phase.",
            metavar="SHARE: CONDITIONS",
        ),
    ] = None,
    steps: Steps = None,
    step: Step = None,
    shape_terms: Annotated[
        str | None,
        Option(help="What the shape depends on, such as 'log(volts)' or 'factor(volts)'.", metavar="FORMULA"),
    ] = None,
    by_mode: Annotated[
        bool, Option("--by-mode", help="Give each failure mode in the column --mode its own coefficients.")
    ] = False,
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
        bayesrel regression example:light_bulbs --terms "power(volts)" --step 0:volts=2.25 --step 96:volts=2.44
    """
    asked, conditions = o.question(at, b_life), o.pairs("--use", use)
    phases = _phases("--cycle", cycle or [], "0.9: temp_c=40")
    if conditions and phases:
        raise BayesrelError("Give either --use or --cycle, not both.")
    data, read_steps = read_with_terms([terms], reading, partial(o.read_aloud, file), steps_given(steps, step))
    check_outputs(output.files, [data._origin, *filter(None, [steps])])
    sampling = {"priors": stated(prior), "sampler": sampler, "draws": draws, "seed": seed}
    found = fit_with_terms(data, family, terms, read_steps, shape_terms, by_mode, **sampling)
    if phases:
        deliver(found.cycle(phases), asked, output)
    elif conditions or at or b_life or output.age or output.fit_rate:
        deliver(found.at(conditions), asked, output)
    else:
        deliver(found, {}, output)
