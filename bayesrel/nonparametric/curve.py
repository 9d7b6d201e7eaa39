"""What the nonparametric curves share."""

from typing import Any

import numpy as np

from bayesrel.answers.blocks import Block
from bayesrel.answers.uncertainty import Source
from bayesrel.data.life import LifeData, as_life_data
from bayesrel.data.rows import Rows, rows_of
from bayesrel.errors import BayesrelError
from bayesrel.present.summary import Summary

_KINDS = {
    "running": "units still running",
    "left": "left-censored units",
    "interval": "failures between inspections",
    "entry": "late entry",
}


class Curve(Block):
    def __init__(self, data: Any, title: str, takes: tuple[str, ...]) -> None:
        self.data, self._title = as_life_data(data), title
        self.data._refuse_negative(f"the {title}")
        self._rows: Rows = rows_of(self.data, positive=True)
        if refused := [kind for kind in self._rows if kind not in ("failed", *takes)]:
            instead = (
                "kaplan_meier, or a family" if set(refused) <= {"running", "entry"} else "a family, such as weibull"
            )
            raise BayesrelError(f"The {title} cannot take {_KINDS[refused[0]]}, which these data have; use {instead}.")
        self._source = Source({})
        self._source.uncertain = f"a {title}"

    def _sources(self) -> list[Source]:
        return [self._source]

    def _data(self) -> list[LifeData]:
        return [self.data]

    def _facts(self) -> list[tuple[str, str]]:
        return []

    def _brief(self) -> str:
        return "; ".join([self._title, str(self.data), *(f"{label.lower()} {text}" for label, text in self._facts())])

    def _sheet(self, at: Any = (), b_life: Any = (0.1, 0.5)) -> Summary:  # type: ignore[override]
        sheet = Summary(self._title[0].upper() + self._title[1:], [("Data", str(self.data)), *self._facts()])
        sheet.details = {"family": self._kind, "data": {"units": self.data.units, "failures": self.data.failures}}
        return sheet.fill(self._method, self._answers(at, b_life))


def risk_table(rows: Rows, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The units at risk just before each time, and the failures at it. Entry at a time is after it, withdrawal too."""

    def since(kind: str, side: Any = "left") -> np.ndarray:
        count, t = rows.get(kind, np.empty((0, 2))).T
        return np.r_[np.cumsum(count[::-1])[::-1], 0][np.searchsorted(t, times, side=side)]

    return since("failed") + since("running") - since("entry"), since("failed") - since("failed", "right")
