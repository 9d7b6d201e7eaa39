"""Published measurements that ship with the package, each with its credit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesrel.data.life import LifeData
from bayesrel.errors import unknown

__all__ = ["describe", "load", "names", "path"]

_EXAMPLES = {
    "ball_bearings": ("23 endurances, in millions of revolutions", "Lieblein and Zelen (1956)"),
    "carbon_fibres": ("strengths in GPa of 63 fibres of gauge_mm=10 and 69 of gauge_mm=20", "Bader and Priest (1982)"),
    "generator_fans": ("70 diesel generator fans, 12 failed, in hours", "Nelson (1982)"),
    "insulating_fluid": ("41 breakdown times in minutes, at four values of voltage_kv", "Nelson (1982)"),
    "leukaemia_6mp": ("42 remission times in weeks, in two groups by treatment", "Freireich et al. (1963)"),
    "turbine_cracks": ("167 parts inspected 8 times for cracks, in days", "Nelson (1982)"),
}


def names() -> list[str]:
    return list(_EXAMPLES)


def path(name: str) -> Path:
    """The CSV file of an example, or the TOML file of the system "plant"."""
    if name not in (*_EXAMPLES, "plant"):
        raise unknown("example", name, (*_EXAMPLES, "plant"))
    return Path(__file__).parent / "data" / "examples" / f"{name}.{'csv' if name in _EXAMPLES else 'toml'}"


def describe(name: str) -> str:
    """What an example holds, and who measured it."""
    if path(name).suffix == ".toml":
        return "an illustrative system around the generator fans, for `bayesrel system`."
    return "{}. From {}.".format(*_EXAMPLES[name])


def load(name: str, *, where: Mapping[str, Any] | None = None) -> LifeData:
    """An example as life data. `where` picks a group.

    >>> load("carbon_fibres", where={"gauge_mm": 20})
    LifeData(69 units: 69 failed)
    """
    from bayesrel.reading.reader import read

    return read(path(name), where=where)
