"""What all results have in common."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from bayesrel.answers.uncertainty import Source
from bayesrel.errors import BayesrelError
from bayesrel.present.summary import Page, Shown, Summary
from bayesrel.runtime.output import PathLike

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from bayesrel.checks.diagnostics import Diagnosis
    from bayesrel.data.life import LifeData


class Drawn(Shown):
    """Results are frozen: whatever changes the question gives a new result."""

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and (name in vars(self) or hasattr(type(self), name)):
            raise AttributeError(f"{name} cannot be changed; make a new result instead.")
        super().__setattr__(name, value)

    def plot(self, kind: str | None = None, *, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw on `ax`, or on a new figure, and return the axes. docs/reports.md lists the kinds."""
        from bayesrel.present.plots import plot

        return plot(self, kind, ax, options)


class Result(Drawn):
    def _sources(self) -> list[Source]:
        raise NotImplementedError

    def _sheet(self, **question: Any) -> Summary:
        raise NotImplementedError

    def _page(self) -> Page:
        return self._sheet().page()

    def _data(self) -> list[LifeData]:
        return []

    def _brief(self) -> str:
        """One line on this result as a part of another."""
        raise NotImplementedError

    @property
    def _method(self) -> str:
        """The heading of this result's column."""
        sources = self._sources()
        if any(source.size for source in sources):
            return "posterior"
        return "mle" if any(source.uncertain for source in sources) else "known"

    def _inputs(self) -> list[str]:
        """The files behind this result, which no output may replace."""
        return [data._origin for data in self._data() if data._origin]

    def summary(self, *, prob: float = 0.95, **question: Any) -> pd.DataFrame:
        """A tidy table of quantity, method, value, lower and upper.

        The question is `at` (times) and `b_life` (fractions) for a life or a system, and `stages`, `attenuation`
        and `k_out_of_n` for stress and strength.
        """
        return self._sheet(**question).frame(prob)


class Analysis(Result):
    """A result that can be diagnosed, swept, reported and saved."""

    def _groups(self) -> dict[str, dict[str, Any]]:
        """ArviZ's groups: name -> variable -> (dimensions after chain and draw, array)."""
        raise NotImplementedError

    def _alternatives(self) -> dict[str, list[Any]]:
        """For each prior that can be changed: the one in use, then sensible others."""
        raise NotImplementedError

    def _refit(self, changes: Mapping[str, Any], seed: int) -> Self:
        raise NotImplementedError

    @cached_property
    def idata(self) -> Any:
        """The draws in the container of the installed ArviZ, with data, pointwise log-likelihood and log prior."""
        from bayesrel.inference.arviz_adapter import container

        if not any(source.size for source in self._sources()):
            raise BayesrelError("Nothing here has a posterior, so there are no draws; build it from bayesrel.fit().")
        return container(self._groups())

    def diagnose(self) -> Diagnosis:
        """Checks of the sampling, of the priors' influence and of the fit to the data, each with a verdict."""
        from bayesrel.checks.diagnostics import diagnose

        return diagnose(self)

    def report(self, path: PathLike, *, title: str | None = None, prob: float = 0.95, **question: Any) -> None:
        """Write one self-contained HTML file. The question is as for `summary`."""
        from bayesrel.results.report import write_analysis

        write_analysis(self, path, title, prob, question)

    def save(self, path: PathLike) -> None:
        """Write one netCDF file, for `bayesrel.load` or plain ArviZ."""
        from bayesrel.storage.netcdf import save

        save(self, path)
