"""How a file was understood, and what was in doubt. It stays with the data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bayesrel.data.frozen import FrozenMapping
from bayesrel.errors import quoted
from bayesrel.notes import Kind, Note, Notes


@dataclass(frozen=True)
class Reading:
    """How a file was read. `str` gives it in one line, without the doubts.

    Attributes:
        columns: The column used for each field, such as {"time": "Hours"}.
        covariates: The columns kept as covariates.
        where: The filter: the values kept of each column.
        unused: Every other column.
        settings: What else shaped the numbers, such as "decimal comma" or "as of 2022-06-30".
        doubts: What may have been misread, each with the way to settle it.
        covariate_units: The unit of each covariate that has one in the row of units, such as {"temp": "°C"}.
    """

    columns: Mapping[str, str]
    covariates: tuple[str, ...]
    where: Mapping[str, tuple[str, ...]]
    unused: tuple[str, ...]
    settings: tuple[str, ...]
    doubts: Notes
    covariate_units: Mapping[str, str] = field(default_factory=lambda: FrozenMapping({}))

    def as_dict(self) -> dict[str, Any]:
        """The reading as plain lists and dicts, ready for JSON."""
        return {
            "columns": dict(self.columns),
            "covariates": list(self.covariates),
            "where": {name: list(values) for name, values in self.where.items()},
            "unused": list(self.unused),
            "settings": list(self.settings),
            "doubts": [str(doubt) for doubt in self.doubts],
            "covariate_units": dict(self.covariate_units),
        }

    @classmethod
    def _from_dict(cls, fields: Mapping[str, Any]) -> Reading:
        """From what `as_dict` gave."""
        return cls(
            columns=FrozenMapping(fields["columns"]),
            covariates=tuple(fields["covariates"]),
            where=FrozenMapping({name: tuple(values) for name, values in fields["where"].items()}),
            unused=tuple(fields["unused"]),
            settings=tuple(fields["settings"]),
            doubts=tuple(Note(Kind.READING, text) for text in fields["doubts"]),
            covariate_units=FrozenMapping(fields.get("covariate_units", {})),
        )

    def __str__(self) -> str:
        clauses = [", ".join(f"{part} from {quoted(name)}" for part, name in self.columns.items())]
        if self.covariates:
            clauses.append(f"covariates {_listed(self.covariates)}")
        for name, values in self.where.items():
            clauses.append(f"only rows where {quoted(name)} is {_listed(values, ' or ')}")
        clauses += self.settings
        if self.unused:
            clauses.append(f"not used: {_listed(self.unused)}")
        return "; ".join(clauses)


def _listed(names: Iterable[str], between: str = ", ") -> str:
    return between.join(map(quoted, names))
