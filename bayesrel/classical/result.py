"""The result of a classical estimator."""

from __future__ import annotations

from typing import Any

from bayesrel.answers.family_life import FamilyLife
from bayesrel.inference.maximum_likelihood import Estimated, Maximum, without_priors
from bayesrel.model.sample import Sample
from bayesrel.present.life_plots import Subject
from bayesrel.present.results import LifePresenter, PartRow, Result, life_title
from bayesrel.present.summary import Summary
from bayesrel.results.blocks import FamilyBlock
from bayesrel.storage.forms import Add, Archive, Arrays, Node, SavedForm, restores


class ClassicalFit(FamilyBlock, Result):
    """A family fitted by `method`, with the log-likelihood `loglik` at the estimate."""

    def __init__(self, source: Estimated, method: str) -> None:
        sample = source.model.samples[0]
        self.data, self.method, self.loglik = sample.data, method, source.loglik
        self._life = FamilyLife(sample.family, source, [sample.data])
        self._presenter = ClassicalPresenter(self._life, source, method)


class ClassicalPresenter(LifePresenter):
    def __init__(self, life: FamilyLife, source: Estimated, method: str) -> None:
        super().__init__(Subject(life, life.data[0]))
        self.fitted, self.source, self.method = life, source, method

    def summary(self, at: Any = (), b_life: Any = 0.1) -> Summary:
        facts = [("Data", str(self.data[0])), ("Log-likelihood", f"{self.source.loglik:.4f}")]
        summary = Summary(f"{life_title(self.fitted.family.name)} (classical)", facts)
        return summary.fill(self.method, self.fitted.answers(at, b_life))

    def brief(self) -> str:
        return f"{self.fitted.family.name} by {self.method}; {self.data[0]}"

    def as_part(self) -> PartRow:
        return PartRow(f"{self.fitted.family.name} by {self.method}", str(self.data[0]))

    def saved_form(self, add: Add) -> SavedForm:
        node = {
            "kind": "classical",
            "method": self.method,
            "family": self.fitted.family.name,
            "data": add(self.data[0]),
        }
        return SavedForm(
            node | {"fixed": self.source.known, "values": self.source.values, "label": self.source.uncertain}
        )


@restores("classical")
def _restore(node: Node, arrays: Arrays, archive: Archive) -> ClassicalFit:
    sample = Sample.of(archive.built[node["data"]], archive.family(node["family"]))
    model = without_priors([sample], node["fixed"])
    source = Maximum(model) if node["method"] == "mle" else Estimated(model, node["values"], node["label"])
    return ClassicalFit(source, node["method"])
