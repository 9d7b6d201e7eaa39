"""The protocol of a result that has a posterior: what diagnostics, sweeps and reports need of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from bayesrel.checks.diagnostics import Check
from bayesrel.errors import BayesrelError
from bayesrel.inference.arviz_adapter import Groups
from bayesrel.present.results import Result


class Traces(NamedTuple):
    draws: dict[str, np.ndarray]  # each with shape (draws,), one chain after another
    independent: bool  # whether they are independent draws, and not Markov chains


class Evidence(Protocol):
    def seeds(self) -> list[int]: ...

    def groups(self) -> Groups:
        """ArviZ's groups, as group -> variable -> (dimensions, array).

        An array has shape (draws, *dimensions), or just its dimensions in observed_data and constant_data.
        """

    def predictive(self, rng: np.random.Generator) -> Groups:
        """ArviZ's groups of simulated data."""
        raise BayesrelError("This result is put together from parts, and has no data of its own; ask each part.")

    def checks(self) -> list[Check]: ...

    def traces(self) -> Traces:
        """The draws by which the sampling is judged."""

    def alternatives(self) -> dict[str, list[Any]]:
        """For each prior that can be changed: the one in use, then sensible others."""

    def refit(self, changes: Mapping[str, Any], seed: int) -> Result:
        """The same analysis with some priors changed."""

    def shared_name(self, name: str) -> str:
        """The name that the prior `name` has in the other results that share this posterior."""
        return name

    def beside(self, refitted: Result) -> Result:
        """Rebuild this result after a sweep has refitted the posterior that it shares with `refitted`."""
        raise BayesrelError("These parts share a posterior that cannot be refitted for all of them at once.")


class Delegated(Evidence, Protocol):
    """The evidence of a result that uses another result's posterior. That result's evidence is `inner`."""

    @property
    def inner(self) -> Evidence: ...

    def seeds(self) -> list[int]:
        return self.inner.seeds()

    def groups(self) -> Groups:
        return self.inner.groups()

    def predictive(self, rng: np.random.Generator) -> Groups:
        return self.inner.predictive(rng)

    def checks(self) -> list[Check]:
        return self.inner.checks()

    def traces(self) -> Traces:
        return self.inner.traces()

    def alternatives(self) -> dict[str, list[Any]]:
        return self.inner.alternatives()


@dataclass(frozen=True)
class Derived(Delegated):
    """The evidence of a result that is computed from one other result, as `derive(basis)`."""

    basis: Any
    derive: Callable[[Any], Result]

    @property
    def inner(self) -> Evidence:
        if not (found := evidence_of(self.basis)):
            raise BayesrelError("This result has no posterior, so there is nothing to check; use bayesrel.fit().")
        return found

    def refit(self, changes: Mapping[str, Any], seed: int) -> Result:
        return self.derive(self.inner.refit(changes, seed))

    def shared_name(self, name: str) -> str:
        return self.inner.shared_name(name)


def basis_of(result: Any) -> Any:
    """The result at the start of a chain of derived results; `result` itself if it is not derived."""
    evidence = evidence_of(result)
    return basis_of(evidence.basis) if isinstance(evidence, Derived) else result


def following(result: Any, old: Any, new: Result) -> Result:
    """Rebuild `result`, which shared its posterior with `old`, after a sweep has refitted `old` as `new`."""
    if result is basis_of(old):
        return basis_of(new)
    if isinstance(evidence := result._evidence, Derived):
        return evidence.derive(following(evidence.basis, old, new))
    return evidence.beside(basis_of(new))


def evidence_of(result: object) -> Evidence | None:
    return getattr(result, "_evidence", None)
