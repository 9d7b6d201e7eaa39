"""Results whose answer is a table: sweeps, comparisons and studies."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bayesrel.present.results import Drawn
from bayesrel.runtime.output import PathLike, write_csv

if TYPE_CHECKING:
    import pandas as pd


class Tabulated(Drawn):
    """`table` is a tidy DataFrame, and `verdict` says what it shows."""

    def __init__(self, table: pd.DataFrame, verdict: str, seed: int, inputs: list[str]) -> None:
        self.table, self.verdict, self.seed, self._inputs = table, verdict, seed, inputs

    def to_csv(self, path: PathLike) -> None:
        """Write the table, with no cell that a spreadsheet would run as a formula."""
        write_csv(path, self.table, self._inputs)

    def report(self, path: PathLike, *, title: str | None = None) -> None:
        """Write one self-contained HTML file."""
        from bayesrel.results.report import write_table

        write_table(self, path, title)

    def _json(self) -> dict[str, Any]:
        return {"verdict": self.verdict, "table": self.table.to_dict("records"), "seed": self.seed}
