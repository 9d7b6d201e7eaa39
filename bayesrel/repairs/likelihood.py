"""The likelihood of a repair log."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.data.repair_log import RepairLog
from bayesrel.data.stored import pack_log, unpack_log
from bayesrel.data.stretches import Stretches, cycles_of, gaps_of, is_first
from bayesrel.errors import BayesrelError, quoted, unknown
from bayesrel.model.cautions import FEW_FAILURES, conflicts, few_failures
from bayesrel.model.defaults import describe
from bayesrel.model.protocols import Agreement, Likelihood, Observations, Saved
from bayesrel.notes import Kind, Note, listed
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values, quiet
from bayesrel.priors import Prior
from bayesrel.repairs import checks, stand_ins
from bayesrel.repairs.histories import REPAIRS, RETAINED, SPREAD, Histories, Process, over_sets
from bayesrel.repairs.rules import RepairRules, default_priors, unpinned
from bayesrel.repairs.simulation import State, at_random, simulate
from bayesrel.repairs.trends import TRENDS
from bayesrel.terms.design import Design
from bayesrel.terms.formula import parse_formula
from bayesrel.terms.temperatures import checked_scales, temperature_notes

ASSETS = ("alike", "different")
_PLAIN = 0.002  # the p-value below which a misfit is noted on every answer, and not only by `diagnose`
MISFIT = (
    "The failures do not follow the fitted trend: some ages have far more or fewer than it expects. Look at the mean "
    "cumulative plot, and compare the models."
)
ASSETS_DIFFER = (
    "The assets differ more than chance explains, so the intervals are too narrow. Use assets='different' "
    "(--assets different), or add terms."
)
NO_FAILURE = Note(
    Kind.NO_FAILURE,
    "No asset has failed, so only the upper bounds on the rate and on the failures mean anything, and the lower bound "
    "on the MTBF. The estimates come from the prior.",
)


@dataclass(frozen=True, eq=False)
class RepairLikelihood(Likelihood):
    log: RepairLog
    model: str
    assets: str
    repair: str
    terms: str | None

    saved_as = "repair_log"
    rules = RepairRules()

    def __post_init__(self) -> None:
        for kind, choice, choices in (("model", self.model, TRENDS), ("repair", self.repair, REPAIRS)):
            if not isinstance(choice, str) or choice not in choices:
                raise unknown(kind, choice, choices)
        if self.assets not in ASSETS:
            raise unknown("value of assets:", self.assets, ASSETS)
        if self.assets == "different" and len(self.log.assets) < 2:
            raise BayesrelError("One asset cannot show how assets differ; use assets='alike' (--assets alike).")
        if not self.gaps.length.any():
            raise BayesrelError("Every record ends where it starts, so no asset was watched; check the ages.")
        if reason := self.repair != "minimal" and self._why_only_minimal_repair():
            raise BayesrelError(f"{self.repair} {reason}; use repair='minimal' (--repair minimal).")
        if taken := {*self.process.coefficients} & {*self.process.trend.roles, SPREAD, RETAINED}:
            raise BayesrelError(f"The term {quoted(taken.pop())} has the name of a parameter; rename its column.")

    def _why_only_minimal_repair(self) -> str:
        if self.model == "constant":
            return "changes nothing if the rate is constant"
        if self.is_counted:
            return "needs the age at each failure, which counts by interval do not give"
        if (late := is_first(self.gaps.cycle) & (self.gaps.start > 0)).any():
            name = self.log.assets[self.gaps.asset[late.argmax()]]
            return f"needs every repair since new or since an overhaul, but the record of {quoted(name)} begins late"
        return ""

    def __str__(self) -> str:
        return str(self.log)

    @property
    def failures(self) -> int:  # type: ignore[override]
        return self.log.failures

    @property
    def unit(self) -> str | None:  # type: ignore[override]
        return self.log.unit

    @property
    def is_counted(self) -> bool:
        return self.log._since is not None

    @cached_property
    def design(self) -> Design | None:
        if self.terms is None:
            return None
        formula = parse_formula(self.terms)
        if formula.groups:
            group = formula.groups[0]
            raise BayesrelError(f"Repairable assets take no (1 | {group}); write factor({group}) for a shift for each.")
        if not self.log.covariates and formula.columns:
            raise BayesrelError(f"The log has no covariates; read it with covariates=[{quoted(formula.columns[0])}].")
        return checked_scales(Design(formula, self.log._as_units[0]))

    @cached_property
    def process(self) -> Process:
        names = self.design.names if self.design else []
        return Process(TRENDS[self.model], self.repair, self.assets == "different", names)

    @cached_property
    def gaps(self) -> Stretches:
        return gaps_of(self.log)

    @cached_property
    def by_gaps(self) -> Histories:
        """The histories with a stretch from each event to the next."""
        size = len(self.log.assets)
        conditions = self.design.matrix if self.design else np.empty((size, 0))
        failed_after = None if self.is_counted else self.gaps.length
        return Histories(self.process, self.gaps, failed_after, conditions, np.ones(size))

    @cached_property
    def histories(self) -> Histories:
        """The histories in as few stretches as the model allows.

        Under minimal repair the log rate is linear in age or in log age. So all the failures between two overhauls
        can stand at their mean age, and the cost of a draw does not grow with their number.
        """
        if self.is_counted or self.process.is_imperfect:
            return self.by_gaps
        gaps, cycles, in_logs = self.gaps, cycles_of(self.gaps), self.process.trend.in_log_age
        ages = np.log(np.where(gaps.failures > 0, gaps.end, 1.0)) if in_logs else gaps.end
        totals = np.add.reduceat(gaps.failures * ages, np.flatnonzero(is_first(gaps.cycle)))
        mean = totals / np.maximum(cycles.failures, 1)
        failed_after = (np.exp(mean) if in_logs else mean) - cycles.start
        return replace(self.by_gaps, stretches=cycles, failed_after=failed_after)

    @cached_property
    def oldest(self) -> float:
        """The greatest age watched, counted from new or from an overhaul."""
        return float(self.gaps.end.max())

    @property
    def about_oldest(self) -> float:
        """That age without needless decimals, to answer for when the user names none."""
        return float(round(self.oldest)) if self.oldest >= 1000 else float(f"{self.oldest:.4g}")

    @cached_property
    def failure_ages(self) -> int:
        return len(np.unique(self.gaps.end[self.gaps.failures > 0]))

    @property
    def roles(self) -> dict[str, str]:
        process = self.process
        roles = process.trend.roles | dict.fromkeys(process.coefficients, "real")
        if process.assets_differ:
            roles[SPREAD] = "shape"
        if process.is_imperfect:
            roles[RETAINED] = "fraction"
        return roles

    def default_priors(self) -> Mapping[str, Prior | str]:
        return default_priors(self.histories, self.failure_ages)

    def log_likelihood(self, xp: Namespace, values: Values, numbers: Values) -> Array:
        histories = self.histories
        return over_sets(xp, lambda p: xp.dot(histories.by_asset(xp, p), histories.weights), values, histories)

    def stand_ins(self, known: Values) -> Iterator[Likelihood]:
        sizes = [size for size in stand_ins.SIZES if stand_ins.LEAST_SAVING * size < len(self.histories.first)]
        key = tuple(known.items())
        if sizes and key not in self._matched_at:
            model = describe([self], known)
            rough = replace(model, others=(self._on(stand_ins.sample_of(self.histories, sizes[0])),))
            points = stand_ins.points_near_the_mode(model, rough)
            with quiet():
                self._matched_at[key] = points, self.log_likelihood(NUMPY, points, {})
        for size in sizes:
            yield self._on(stand_ins.matched(stand_ins.sample_of(self.histories, size), *self._matched_at[key]))

    @cached_property
    def _matched_at(self) -> dict[Hashable, tuple[Values, np.ndarray]]:
        """For each set of known values: points near the mode, and the log-likelihood there. These are slow to find."""
        return {}

    def _on(self, histories: Histories) -> RepairLikelihood:
        other = copy.copy(self)
        vars(other)["histories"] = histories
        return other

    def observations(self) -> Observations:
        histories = self.histories
        return Observations(
            "failures", "asset", histories.failures, {"watched": histories.watched}, list(self.log.assets)
        )

    def pointwise(self, columns: Values) -> np.ndarray:
        with quiet():
            return over_sets(NUMPY, partial(self.histories.by_asset, NUMPY), columns, self.histories)

    def simulate(self, columns: Values, rng: np.random.Generator) -> Values:
        """The failures of new assets that are watched and overhauled as those of the log were."""
        histories, process = self.histories, self.process
        cycles = cycles_of(self.gaps)

        def failures(p: Values) -> np.ndarray:
            own = np.ones((NUMPY.sets(p), len(histories.first)))
            if process.assets_differ:
                variance = np.maximum(p[SPREAD] ** 2, 1e-30)
                own = rng.gamma(own / variance, variance)
            if not process.is_imperfect:
                return rng.poisson(np.fmin(own * histories.expected(NUMPY, p), 1e15))
            factor = (own * np.exp(process.log_factor(p, histories.conditions)))[:, cycles.asset]
            counts = simulate(process, p, State(factor), cycles.length[:, None], at_random(rng))[1][..., 0]
            return NUMPY.sum_runs(counts, np.flatnonzero(is_first(cycles.asset)), len(cycles.asset))

        return {"failures": over_sets(NUMPY, failures, columns, histories)}

    def agreement(self, columns: Values, rng: np.random.Generator) -> Agreement:
        p_value = checks.trend_p_value(self.by_gaps, central(columns))
        if np.isnan(p_value):
            return Agreement(p_value, "There are too few failures to test the trend.")
        return Agreement(p_value, MISFIT, "The failures follow the fitted trend at every age.")

    def cautions(self, priors: Mapping[str, Prior], values: Values) -> Iterator[Note]:
        if not self.failures and priors[self.process.trend.level]._is_joint:
            yield NO_FAILURE
        elif self.failures < FEW_FAILURES:
            yield few_failures(self.failures)
        if self.failures and (names := [name for name in unpinned(self.histories) if priors[name]._is_joint]):
            text = (
                f"Under some conditions no asset has failed, so the data bound {listed(names)} on one side only. "
                "For those conditions, use only the upper bound on the rate."
            )
            yield Note(Kind.FEW_FAILURES, text)
        yield from conflicts({name: priors[name] for name in self.roles}, values)

    def late_cautions(self, values: Values) -> Iterator[Note]:
        yield from self.log._notes
        yield from temperature_notes(self.design) if self.design else ()
        p = central(values)
        if checks.trend_p_value(self.by_gaps, p) < _PLAIN:
            yield Note(Kind.MISFIT, MISFIT)
        if not self.process.assets_differ and checks.spread_p_value(self.histories, p) < _PLAIN:
            yield Note(Kind.MISFIT, ASSETS_DIFFER)

    def saved_form(self, add: Callable[[LifeData], int]) -> Saved:
        fields, arrays = pack_log(self.log)
        options = {"model": self.model, "assets": self.assets, "repair": self.repair, "terms": self.terms}
        return {"log": fields, "options": options}, arrays

    @classmethod
    def restored(cls, node: dict[str, Any], arrays: dict[str, np.ndarray], archive: Any) -> RepairLikelihood:
        return cls(unpack_log(node["log"], arrays), **node["options"])


def central(values: Values) -> Values:
    """The median of each parameter, as one set of columns."""
    return {name: np.median(x).reshape(1, 1) for name, x in values.items()}
