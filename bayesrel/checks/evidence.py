"""The protocol of a result that has a posterior: what diagnostics, sweeps and reports need of it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from bayesrel.checks.diagnostics import Check
from bayesrel.errors import BayesrelError
from bayesrel.inference.arviz_adapter import Groups
from bayesrel.present.results import Result


class Traces(NamedTuple):
    draws: dict[str, np.ndarray]
    independent: bool


class Evidence(Protocol):
    def seeds(self) -> list[int]: ...

    def groups(self) -> Groups:
        """ArviZ's groups."""

    def checks(self) -> list[Check]: ...

    def traces(self) -> Traces:
        """The draws by which the sampling is judged."""

    def alternatives(self) -> dict[str, list[Any]]:
        """For each prior that can be changed: the one in use, then sensible others."""

    def refit(self, changes: Mapping[str, Any], seed: int) -> Result:
        """The same analysis with some priors changed."""

    def shared_name(self, name: str) -> str:
        """One of its priors as the other results on the same posterior know it."""
        return name

    def beside(self, refitted: Result) -> Result:
        """This result on the new posterior of another with which it shared the old one."""
        raise BayesrelError("These parts share a posterior that cannot be refitted for all of them at once.")


def evidence_of(result: object) -> Evidence | None:
    return getattr(result, "_evidence", None)
