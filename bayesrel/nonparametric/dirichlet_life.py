"""The Dirichlet process posterior, for complete and right-censored data.

Time is cut into cells: each failure time, and the stretches between observed times and quantiles of the base.
A posteriori each cell takes an independent beta fraction of what survives to it (Susarla and Van Ryzin), so drawn
curves are exact at the cells' ends. Inside a cell, part of its loss falls at one random point and the rest evenly,
in the shares that give the exact mean and variance.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from bayesrel import limits
from bayesrel.answers.blocks import Chances
from bayesrel.answers.family_life import family_life_of
from bayesrel.answers.posterior_estimate import ClosedForm
from bayesrel.answers.source_states import View
from bayesrel.answers.units import with_unit
from bayesrel.data.ranks import risk_table
from bayesrel.distributions.known import Distribution
from bayesrel.errors import BayesrelError, quoted
from bayesrel.nonparametric.curve import CurveLife
from bayesrel.notes import Kind, Note, Notes
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.numerics.dispatch import namespace
from bayesrel.present.results import presenter_of
from bayesrel.runtime.output import variable_name
from bayesrel.storage.forms import Add, SavedForm

_BASE_HAZARDS = np.r_[np.geomspace(1e-6, 0.02, 16), -np.log(np.linspace(0.97, 0.03, 48)), np.geomspace(4, 40, 16)]
_MOST_CELLS = 1500


class DirichletLife(CurveLife):
    """`defaults` names the settings that the user left out. `curves` are drawn when first needed, unless given."""

    def __init__(
        self, data: Any, base: Distribution, concentration: float, draws: int, seed: int, defaults: list[str],
        curves: Values | None = None,
    ) -> None:  # fmt: skip
        super().__init__(data, "dirichlet_process", "Dirichlet process", ("running",))
        self.base, self.concentration, self.seed = base, concentration, seed
        self.defaults, self._given_curves = defaults, curves
        source = self.source
        source.size, source.ess, source.values = draws, draws, {"draw": np.arange(draws)}
        self.observed = np.unique(np.concatenate([np.empty(0), *(rows[:, 1] for rows in self.rows.values())]))
        if draws * min(2 * len(self.observed) + len(_BASE_HAZARDS), _MOST_CELLS) > limits.ANSWER_CELLS:
            raise BayesrelError(f"{draws:,} whole curves do not fit in memory; ask for fewer draws.")
        with quiet():
            loss, kept = self._cells(self.observed)
            steps = np.log1p(loss / kept)
        self._mean_hazard = np.r_[0, np.cumsum(steps)[1::2]]

    def _base_hazard(self, t: np.ndarray) -> np.ndarray:
        """The base distribution's cumulative hazard, given that the life is positive."""
        family, p = self.base.family, family_life_of(self.base).source.values
        return family._hazard_to(NUMPY, np.maximum(t, 0), p) - family._hazard_to(NUMPY, np.zeros(1), p)

    def _beta_between(self, start: np.ndarray, end: np.ndarray, at_risk: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The two parameters of the beta fraction that fails in a stretch of time with no observation."""
        before, after = self._base_hazard(start), self._base_hazard(end)
        # With no unit at risk only the base's ratio counts, and the floor keeps it where the base underflows.
        mass = self.concentration * np.exp(-np.minimum(before, 600))
        step = np.nan_to_num(after - before, nan=np.inf, posinf=np.inf)
        return mass * -np.expm1(-step), mass * np.exp(-step) + at_risk

    def _cells(self, knots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The beta parameters of the stretch up to each knot and of the knot itself, in turn."""
        at_risk, failures = risk_table(self.rows, knots)
        loss, kept = self._beta_between(np.r_[0, knots][:-1], knots, at_risk)
        rest = self.concentration * np.exp(-np.minimum(self._base_hazard(knots), 600)) + (at_risk - failures)
        return np.column_stack([loss, failures]).ravel(), np.column_stack([kept, rest]).ravel()

    def _hazard(self, t: np.ndarray) -> np.ndarray:
        """-log of the posterior mean of R(t)."""
        passed = np.searchsorted(self.observed, t, side="right")
        loss, kept = self._beta_between(np.r_[0, self.observed][passed], t, self._at_risk[passed])
        return self._mean_hazard[passed] + np.log1p(loss / kept)

    @cached_property
    def _at_risk(self) -> np.ndarray:
        return np.r_[risk_table(self.rows, self.observed)[0], 0]

    def closed_forms(self, t: np.ndarray) -> tuple[ClosedForm, ClosedForm]:
        with quiet():
            hazard = self._hazard(t).reshape(t.shape)
        return ClosedForm(np.exp(-hazard)), ClosedForm(-np.expm1(-hazard))

    @cached_property
    def _knots(self) -> np.ndarray:
        family, p = self.base.family, family_life_of(self.base).source.values
        with quiet():
            start = family._hazard_to(NUMPY, np.array([[0], [self.sample._last]]), p)
            quantiles = family.age_at(NUMPY, np.r_[start[0] + _BASE_HAZARDS, start[1] + _BASE_HAZARDS[16::4]], p)
        return np.union1d(self.observed, quantiles[(quantiles > 0) & (quantiles < np.inf)])

    @cached_property
    def _curves(self) -> Values:
        """For each cell: the mean hazard at its start, its share of sudden loss, and each draw's hazard and point."""
        if self._given_curves:
            return self._given_curves
        rng = np.random.default_rng(self.seed)
        with quiet():
            loss, kept = self._cells(self._knots)
            loss, kept = loss[loss > 0], np.maximum(kept[loss > 0], 1e-300)
            if len(loss) > _MOST_CELLS:
                loss, kept = _merged(loss, kept)
            lost, held = (_log_gamma(rng, shape, self.source.size) for shape in (loss, kept))
            hazard = np.cumsum(np.minimum(NUMPY.softplus(lost - held), 1e3), axis=1)
        return {
            "edges": np.r_[0, np.cumsum(np.log1p(loss / kept))],
            "sudden": 1 / np.sqrt(1 + loss),
            "hazard": np.pad(hazard, ((0, 0), (1, 0))),
            "point": rng.random(hazard.shape, np.float32),
        }

    def chances(self, view: View, t: np.ndarray) -> Chances:
        curves, draw, mean = self._curves, view[self.source]["draw"], self._hazard(t)
        edges = curves["edges"]
        cell = np.clip(np.searchsorted(edges, mean) - 1, 0, len(edges) - 2)
        through = np.clip(np.expm1(edges[cell] - mean) / np.expm1(edges[cell] - edges[cell + 1]), 0, 1)
        sudden = curves["sudden"][cell]
        share = sudden * (through > curves["point"][draw, cell]) + (1 - sudden) * through
        before, after = curves["hazard"][draw, cell], curves["hazard"][draw, cell + 1]
        lost = np.exp(-before) * -np.expm1(before - after)
        beyond = mean > edges[-1] + 1e-6  # the mean is below 1e-13 of its value at the last observation
        works, fails = np.exp(-after) + (1 - share) * lost, -np.expm1(-before) + share * lost
        return np.where(beyond, 0, np.minimum(works, 1)), np.where(beyond, 1, np.minimum(fails, 1))

    def steps(self) -> np.ndarray:
        return np.r_[self._knots, np.nextafter(self._knots[-1], np.inf) * 1.01]

    def cautions(self, t: np.ndarray) -> Notes:
        past = (
            f"Past the last observation, at {with_unit(self.sample._last, self)}, the curve's shape comes from the "
            "base distribution alone."
        )
        return (Note(Kind.BEYOND_DATA, past),) if (t > self.sample._last).any() else ()

    def declare(self, name: str, view: View, t: np.ndarray) -> Chances:
        from bayesrel.inference.pymc_model import declare_beta_hazards

        times = t.ravel()
        with quiet():
            knots = np.union1d(self.observed[self.observed <= times.max()], times)
            loss, kept = self._cells(knots)
        if not (loss > 0).any():
            raise BayesrelError(f"The reliability at {quoted(times.tolist())} is exactly 1; give a later time.")
        passed = np.cumsum(loss > 0)[2 * np.searchsorted(knots, times) + 1]
        prefix = f"{variable_name(name)}." if name else ""
        hazard = declare_beta_hazards(loss[loss > 0], np.maximum(kept[loss > 0], 1e-300), passed, prefix)[None]
        xp = namespace(hazard)
        return xp.exp(-hazard), -xp.expm1(-hazard)

    def facts(self) -> list[tuple[str, str]]:
        chosen = {"base": repr(self.base), "concentration": f"{self.concentration:g}"}
        for name in self.defaults:
            chosen[name] += " (default)"
        facts = [(name.capitalize(), text) for name, text in chosen.items()]
        return [*facts, ("Sampler", f"exact, {self.source.size:,} draws, seed {self.seed}")]

    def settings(self, add: Add) -> SavedForm:
        node = {"base": add(presenter_of(self.base)), "seed": self.seed}
        return SavedForm(node | {"concentration": self.concentration, "defaults": self.defaults}, self._curves)


def _log_gamma(rng: np.random.Generator, shape: np.ndarray, draws: int) -> np.ndarray:
    """Logs of gamma variates, which underflow themselves when the shape is small."""
    size = (draws, len(shape))
    return np.log(rng.standard_gamma(shape + 1, size)) - rng.standard_exponential(size) / shape


def _merged(loss: np.ndarray, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Runs of cells as single betas of the same mean and variance. Cells near either end stay apart."""
    half = np.geomspace(1, len(loss) / 2, _MOST_CELLS // 2).astype(int)
    starts = np.unique(np.r_[0, half, len(loss) - half, np.arange(100), len(loss) - 1 - np.arange(100)])
    hazard = np.add.reduceat(np.log1p(loss / kept), starts)
    excess = np.expm1(np.add.reduceat(np.log1p(loss / kept / (loss + kept + 1)), starts))
    total = np.maximum(np.expm1(hazard) / excess - 1, 1e-300)
    alone = np.diff(np.r_[starts, len(loss)]) == 1
    merged_loss = np.where(alone, loss[starts], total * -np.expm1(-hazard))
    merged_kept = np.where(alone, kept[starts], total * np.exp(-hazard))
    return merged_loss, merged_kept
