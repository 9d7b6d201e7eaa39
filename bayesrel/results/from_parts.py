"""Results that are put together from other results: systems, and a strength against a stress."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np

from bayesrel.answers.estimate import Estimate
from bayesrel.answers.uncertainty import posterior_view
from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, unknown
from bayesrel.inference.draws import Posterior
from bayesrel.present.results import Analysis
from bayesrel.present.summary import Summary


class Composite(Analysis):
    def _members(self) -> dict[str, Any]:
        """Each distinct part, by name."""
        raise NotImplementedError

    def _swapped(self, new: Mapping[Any, Any]) -> Self:
        """The same arrangement with some parts replaced."""
        raise NotImplementedError

    def mle(self) -> Self:
        """The classical twin: each posterior part replaced by its own."""
        twins = {}
        for name, part in self._sampled().items():
            try:
                twins[part] = part.mle()
            except BayesrelError as error:
                raise BayesrelError(f"Part {name!r}: {error}") from None
        return self._swapped(twins)

    def _sampled(self) -> dict[str, Any]:
        return {name: part for name, part in self._members().items() if isinstance(part, Analysis)}

    def _data(self) -> list[LifeData]:
        return [data for part in self._members().values() for data in part._data()]

    def _alternatives(self) -> dict[str, list[Any]]:
        return {f"{name}.{k}": x for name, part in self._sampled().items() for k, x in part._alternatives().items()}

    def _refit(self, changes: Mapping[str, Any], seed: int) -> Self:
        parts, by_part = self._sampled(), dict[str, dict[str, Any]]()
        for key, prior in changes.items():
            name = max((name for name in parts if str(key).startswith(f"{name}.")), key=len, default=None)
            if name is None:
                raise unknown("part.parameter", key, self._alternatives())
            by_part.setdefault(name, {})[key[len(name) + 1 :]] = prior
        return self._swapped({parts[name]: parts[name]._refit(own, seed) for name, own in by_part.items()})

    def _groups(self) -> dict[str, dict[str, Any]]:
        """The parts' parameters, paired as in every answer."""
        view = posterior_view(self._sources())
        variables = {
            f"{name.replace('/', '|')}.{key}": ((), x[:, 0])
            for name, part in self._sampled().items()
            if isinstance(source := part._sources()[0], Posterior)
            for key, x in view[source].items()
            if np.ndim(source.values[key])
        }
        return {"posterior": variables}

    def _with_twin(self, sheet: Summary, answers: Callable[[Any], list[Estimate]]) -> Summary:
        briefs = sheet.details["parts"] = {name: part._brief() for name, part in self._members().items()}
        sheet.facts += briefs.items()
        for name, part in self._members().items():
            sheet.notes += [f"{name}: {note}" for source in part._sources() for note in source.notes]
        sheet.fill(self._method, answers(self))
        twin = sheet.attempt(self.mle) if self._sampled() else None
        return sheet.fill("mle", answers(twin)) if twin else sheet
