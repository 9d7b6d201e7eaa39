"""Options that several commands take, and reading the data that they describe."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Option

from bayesrel.cli.display import remark
from bayesrel.cli.output import in_place_of
from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, finite, quoted, silenced
from bayesrel.reading.reader import read

File = Annotated[str, Argument(help="A CSV, text or workbook file, - for standard input, or example:NAME.")]
Family = Annotated[str, Option(help="The life distribution, such as weibull, lognormal or gamma.")]
At = Annotated[list[float] | None, Option(help="A time for R(t), in the data's unit. May be repeated.")]
BLife = Annotated[list[float] | None, Option(help="A percentage failed: 10 gives the B10 life. May be repeated.")]
Priors = Annotated[
    list[str] | None, Option("--prior", help="Such as 'shape=between(1, 3)', 'shape=2' if known, or reference.")
]
Sampler = Annotated[str, Option(help="auto, direct, nuts or gibbs.")]
Draws = Annotated[int, Option(help="Posterior draws, over four chains.")]
Seed = Annotated[int | None, Option(help="Gives the same draws again.")]
Workers = Annotated[str | None, Option(help="A number of processes, or a Dask scheduler's address.")]

READING = {
    "time": "The column of times, by header or by number.",
    "status": "The column that tells failed from still running.",
    "failed_code": "The status that means failed. May be repeated.",
    "running_code": "A status that means still running; '' for an empty cell, '*' for every other. May be repeated.",
    "left_code": "A status that means found failed, at an unknown earlier time. May be repeated.",
    "count": "The column of numbers of units.",
    "entry": "The column of ages at which units came under observation.",
    "lower": "The column of the starts of inspection intervals.",
    "upper": "The column of their ends.",
    "failures": "A column that lists failure times; beside a time, the numbers failed.",
    "suspensions": "A column that lists the times of units still running; beside a time, their numbers.",
    "tested": "The column of numbers looked at, of which --failures were found failed.",
    "installed": "The column of dates in service.",
    "removed": "The column of dates out of service, empty for units still running.",
    "as_of": "The date up to which those units are known to have run, or a column of dates.",
    "observed_from": "The date on which the records begin, or a column of dates. Older units enter late.",
    "warranty": "The age after which failures are not reported, such as 12 or '2 years'. Older units are censored.",
    "day_first": "Whether 01/02/2020 is the first of February.",
    "unit": "The unit to convert times to, such as hours; or their unit, if the file gives none.",
    "covariates": "A column to keep beside each row. May be repeated.",
    "mode": "The column of failure modes. With no status, an empty one means still running.",
    "ignore": "A column to leave out. May be repeated.",
    "where": "Use only the rows with COLUMN=VALUE. Repeat it for more columns or more values.",
    "skip_incomplete": "Leave out rows that lack a needed value, and say how many.",
    "sheet": "The workbook's sheet.",
    "decimal": "The decimal mark: . or ,",
    "delimiter": "What separates cells: a character, tab or space.",
    "encoding": "The text encoding, such as cp1256.",
}
_REPEATED = ("failed_code", "running_code", "left_code", "covariates", "ignore", "where")
_FLAGS = ("day_first", "skip_incomplete")
_KINDS: dict[str, Any] = dict.fromkeys(_REPEATED, list[str] | None) | dict.fromkeys(_FLAGS, bool | None)


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `read`, which reach it together as its argument `reading`.

    An option that the command declares itself, as forecast does --warranty, is left to the command.
    """
    shared = [name for name in READING if name not in inspect.signature(command).parameters]

    @functools.wraps(command)
    def wrapped(**given: Any) -> None:
        options = {name: given.pop(name) for name in shared}
        reading: dict[str, Any] = {name: value for name, value in options.items() if value or value is False}
        if "where" in reading:
            reading["where"] = groups("--where", reading["where"])
        command(reading=reading, **given)

    options = {
        name: (Annotated[_KINDS.get(name, str | None), Option(help=help, rich_help_panel="Reading the file")], None)
        for name, help in READING.items()
        if name in shared
    }
    return in_place_of("reading", wrapped, options)


def split(option: str, text: str) -> tuple[str, str]:
    # The name may hold a sign of its own in brackets, as b10(temp_c=40) does.
    found = re.fullmatch(r"((?:[^=(]|\([^)]*\))*)(=)(.*)", text, re.DOTALL)
    name, sign, value = found.groups() if found else text.partition("=")
    if not (name.strip() and sign and value.strip()):
        raise BayesrelError(f"{option} is {quoted(text)}; write NAME=VALUE.")
    return name.strip(), value.strip()


def pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    found = dict(split(option, text) for text in texts or [])
    if len(found) < len(texts or []):
        raise BayesrelError(f"{option} names the same thing twice; give each once.")
    return found


def groups(option: str, texts: list[str] | None) -> dict[str, list[str]]:
    """Each column's values, from COLUMN=VALUE given any number of times."""
    found: dict[str, list[str]] = {}
    for text in texts or []:
        name, value = split(option, text)
        found.setdefault(name, []).append(value)
    return found


def question(at: list[float] | None, b_life: list[float] | None) -> dict[str, Any]:
    for percent in b_life or []:
        if not 0 < percent < 100:
            raise BayesrelError(f"The B-life is {percent:g}; give a percentage between 0 and 100, such as 10.")
    asked = {"at": [finite("The time", t) for t in at or []]}
    return asked | ({"b_life": [percent / 100 for percent in b_life]} if b_life else {})


def workers_of(text: Any) -> Any:
    return int(text) if isinstance(text, str) and text.lstrip("-").isdecimal() and len(text) < 9 else text


def read_aloud(source: Any, reading: dict[str, Any], name: str | None = None) -> LifeData:
    """Read a file, and say on standard error how it was understood. The result prints the doubts."""
    with silenced():
        data = read(source, **reading)
    remark(f"Read {name or source}: {data.reading}. {data}.")
    return data


def keeping(reading: dict[str, Any], columns: list[str]) -> dict[str, Any]:
    """The reading options, with these columns kept as covariates too."""
    given = reading.get("covariates", [])
    return reading | {"covariates": list(dict.fromkeys([*([given] if isinstance(given, str) else given), *columns]))}
