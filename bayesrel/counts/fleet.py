"""The counts of a fleet, from lists or from a table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.counts.likelihoods import Counts, counted, counts_of
from bayesrel.data.life import checked_unit
from bayesrel.errors import BayesrelError, floats, quoted
from bayesrel.notes import Kind, Note, Notes
from bayesrel.reading.cells import shown
from bayesrel.reading.numbers import decimal_mark, numbers_in
from bayesrel.reading.request import Findings
from bayesrel.reading.sources import contents
from bayesrel.reading.table import Table, from_frame
from bayesrel.reading.text import from_text
from bayesrel.reading.times import times_in
from bayesrel.reading.units import usual_name
from bayesrel.reading.workbook import from_workbook, is_workbook

MOST_MEMBERS = 100_000
MOST_EACH = 10**12  # failures or trials of one member
_COUNTED = ("failures", "trials")
_HEADERS = {
    "failures": {"failures", "failure", "failed", "fails", "events", "defects", "defective"},
    "exposure": {"exposure", "hours", "time", "days", "months", "years", "km", "miles", "cycles"},
    "trials": {"trials", "demands", "tests", "tested", "attempts", "launches", "firings"},
    "names": {"name", "names", "member", "unit", "id", "lot", "site", "type", "serial"},
}
_NOT_A_TOTAL = {"rate", "per", "mean", "average", "between", "to", "percent", "share", "last", "first"}


@dataclass(frozen=True, eq=False)
class Fleet:
    """`sizes` are trials or exposures, as `kind` says. `reading` tells how a table was understood."""

    kind: str
    failures: np.ndarray
    sizes: np.ndarray
    names: list[str] | None = None
    reading: str = ""
    doubts: Notes = ()
    unit: str | None = None  # of the exposures

    def __len__(self) -> int:
        return len(self.failures)

    def __str__(self) -> str:
        total = counts_of(self.kind, self.failures.sum(), self.sizes.sum(), self.unit)
        return f"{counted(len(self), 'member')}, {np.sum(self.failures == 0):,} with no failure; {total}"

    def name(self, member: int | None) -> str:
        if member is None:
            return "a new member"
        return f"member {quoted(self.names[member]) if self.names else member}"

    def counts(self, member: int) -> Counts:
        return counts_of(self.kind, self.failures[member], self.sizes[member], self.unit)


def fleet_of(source: Any, given: dict[str, Any], unit: str | None) -> Fleet:
    """`given` holds failures, names, and exposure or trials: their values, or with a source their columns."""
    given = {part: value for part, value in given.items() if value is not None}
    if source is None and ("failures" not in given or ("exposure" in given) == ("trials" in given)):
        raise BayesrelError("Give failures with either exposure or trials, one number for each member; or a table.")
    unit = checked_unit(unit)
    unit = unit and usual_name(unit)
    fleet = replace(_checked(given), unit=unit) if source is None else _from_table(source, given, unit)
    if unit and fleet.kind == "trials":
        raise BayesrelError("Trials have no unit of time; leave it out.")
    return fleet


def _checked(given: dict[str, Any]) -> Fleet:
    kind = "trials" if "trials" in given else "exposure"
    failures, sizes = np.atleast_1d(floats("failures", given["failures"])), floats(kind, given[kind])
    if not 2 <= len(failures) <= MOST_MEMBERS:
        raise BayesrelError(
            f"The fleet has {counted(len(failures), 'member')}; give from 2 to {MOST_MEMBERS:,}. For one, use "
            "pass_fail or failure_rate."
        )
    if sizes.ndim and len(sizes) != len(failures):
        raise BayesrelError(f"failures has {len(failures)} numbers and {kind} {len(sizes)}; give one for each member.")
    sizes = sizes * np.ones(len(failures))
    fleet = Fleet(kind, failures, sizes, _names(given.get("names"), len(failures)))

    def require(fine: np.ndarray, name: str, values: np.ndarray, rule: str) -> None:
        for member in np.flatnonzero(~fine)[:1]:
            raise BayesrelError(f"For {fleet.name(member)}, {name} is {values[member]:g}; give {rule}.")

    def is_whole(values: np.ndarray, least: int) -> np.ndarray:
        return (values == np.round(values)) & (values >= least) & (values <= MOST_EACH)

    require(is_whole(failures, 0), "failures", failures, f"a whole number from 0 to {MOST_EACH:,}")
    if kind == "trials":
        require(is_whole(sizes, 1), kind, sizes, f"a whole number from 1 to {MOST_EACH:,}")
        require(failures <= sizes, "failures", failures, "no more failures than trials")
    else:
        require((sizes > 0) & (sizes < np.inf), kind, sizes, "a finite number above 0")
    return fleet


def _names(names: Any, members: int) -> list[str] | None:
    if names is None:
        return None
    texts = [str(name) for name in names] if isinstance(names, Iterable) and not isinstance(names, str) else []
    if len(texts) != members:
        raise BayesrelError(f"names is {quoted(names)}; give one name for each of the {members} members.")
    [(name, count)] = Counter(texts).most_common(1)
    if count > 1:
        raise BayesrelError(f"{count} members are named {quoted(name)}; add up their counts, or name them apart.")
    return texts


def _from_table(source: Any, named: dict[str, Any], unit: str | None) -> Fleet:
    findings = Findings()
    if hasattr(source, "iloc"):
        table = from_frame(source)
    else:
        raw = contents(source)[0]
        table = from_workbook(raw, None, findings) if is_workbook(raw) else from_text(raw, None, None, None)
    columns = _columns(table, named)
    mark = decimal_mark([table.columns[i] for part, i in columns.items() if part != "names"], table.delimiter)
    given: dict[str, Any] = {part: numbers_in(table, i, mark) for part, i in columns.items() if part in _COUNTED}
    if "exposure" in columns:
        times, unit = times_in(table, {"exposure": columns["exposure"]}, None, mark, unit, findings)
        given["exposure"] = times["exposure"].values
    for part, values in given.items():
        table.refuse(np.isnan(values), f"{table.name(columns[part])} is empty; give a number")
    if "names" in columns:
        given["names"] = [shown(table.columns[columns["names"]][row]) for row in range(len(table))]
        totals = [bool(re.fullmatch(r"(grand |sub)?totals?:?|sum", name.lower())) for name in given["names"]]
        table.refuse(np.array(totals), "this looks like a total, which would count twice; remove it")
    if given["failures"][-1] == given["failures"][:-1].sum() and len(table) > 2:
        sizes = given["trials" if "trials" in given else "exposure"]
        if np.isclose(sizes[-1], sizes[:-1].sum(), rtol=1e-3):
            findings.doubt("the last row is the sum of the others; if it is their total, remove it.")
    reading = ", ".join(f"{part} from {table.name(i)}" for part, i in columns.items())
    reading = "; ".join([reading, *findings.settings])
    if unused := [i for i in range(len(table.header)) if i not in columns.values()]:
        reading += f"; not used: {table.names(unused)}"
    doubts = tuple(Note(Kind.READING, doubt) for doubt in findings.doubts)
    return replace(_checked(given), reading=reading, doubts=doubts, unit=unit)


def _columns(table: Table, named: dict[str, Any]) -> dict[str, int]:
    """Those that were named, and for each other part the one header that can mean it."""
    for part, name in named.items():
        if not isinstance(name, str | int):
            raise BayesrelError(f"{part} is {quoted(name)}; beside a table, give the name of a column.")
    columns = {part: table.find(name) for part, name in named.items()}
    words = [set(re.findall("[a-z]+", header.lower())) for header in table.header]

    def candidates(*parts: str) -> list[tuple[str, int]]:
        free = [i for i, own in enumerate(words) if i not in columns.values() and not own & _NOT_A_TOTAL]
        return [(part, i) for part in parts for i in free if words[i] & _HEADERS[part]]

    for parts in (("failures",), ("exposure", "trials")):
        found = [(part, columns[part]) for part in parts if part in columns] or candidates(*parts)
        if len(found) != 1:
            wanted = " or ".join(f"{part} (--{part})" for part in parts)
            headers = table.names(list(range(len(table.header))))
            raise BayesrelError(
                f"Cannot tell which column holds the {' or '.join(parts)}; name one of {headers} as {wanted}."
            )
        columns.update(found)
    if len(set(columns.values())) < len(columns):
        raise BayesrelError("One column is named for two purposes; give each its own.")
    if "names" not in columns:
        texts = [("names", i) for i, own in enumerate(table.columns) if i not in columns.values() and own.lone_words()]
        columns.update((candidates("names") or texts)[:1])
    return columns
