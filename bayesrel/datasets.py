"""Published measurements that ship with the package, each with its credit."""

from collections.abc import Mapping, Sequence
from typing import Any

from bayesrel.data.bundled import DEGRADATION, EXAMPLES, REPAIR_LOGS, path
from bayesrel.reading.degradation import read_degradation
from bayesrel.reading.logs.reader import read_log
from bayesrel.reading.reader import read

__all__ = ["describe", "load", "names", "path"]


def names() -> list[str]:
    """The names of the examples of life data. The command `bayesrel examples` lists the other kinds too."""
    return [name for name in EXAMPLES if name not in (*DEGRADATION, *REPAIR_LOGS)]


def describe(name: str) -> str:
    """What the example `name` holds, and who measured it."""
    if path(name).suffix == ".toml":
        return "an illustrative system around the generator fans, for `bayesrel system`."
    return "{}. From {}.".format(*EXAMPLES[name])


def load(
    name: str, *, where: Mapping[str, Any] | None = None, covariates: str | Sequence[str] = (), unit: str | None = None
) -> Any:
    """The example `name`: life data, degradation data or a repair log.

    `where` picks a group, and `covariates` keeps columns.

    The data carry the unit that `describe` names, and `unit` converts them to another.

    >>> load("carbon_fibres", where={"gauge_mm": 20})
    LifeData(69 units: 69 failed)
    """
    if name in DEGRADATION:
        return read_degradation(path(name), **DEGRADATION[name], where=where, covariates=covariates, unit=unit)
    reader = read_log if name in REPAIR_LOGS else read
    return reader(path(name), where=where, covariates=covariates, unit=unit)
