"""What a result shows of itself: one description for the terminal, the notebook, JSON and the report."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from bayesrel.answers.estimate import (
    Estimate,
    cells,
    figures,
    named_figures,
    notes_at,
    percent,
)
from bayesrel.errors import BayesrelError
from bayesrel.notes import Kind, Note
from bayesrel.present.page import Page

if TYPE_CHECKING:
    import pandas as pd


T = TypeVar("T")


@dataclass
class Summary:
    """Named quantities, each with up to two estimates: under "posterior" and "mle", or under another method."""

    title: str
    facts: list[tuple[str, str]] = field(default_factory=list)
    quantities: dict[str, dict[str, Estimate | None]] = field(default_factory=dict)
    notes: list[tuple[str, Note]] = field(default_factory=list)  # each with the part that it is about, or ""
    details: dict[str, Any] = field(default_factory=dict)  # for JSON
    headline: dict[str, str] = field(default_factory=dict)  # the quantities asked for -> what each is the chance of
    meaning: list[str] = field(default_factory=list)  # what the answer means, in sentences
    lower_bound_only: bool = False  # whether nothing else of the headline means anything
    sentences: list[str] = field(default_factory=list)  # the answer in words, if the headline does not give it

    def fill(self, method: str, estimates: Iterable[Estimate]) -> Summary:
        for estimate in estimates:
            self.quantities.setdefault(estimate.name, {})[method] = estimate
        return self

    def attempt(self, make: Callable[[], T]) -> T | None:
        """What `make` gives, or None with its refusal as a note."""
        try:
            return make()
        except BayesrelError as error:
            self.notes.append(("", Note(Kind.METHOD, str(error))))
            return None

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(method for row in self.quantities.values() for method in row if row[method]))

    def warnings(self, prob: float = 0.95) -> list[str]:
        """A note that holds for only some of the quantities is led by their names."""
        affected: dict[Note, dict[str, None]] = {}
        for name, row in self.quantities.items():
            for note in (note for estimate in row.values() if estimate for note in notes_at(estimate, prob)):
                affected.setdefault(note, {})[name] = None
        warnings = [f"{part}: {note}" if part else str(note) for part, note in self.notes]
        said = {note for _, note in self.notes}
        for note, names in affected.items():
            if note not in said:
                general = len(names) > min(4, len(self.quantities) - 1)
                warnings.append(str(note) if general else f"{', '.join(names)}: {note}")
        return warnings

    def page(self, prob: float = 0.95) -> Page:
        table = [["", *(text for method in self.methods for text in (_heading(method), f"{percent(prob)} interval"))]]
        for name, row in self.quantities.items():
            table.append([name, *(text for method in self.methods for text in cells(row.get(method), prob))])
        used = [i for i in range(len(table[0])) if any(row[i] for row in table[1:])]
        facts = [*(("Answer", sentence) for sentence in self.sentences), *self.facts]
        return Page(self.title, facts, [[row[i] for i in used] for row in table if used], self.warnings(prob))

    def json(self, prob: float = 0.95) -> dict[str, Any]:
        def entry(estimate: Estimate | None) -> dict[str, float] | None:
            return named_figures(estimate, prob) if estimate else None

        # An answer from known distributions alone is the classical one.
        quantities = {
            name: {"posterior": entry(row.get("posterior")), "mle": entry(row.get("mle") or row.get("known"))}
            for name, row in self.quantities.items()
        }
        return {"quantities": quantities, "level": prob, **self.details, "warnings": self.warnings(prob)}

    def frame(self, prob: float = 0.95) -> pd.DataFrame:
        import pandas as pd

        rows = [
            (name, method, *figures(estimate, prob))
            for name, row in self.quantities.items()
            for method, estimate in row.items()
            if estimate
        ]
        frame = pd.DataFrame(rows, columns=["quantity", "method", "value", "lower", "upper"])
        frame.attrs["warnings"] = self.warnings(prob)
        return frame


def _heading(method: str) -> str:
    return "MLE" if method == "mle" else method.replace("_", " ").capitalize()
