"""Options that several commands take, and reading the data that they describe."""

import functools
import inspect
import re
from collections.abc import Callable, Iterable
from typing import Annotated, Any

from typer import Argument, Option

from bayesrel.cli.display import remark
from bayesrel.cli.output import Command, in_place_of
from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, finite, quoted, silenced
from bayesrel.reading.reader import read

File = Annotated[
    str, Argument(help="A CSV, text or workbook file; - for standard input; or example:NAME.", metavar="FILE")
]
Family = Annotated[str, Option(help="The life distribution, such as weibull, lognormal or gamma.", metavar="FAMILY")]
At = Annotated[
    list[float] | None, Option(help="Give the reliability at this time, in the data's unit.", metavar="TIME")
]
BLife = Annotated[
    list[float] | None,
    Option(help="Give the age by which this percentage has failed: 10 gives the B10 life.", metavar="PERCENT"),
]
Priors = Annotated[
    list[str] | None,
    Option(
        "--prior",
        help="A prior, such as 'shape=between(1, 3)'; a known value, such as shape=2; or reference.",
        metavar="NAME=PRIOR",
    ),
]
Sampler = Annotated[str, Option(help="auto, direct, nuts or gibbs.", metavar="SAMPLER")]
Draws = Annotated[int, Option(help="The number of posterior draws, over all four chains.", metavar="NUMBER")]
Seed = Annotated[int | None, Option(help="The random seed. The same seed gives the same result.", metavar="NUMBER")]
Workers = Annotated[str | None, Option(help="A number of processes, or a Dask scheduler's address.", metavar="NUMBER")]

# The name of each option of `read` -> (what to type, its help). A flag has nothing to type.
READING = {
    "time": ("COLUMN", "The column of times, by header or by number."),
    "status": ("COLUMN", "The column that says whether a unit failed or is still running."),
    "failed_code": ("CODE", "A status that means failed."),
    "running_code": ("CODE", "A status that means still running; '' for an empty cell, '*' for every other status."),
    "left_code": ("CODE", "A status that means found failed, at an unknown earlier time."),
    "count": ("COLUMN", "The column that says how many units each row stands for."),
    "entry": ("COLUMN", "The column of ages at which units came under observation."),
    "lower": ("COLUMN", "The column of the starts of inspection intervals."),
    "upper": ("COLUMN", "The column of the ends of inspection intervals."),
    "failures": ("COLUMN", "A column of failure times. With a time column, the number that failed at each time."),
    "suspensions": ("COLUMN", "A column of times of units still running. With a time column, their number."),
    "tested": ("COLUMN", "The column of numbers of units inspected, of which --failures were found failed."),
    "installed": ("COLUMN", "The column of dates on which units entered service."),
    "removed": ("COLUMN", "The column of dates on which units left service; empty for units still running."),
    "as_of": ("DATE", "The date up to which the units in service are known to have run, or a column of dates."),
    "observed_from": ("DATE", "The date on which the records begin, or a column of dates. Older units enter late."),
    "warranty": ("AGE", "The age after which failures are not reported, such as 12 or '2 years'."),
    "day_first": (None, "Whether 01/02/2020 is the first of February."),
    "unit": ("UNIT", "The unit to convert times to, such as hours; or their unit, if the file gives none."),
    "covariates": ("COLUMN", "A column to keep beside each row."),
    "mode": ("COLUMN", "The column of failure modes. With no status column, an empty mode means still running."),
    "ignore": ("COLUMN", "A column to leave out."),
    "where": ("COLUMN=VALUE", "Use only the rows that have this value in this column."),
    "skip_incomplete": (None, "Leave out rows that lack a needed value, and say how many."),
    "sheet": ("NAME", "The workbook's sheet."),
    "decimal": ("MARK", "The decimal mark: a point or a comma."),
    "delimiter": ("CHARACTER", "What separates cells: a character, or the word tab or space."),
    "encoding": ("NAME", "The text encoding, such as cp1256."),
}
_REPEATED = ("failed_code", "running_code", "left_code", "covariates", "ignore", "where")
_FLAGS = ("day_first", "skip_incomplete")
_KINDS: dict[str, Any] = dict.fromkeys(_REPEATED, list[str] | None) | dict.fromkeys(_FLAGS, bool | None)


def reading_option(name: str, *flags: str) -> Any:
    metavar, help = READING[name]
    return Option(*flags, help=help, metavar=metavar, rich_help_panel="Reading the file")


def reads(names: Iterable[str], into: str = "reading") -> Callable[[Command], Command]:
    """Give a command these options of `read`, which reach it together as the argument that `into` names.

    An option that the command declares itself, as forecast does --warranty, is left to the command.
    """

    def decorate(command: Command) -> Command:
        shared = [name for name in names if name not in inspect.signature(command).parameters]

        @functools.wraps(command)
        def wrapped(**given: Any) -> None:
            options = {name: given.pop(name) for name in shared}
            reading: dict[str, Any] = {name: value for name, value in options.items() if value or value is False}
            if "where" in reading:
                reading["where"] = groups("--where", reading["where"])
            command(**{into: reading}, **given)

        options = {name: (Annotated[_KINDS.get(name, str | None), reading_option(name)], None) for name in shared}
        return in_place_of(into, wrapped, options)

    return decorate


reads_data = reads(READING)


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
