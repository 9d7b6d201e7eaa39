"""The example files that ship with the package: what each holds, and its credit."""

from pathlib import Path
from typing import Any

from bayesrel.errors import unknown

EXAMPLES = {
    "adhesive_bond_b": ("82 strengths after ageing at temp_c, in hours; 40 N is failure", "Escobar et al. (2003)"),
    "ball_bearings": ("23 endurances, in millions of revolutions", "Lieblein and Zelen (1956)"),
    "carbon_fibres": ("strengths in GPa of 63 fibres of gauge_mm=10 and 69 of gauge_mm=20", "Bader and Priest (1982)"),
    "gaas_lasers": ("the rise in current of 15 lasers, aged in hours; 10% is failure", "Meeker and Escobar (1998)"),
    "generator_fans": ("70 diesel generator fans, 12 failed, in hours", "Nelson (1982)"),
    "glass_capacitors": ("64 lives in hours, by temp_c and volts", "Zelen (1959)"),
    "insulating_fluid": ("41 breakdown times in minutes, at four values of voltage_kv", "Nelson (1982)"),
    "leukaemia_6mp": ("42 remission times in weeks, in two groups by treatment", "Freireich et al. (1963)"),
    "light_bulbs": ("64 lives in hours, at 2.25 volts and from 96 hours on at 2.44 volts", "Zhu (2010)"),
    "motorettes": ("40 insulation lives in hours, at four values of temp_c", "Nelson (1990)"),
    "turbine_cracks": ("167 parts inspected 8 times for cracks, in days", "Nelson (1982)"),
    "halfbeak": ("a repair log of one diesel engine with 71 repairs, in hours", "Ascher and Feingold (1984)"),
    "valve_seats": ("a repair log of 48 valve seats replaced on 41 engines, in days", "Nelson and Doganaksoy (1989)"),
}
REPAIR_LOGS = ("halfbeak", "valve_seats")
_UNITS = {
    "ball_bearings": "million revolutions",
    "carbon_fibres": "GPa",
    "generator_fans": "hours",
    "glass_capacitors": "hours",
    "insulating_fluid": "minutes",
    "leukaemia_6mp": "weeks",
    "light_bulbs": "hours",
    "motorettes": "hours",
    "turbine_cracks": "days",
}
DEGRADATION: dict[str, dict[str, Any]] = {  # the columns of those that hold degradation readings
    "adhesive_bond_b": {"asset": None, "age": "hours", "reading": "newtons"},
    "gaas_lasers": {"asset": "unit", "age": "hours", "reading": "current_increase_pct"},
}
MEASURED = ("time", "value", "lower", "upper")  # the headers of the columns that are in an example's unit


def unit_of_file(file: str) -> str | None:
    """The unit of the example in this file; None for any other file. Programs rely on the examples' plain headers."""
    name = Path(file).stem
    return _UNITS[name] if name in _UNITS and Path(file) == path(name).absolute() else None


def path(name: str) -> Path:
    """The CSV file of the example `name`, or the TOML file of the system "plant"."""
    if name not in (*EXAMPLES, "plant"):
        raise unknown("example", name, (*EXAMPLES, "plant"))
    return Path(__file__).parent / "examples" / f"{name}.{'csv' if name in EXAMPLES else 'toml'}"
