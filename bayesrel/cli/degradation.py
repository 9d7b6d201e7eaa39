"""The command degradation, and a degradation analysis as a part in a TOML file."""

from typing import Annotated, Any

from typer import Option

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.display import check_outputs, deliver, remark
from bayesrel.cli.output import ANSWER, Output, with_output
from bayesrel.cli.prior_option import stated
from bayesrel.errors import BayesrelError, silenced
from bayesrel.runtime.output import write_csv

_FILE_OPTIONS = (
    "installed", "day_first", "unit", "ignore", "where", "skip_incomplete", "sheet", "decimal", "delimiter", "encoding",
)  # fmt: skip
_READING_KEYS = ("asset", "age", "reading", "layout", *_FILE_OPTIONS)
_MODEL_KEYS = ("threshold", "path", "transform", "terms", "priors", "sampler", "draws", "seed")
PART_KEYS = ("data", "destructive", "use", *_READING_KEYS, *_MODEL_KEYS)


def analysed(source: Any, name: str, options: dict[str, Any]) -> Any:
    """Read a file, say how it was understood, and fit it. `options` has the keys of a TOML part."""
    from bayesrel.terms.formula import read_for

    reading = {key: options[key] for key in _READING_KEYS if options.get(key) is not None}
    if options.get("destructive"):
        if "asset" in reading:
            raise BayesrelError("A destructive test reads each unit once, so it has no column of assets; drop one.")
        reading["asset"] = None
    with silenced():  # the result prints the doubts
        data = read_for(options.get("terms"), lambda kept: br.read_degradation(source, **reading, covariates=kept))
    remark(f"Read {name}: {data._assets.reading}. {data}.")
    return br.degradation(data, **{key: options[key] for key in _MODEL_KEYS if key in options})


@o.reads(_FILE_OPTIONS, into="table")
@with_output(*ANSWER, "csv")
def degradation(
    file: o.File,
    *,
    threshold: Annotated[float, Option(help="The reading at which an asset has failed.", metavar="NUMBER")],
    asset: Annotated[str | None, Option(help="The column that names the assets.", metavar="COLUMN")] = None,
    age: Annotated[
        str | None, Option(help="The column of ages; with --installed, of the readings' dates.", metavar="COLUMN")
    ] = None,
    reading: Annotated[str | None, Option(help="The column of readings.", metavar="COLUMN")] = None,
    destructive: Annotated[bool, Option("--destructive", help="Each reading is of another unit.")] = False,
    layout: Annotated[str, Option(help="long, assets_in_columns or ages_in_columns.", metavar="LAYOUT")] = "long",
    path: Annotated[str, Option(help="The shape of the path: linear or power.", metavar="SHAPE")] = "linear",
    transform: Annotated[
        str | None, Option(help="log, if it is the log of the reading that follows the path.", metavar="NAME")
    ] = None,
    terms: Annotated[
        str | None, Option(help="What life depends on, such as 'arrhenius(temp_c)'.", metavar="FORMULA")
    ] = None,
    use: Annotated[
        list[str] | None,
        Option(
            help="A use condition, such as temp_c=40; or asset=NAME for that asset's remaining life.",
            metavar="NAME=VALUE",
        ),
    ] = None,
    at: o.At = None,
    b_life: o.BLife = None,
    prior: Annotated[
        list[str] | None,
        Option(help="A prior, such as 'rate_spread=between(0.1, 0.5)', or a value: wander=0.", metavar="NAME=PRIOR"),
    ] = None,
    sampler: o.Sampler = "auto",
    draws: o.Draws = 4000,
    seed: o.Seed = None,
    table: dict[str, Any],
    output: Output,
) -> None:
    """Estimate life from readings of wear, drift or strength, and rank the assets by the life that they have left.

    Examples:
        bayesrel degradation example:gaas_lasers --asset unit --age hours --reading current_increase_pct --threshold 10
    """
    asked, conditions = o.question(at, b_life), o.pairs("--use", use)
    check_outputs(output.files, [file])
    if destructive and output.csv:
        raise BayesrelError("A destructive test has no assets to rank; drop --csv.")
    options = table | {"asset": asset, "age": age, "reading": reading, "layout": layout, "destructive": destructive}
    options |= {"threshold": threshold, "path": path, "transform": transform, "terms": terms}
    found = analysed(file, file, options | {"priors": stated(prior), "sampler": sampler, "draws": draws, "seed": seed})
    if conditions or at or b_life:
        deliver(found.at(conditions), asked, output)
    else:
        deliver(found, {}, output)
    if output.csv:
        write_csv(output.csv, found.table(prob=output.level), [file])
        remark(f"Wrote {output.csv}")
