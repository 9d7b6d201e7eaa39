"""The commands that give a table: compare, sweep and study."""

from functools import partial
from typing import Annotated, Any

from typer import Argument, Option

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.blocks import Family, block_from, is_described
from bayesrel.cli.display import check_outputs, deliver_table
from bayesrel.cli.help_page import ONLY_ONCE
from bayesrel.cli.output import Output, with_output
from bayesrel.cli.prior_option import stated
from bayesrel.cli.regression import Step, Steps, read_with_terms, steps_given
from bayesrel.errors import BayesrelError, finite, number

At = Annotated[
    list[float] | None, Option(help=f"Use the reliability at this time as the quantity. {ONLY_ONCE}", metavar="TIME")
]
Quantity = Annotated[
    str | None,
    Option(
        help="The quantity to look at: 'R(8000)', B10, MTTF or a parameter; R or RC for stress and strength.",
        metavar="QUANTITY",
    ),
]


def _quantity(at: list[float] | None, quantity: str | None) -> str | None:
    if len(at or []) + bool(quantity) > 1:
        raise BayesrelError("This command takes one quantity; give --at once, or --quantity.")
    return f"R({finite('--at', at[0])!r})" if at else quantity


@o.reads_data
@with_output("csv")
def compare(
    file: o.File,
    *,
    reading: dict[str, Any],
    family: Annotated[
        list[str] | None, Option(help="A family to compare, or several with commas.", metavar="FAMILY")
    ] = None,
    terms: Annotated[
        list[str] | None, Option(help="A formula to compare, as for regression.", metavar="FORMULA")
    ] = None,
    use: Annotated[
        list[str] | None, Option(help="With --terms: a use condition, such as temp_c=40.", metavar="COLUMN=VALUE")
    ] = None,
    steps: Steps = None,
    step: Step = None,
    at: At = None,
    quantity: Quantity = None,
    prior: Annotated[
        list[str] | None, Option(help="A prior, such as 'weibull.shape=between(1, 3)'.", metavar="FAMILY.NAME=PRIOR")
    ] = None,
    seed: o.Seed = None,
    output: Output,
) -> None:
    """Rank life distributions by how well they fit, and see whether the choice matters.

    Examples:
        bayesrel compare example:generator_fans --family weibull,lognormal --at 8000
    """
    from bayesrel.families import listed_names

    data, read_steps = read_with_terms(terms or [], reading, partial(o.read_aloud, file), steps_given(steps, step))
    check_outputs(output.files, [data._origin, *filter(None, [steps])])
    priors: dict[str, Any] = {}
    for key, text in stated(prior).items():
        owner, _, name = key.partition(".")
        priors[owner] = text if key == "*" else priors.get(owner, {}) | {name: text}
    chosen: dict[str, Any] = (
        {"families": [name.strip() for text in family for name in listed_names(text)]} if family else {}
    )
    if use:
        chosen["use"] = o.pairs("--use", use)
    chosen["steps"] = read_steps
    deliver_table(
        br.compare(data, **chosen, terms=terms, quantity=_quantity(at, quantity), priors=priors, seed=seed), output
    )


@o.reads_data
@with_output("csv")
def sweep(
    file: Annotated[
        str,
        Argument(help="Life data, a saved result (.nc), or a TOML file of a part, pair or system.", metavar="SOURCE"),
    ],
    *,
    reading: dict[str, Any],
    vary: Annotated[
        list[str] | None, Option(help="A prior to try, such as 'shape=between(1, 3)'.", metavar="NAME=PRIOR")
    ] = None,
    at: At = None,
    quantity: Quantity = None,
    requirement: Annotated[
        str | None,
        Option(help="A requirement to judge under each prior, such as 'R(8000) >= 0.7'.", metavar="REQUIREMENT"),
    ] = None,
    confidence: Annotated[
        float | None,
        Option(help="The probability at which the requirement counts as met. Default: 0.95.", metavar="PROBABILITY"),
    ] = None,
    family: Family = None,
    prior: o.Priors = None,
    sampler: Annotated[
        str | None, Option(help="For life data: auto, direct, nuts or gibbs.", metavar="SAMPLER")
    ] = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    output: Output,
) -> None:
    """See how far other priors move the answer, and whether a decision changes.

    Examples:
        bayesrel sweep example:generator_fans --requirement "R(8000) >= 0.6"
    """
    from bayesrel.cli.files import Description, check_keys
    from bayesrel.present.results import inputs_of, presenter_of

    settings: dict[str, Any] = Description(file).table.get("sweep", {}) if is_described(file) else {}
    check_keys(settings, ("priors", "quantity", "requirement", "confidence"))
    fitting = {"family": family, "priors": stated(prior), "sampler": sampler}
    result = block_from(file, reading, fitting, seed, output.files)
    check_outputs(output.files, inputs_of(presenter_of(result).data))
    grid: dict[str, list[Any]] = {}
    for name, text in (o.split("--vary", text) for text in vary or []):
        grid.setdefault(name, []).append(text)
    given = {"grid": grid or _dotted(settings.pop("priors", {})) or None, "quantity": _quantity(at, quantity)}
    given |= {"requirement": requirement, "confidence": confidence, "seed": seed, "workers": o.workers_of(workers)}  # type: ignore[dict-item]
    settings = {k: x for k, x in settings.items() if k != "priors"} | {k: x for k, x in given.items() if x is not None}
    deliver_table(br.sweep(result, **settings), output)


def _dotted(table: dict[str, Any]) -> dict[str, Any]:
    """TOML reads an unquoted pump.shape as a table within a table."""
    flat = {key: value for key, value in table.items() if not isinstance(value, dict)}
    return flat | {f"{key}.{k}": x for key, value in table.items() if key not in flat for k, x in value.items()}


@with_output("csv")
def study(
    true: Annotated[list[str], Option(help="A true parameter, such as shape=2.", metavar="NAME=VALUE")],
    n: Annotated[list[int], Option("--n", help="A sample size.", metavar="NUMBER")],
    at: Annotated[list[float], Option(help="A time at which to estimate the reliability.", metavar="TIME")],
    family: o.Family = "weibull",
    plan: Annotated[
        str,
        Option(
            help="How each test ends: complete, 'time_censored(500)', 'failure_censored(5)' or 'progressive(2, 0, 1)'.",
            metavar="PLAN",
        ),
    ] = "complete",
    prior: o.Priors = None,
    replicates: Annotated[int, Option(help="The number of simulated samples of each size.", metavar="NUMBER")] = 1000,
    seed: o.Seed = None,
    workers: o.Workers = None,
    checkpoint: Annotated[
        str | None, Option(help="A folder from which a stopped run resumes.", metavar="FOLDER")
    ] = None,
    *,
    output: Output,
) -> None:
    """Compare maximum likelihood with Bayesian estimates on simulated tests.

    Examples:
        bayesrel study --true shape=2 --true scale=1000 --n 10 --at 500 --replicates 50
    """
    check_outputs(output.files, [])
    parameters = {name: number(text, f"{name}={text}") for name, text in o.pairs("--true", true).items()}
    design = br.Study.lifetime(
        family, parameters, sizes=n, times=at, plan=plan, priors=stated(prior), replicates=replicates
    )
    deliver_table(design.run(seed=seed, workers=o.workers_of(workers), checkpoint=checkpoint), output)
