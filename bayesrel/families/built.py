"""What the families that are built from others share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

from bayesrel.data.rows import Rows
from bayesrel.errors import BayesrelError
from bayesrel.families import Family
from bayesrel.families.base import Bounds
from bayesrel.notes import Notes
from bayesrel.numerics.arrays import Array, Namespace, Values


class Built(Family):
    """A family built from others. Two that are built alike are equal, so that they share compiled models."""

    _word: ClassVar[str]

    def __init__(self, *parts: Family) -> None:
        self._parts = parts
        self.name = f"{self._word}({', '.join(part.name for part in parts)})"
        self.positive = all(part.positive for part in parts)
        self._smooth = all(part._smooth for part in parts)

    def _key(self) -> tuple[object, ...]:
        return self._word, *(part if vars(part) else type(part) for part in self._parts)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Built) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _refuse(self, bad: bool, reason: str) -> None:
        if bad:
            raise BayesrelError(f"{self.name} makes no sense: {reason}. Build it from a family such as weibull.")


class Modified(Built):
    """One family with a parameter more."""

    _added: ClassVar[str]  # its name, which is also its role

    def __init__(self, base: Family) -> None:
        super().__init__(base)
        self._refuse(self._added in (*base.parameters, *base.parameters.values()), f"it has a {self._added} already")
        self._base, self.parameters = base, {self._added: self._added} | base.parameters
        self.default_priors, self._reference_priors = base.default_priors, base._reference_priors
        self._symbols = base._symbols

    def _check_values(self, p: Values) -> None:
        super()._check_values(p)
        self._base._check_values({name: x for name, x in p.items() if name != self._added})

    def _standard(self, xp: Namespace, p: Values) -> tuple[Array, Array]:
        return self._base._standard(xp, p)

    def _default_priors(self, rows: Rows) -> dict[str, str]:
        return self._base._default_priors(rows)

    def _paper(self, p: Values) -> tuple[Family, Values]:
        return self._base._paper(p)

    def _cautions(self, rows: Rows, p: Values) -> Notes:
        return self._base._cautions(rows, p)

    def _why_improper(self, rows: Rows, improper: Sequence[str], bounds: Bounds) -> str:
        return self._base._why_improper(rows, [name for name in improper if name != self._added], bounds)
