"""Published measurements that ship with the package, each with its credit."""

from collections.abc import Mapping, Sequence
from typing import Any

from bayesrel.data.bundled import DEGRADATION, EXAMPLES, path
from bayesrel.reading.degradation import read_degradation
from bayesrel.reading.reader import read

__all__ = ["describe", "load", "names", "path"]


def names() -> list[str]:
    """The names of the example data sets."""
    return list(EXAMPLES)


def describe(name: str) -> str:
    """What the example `name` holds, and who measured it."""
    if path(name).suffix == ".toml":
        return "an illustrative system around the generator fans, for `bayesrel system`."
    return "{}. From {}.".format(*EXAMPLES[name])


def load(
    name: str, *, where: Mapping[str, Any] | None = None, covariates: str | Sequence[str] = (), unit: str | None = None
) -> Any:
    """The example `name` as life data or degradation data. `where` picks a group, and `covariates` keeps columns.

    The data carry the unit that `describe` names, and `unit` converts them to another.

    >>> load("carbon_fibres", where={"gauge_mm": 20})
    LifeData(69 units: 69 failed)
    """
    if name in DEGRADATION:
        return read_degradation(path(name), **DEGRADATION[name], where=where, covariates=covariates, unit=unit)
    return read(path(name), where=where, covariates=covariates, unit=unit)
