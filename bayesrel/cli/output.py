"""The options that say how a command's result is given."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from bayesrel.answers.estimate import level
from bayesrel.errors import BayesrelError

Command = Callable[..., None]
_COVER = ("title", "short", "date", "author", "part_number", "notes")


@dataclass(frozen=True)
class Output:
    age: float | None = None
    fit_rate: bool = False
    requirement: str | None = None
    level: float = 0.95
    one_sided: bool = False
    json: bool = False
    report: str | None = None
    title: str | None = None
    short: bool = False
    date: str | None = None
    author: str | None = None
    part_number: str | None = None
    notes: str | None = None
    save: str | None = None
    csv: str | None = None

    def __post_init__(self) -> None:
        if self.report is None and any(getattr(self, name) for name in _COVER if name != "title"):
            raise BayesrelError("--short, --date, --author, --part-number and --notes need --report FILE.html; add it.")

    @property
    def cover(self) -> dict[str, Any]:
        """The keywords for a report's heading and length."""
        return {name: getattr(self, name) for name in _COVER}

    @property
    def files(self) -> list[str | None]:
        return [self.report, self.save, self.csv]


def _option(help: str, *names: str, **options: Any) -> Any:
    return Option(*names, help=help, rich_help_panel="Output", **options)


_OPTIONS = {
    "age": Annotated[
        float | None, _option("Answer for the remaining life of a unit that works at this age.", metavar="AGE")
    ],
    "fit_rate": Annotated[bool, _option("Give the failure rate in FIT (failures in 1e9 hours) too.", "--fit-rate")],
    "requirement": Annotated[
        str | None, _option("A requirement to judge, such as 'R(8000) >= 0.7'.", metavar="REQUIREMENT")
    ],
    "level": Annotated[
        float,
        _option("The level of the intervals, and of a verdict.", "--level", callback=level, metavar="PROBABILITY"),
    ],
    "one_sided": Annotated[bool, _option("Give only the cautious bound of each quantity.", "--one-sided")],
    "json": Annotated[bool, _option("Print strict JSON in place of the table.", "--json")],
    "report": Annotated[str | None, _option("Write a self-contained HTML report.", metavar="FILE.html")],
    "title": Annotated[str | None, _option("The report's heading.", metavar="TEXT")],
    "short": Annotated[bool, _option("Cut the report to one or two pages, with no appendix.", "--short")],
    "date": Annotated[str | None, _option("The report's date, if not today.", metavar="TEXT")],
    "author": Annotated[str | None, _option("The report's author.", metavar="NAME")],
    "part_number": Annotated[str | None, _option("The part number that the report is about.", metavar="TEXT")],
    "notes": Annotated[str | None, _option("Free text below the report's heading.", metavar="TEXT")],
    "save": Annotated[str | None, _option("Write the result for bayesrel.load or ArviZ.", metavar="FILE.nc")],
    "csv": Annotated[str | None, _option("Write the whole table.", metavar="FILE.csv")],
}
ANSWER = ("requirement", "level", "one_sided", "save")
LIFE = (*ANSWER, "age", "fit_rate")


def with_output(*more: str) -> Callable[[Command], Command]:
    """Give a command --json, the options of a report, and these. They reach it together as its argument `output`."""
    names = [name for name in _OPTIONS if name in ("json", "report", *_COVER, *more)]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapped(**given: Any) -> None:
            output = Output(**{name: given.pop(name) for name in names})
            command(output=output, **given)

        return in_place_of("output", wrapped, {name: (_OPTIONS[name], getattr(Output, name)) for name in names})

    return decorate


def in_place_of(argument: str, command: Command, options: dict[str, tuple[Any, Any]]) -> Command:
    """Replace one `argument` in the signature that Typer sees with `options`: name -> (annotation, default)."""
    parameters = [p for p in inspect.signature(command).parameters.values() if p.name != argument]
    for name, (annotation, default) in options.items():
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
        )
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {p.name: p.annotation for p in parameters}
    return command
