"""The model of a regression, and when its posterior or its maximum exists."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from bayesrel import priors
from bayesrel.answers.source_states import Source
from bayesrel.data.life import LifeData
from bayesrel.data.rows import all_entered_late, by_kind
from bayesrel.errors import BayesrelError
from bayesrel.families import Family
from bayesrel.families.base import POSITIVE_ROLES
from bayesrel.inference.maximum_likelihood import flattened, no_maximum
from bayesrel.model.coordinates import Coordinates
from bayesrel.model.defaults import REFERENCE, THE_REST, Stated, as_mapping, describe
from bayesrel.model.description import Model, ModelRules
from bayesrel.model.first_guess import first_coordinates
from bayesrel.model.integrated import can_integrate
from bayesrel.model.propriety import require_proper
from bayesrel.model.sample import Sample
from bayesrel.notes import listed
from bayesrel.numerics.arrays import NUMPY
from bayesrel.priors import Prior
from bayesrel.regressions.coordinates import regression_coordinates
from bayesrel.regressions.joint_prior import TermsPrior
from bayesrel.regressions.likelihood import ConditionedSample, conditioned, spread_of
from bayesrel.regressions.lots_maximum import require_scatter_within_groups, with_groups_integrated
from bayesrel.regressions.step_likelihood import SteppedSample
from bayesrel.regressions.step_prior import StepsPrior
from bayesrel.regressions.varying_shape import ShapedDesign, ShapedSample
from bayesrel.terms.design import Design, null_space
from bayesrel.terms.formula import parse_formula
from bayesrel.terms.step_design import StepDesign
from bayesrel.terms.steps import Steps

_KINDS: dict[type[Design], type[ConditionedSample]] = {StepDesign: SteppedSample, ShapedDesign: ShapedSample}
_ANY_THRESHOLD = {"threshold": (0.0, np.inf)}


def regression_model(family: Family, design: Design, stated: Stated) -> Model:
    given = {_as_named(name, design): priors.parse(prior) for name, prior in as_mapping(stated).items()}
    if design.formula.eyring_factors and not family.positive:
        raise BayesrelError(f"eyring is a law for log life, which {family.name} lacks; use lognormal or weibull.")
    given = {str(factor): priors.parse(-1) for factor in design.formula.eyring_factors} | given
    design.refuse_confounding([name for name, prior in given.items() if is_a_belief(prior)])
    sample, given = conditioned(_KINDS.get(type(design), ConditionedSample), family, design, given)
    if not design.data.failures and family._with_unit != [family._time]:
        raise BayesrelError(f"A regression in {family.name} needs a failure; use a family such as weibull.")
    return replace(describe([sample], given), rules=RegressionRules())


def regression_design(terms: str, data: LifeData, steps: Steps | None = None, shape_terms: str | None = None) -> Design:
    formula = parse_formula(terms).among(data.covariates).completed()
    if steps and shape_terms is not None:
        raise BayesrelError("Cumulative exposure needs the same shape in every step; leave out shape_terms.")
    if steps:
        return StepDesign(formula, data, steps)
    if shape_terms is not None:
        return ShapedDesign(formula, data, parse_formula(shape_terms))
    return Design(formula, data, priors_follow=True)


def is_a_belief(prior: Prior) -> bool:
    """Whether it says enough about a coefficient to stand in for data."""
    return prior != REFERENCE and not prior._is_joint and (prior._is_known or prior._proper)


def _as_named(name: str, design: Design) -> str:
    """The coefficient's full name, since users may write factor(x)[level] as x[level]."""
    longer = re.sub(r"^(.*)(\[.*\])$", r"factor(\1)\2", str(name))
    return longer if longer in design.names else name


def sample_of(model: Model) -> ConditionedSample:
    return cast(ConditionedSample, model.samples[0])


def restated(model: Model, changes: Mapping[str, Any]) -> Model:
    """The model with some priors changed. Priors on life at different conditions displace each other."""
    sample, kept = sample_of(model), model.user_priors
    of_life = {sample.time, *(sample.names[name] for name in sample.family._with_unit)}
    if THE_REST in changes:
        needed = (*model.known, *sample.design.undetermined_without(model.known))
        kept = {name: prior for name, prior in kept.items() if name in needed}
    if any(name not in model.roles and name != THE_REST for name in changes):
        kept = {name: prior for name, prior in kept.items() if name not in of_life}
    return regression_model(sample.family, sample.design, kept | dict(changes))


def classical_model(model: Model) -> Model:
    sample = sample_of(model)
    groups = sample.design.formula.groups
    if groups and not can_integrate(model):
        raise BayesrelError(
            "A maximum-likelihood estimate needs a single grouping column, one shape, and no threshold. For a "
            f"separate shift for each {groups[-1]}, write factor({groups[-1]})."
        )
    if open_names := sample.design.undetermined_without(model.known):
        if not sample.data.failures:
            no_maximum("no unit has failed")
        raise BayesrelError(
            f"No maximum-likelihood estimate exists: the tested conditions do not determine {listed(open_names)}, "
            "so the posterior takes that from the prior. A known value in place of the prior would give one."
        )
    flat = flattened(regression_model(sample.family, sample.design, model.known))
    if sample.data.failures and (loose := unbounded_terms(flat, sample_of(flat), flat.free)):
        no_maximum(f"the failures do not bound {' and '.join(loose)}")
    if not groups:
        return flat
    if sample.data.failures:
        require_scatter_within_groups(flat, sample_of(flat), groups[0])
    return with_groups_integrated(flat, groups[0])


class RegressionRules(ModelRules):
    def first_coordinates(self, model: Model, anchored: bool) -> Coordinates:
        return regression_coordinates(model, sample_of(model), anchored)

    def joint_prior(self, model: Model) -> TermsPrior | None:
        sample = sample_of(model)
        prior = (
            StepsPrior(sample, model.priors) if isinstance(sample, SteppedSample) else TermsPrior(sample, model.priors)
        )
        return prior if prior.names else None

    def require_proper(self, model: Model) -> None:
        sample, improper = sample_of(model), _improper_priors(model)
        for name in improper:
            if reason := _why_improper(model, sample, name):
                raise _improper(f"{model.stated[name]} on {name} {reason}", name)
        flat = [name for name in improper if not model.priors[name]._follows_the_data]
        if loose := unbounded_terms(model, sample, flat):
            raise _improper(f"the failures do not bound {' and '.join(loose)}", loose[-1])
        if sample.family._with_unit != [sample.family._time]:
            # Thresholds and mixtures have rules of their own, which do not depend on the terms.
            rough = first_coordinates(model).at_origin()
            shifts = sample.row_shifts(NUMPY, Source(rough).take())[0]
            at_origin = replace(Sample.of(sample.moved_data(shifts), sample.family), names=sample.names)
            require_proper(first_coordinates(Model((at_origin,), model.stated)))
            _refuse_ties_at_any_conditions(model, sample)


def _refuse_ties_at_any_conditions(model: Model, sample: ConditionedSample) -> None:
    """Which failure comes first depends on the coefficients, so a threshold may close in on any that can."""
    bounds = model.bounds | {name: (x, x) for name, x in model.known.items()}
    if "failed" not in sample.rows or not sample.own(bounds).get("threshold", (0, 0))[1]:
        return
    failed, terms = sample.rows_in(sample.numbers)["failed"], len(sample.design.names)
    cells = np.unique(failed[:, 2:], axis=0, return_index=True)[1]  # sorted by time, so each condition's first
    firsts = failed[cells]
    for tied in firsts[firsts[:, 0] > 1]:
        reason = sample.family._why_improper({"failed": tied[None, :2]}, [], sample.own(bounds) | _ANY_THRESHOLD)
        rivals = firsts[(firsts[:, 2 + terms :] == tied[2 + terms :]).all(axis=1)]  # another group moves by itself
        moves, leads = (rivals - tied)[:, 2 : 2 + terms], np.log(rivals[:, 1] / tied[1])
        if reason and _is_feasible(moves, leads, [bounds[name] for name in sample.design.names]):
            raise BayesrelError(f"The posterior is improper: {reason}.")


def _is_feasible(matrix: np.ndarray, most: np.ndarray, bounds: list[tuple[float, float]]) -> bool:
    """Whether matrix @ x <= most for some x within the bounds."""
    from scipy.optimize import linprog

    return linprog(np.zeros(len(bounds)), A_ub=matrix, b_ub=most, bounds=bounds).success if bounds else True


def _improper_priors(model: Model) -> list[str]:
    """The parameters with an improper prior. The joint default of the coefficients counts as proper."""
    joint = model.joint_prior.names if model.joint_prior else []
    return [name for name in model.free if not model.priors[name]._proper and name not in joint]


def _improper(reason: str, name: str) -> BayesrelError:
    return BayesrelError(
        f"The posterior is improper: {reason}. Give {name} a proper prior, such as between(low, high)."
    )


def _why_improper(model: Model, sample: ConditionedSample, name: str) -> str:
    prior, role = model.priors[name], model.roles[name]
    if name in map(spread_of, sample.design.formula.groups):
        return "has infinite mass where the spread between groups is near 0 or very large"
    if name in sample.design.names or name == sample.time:
        natural = priors.flat() if role not in POSITIVE_ROLES else priors.jeffreys()
        if not prior._follows_the_data and prior != natural:
            return f"has infinite mass where the scatter of the lives is very large, unlike {natural}"
        return "cannot be bounded when every unit entered late" if all_entered_late(sample.rows) else ""
    if role in ("shape", "spread"):
        flat = sum(own in (*sample.design.names, sample.time) for own in _improper_priors(model))
        exact = sample.rows["failed"][:, 0].sum().item() if "failed" in sample.rows else 0
        needed = flat + abs(1 - (prior._exponent or 0))
        if not sample.shows_scatter or exact <= needed:
            return "needs more exact failure times that do not lie on the fitted line"
    return ""


def unbounded_terms(model: Model, sample: ConditionedSample, names: Sequence[str]) -> list[str]:
    """Those of the coefficients and the intercept that can run off together with the likelihood never falling.

    That takes a direction which leaves every failure's life alone, lengthens only those of units still running, and
    shortens only those of units found failed.
    """
    columns = dict(zip(sample.design.names, sample.conditions.T, strict=False))
    columns = {
        name: x for name, x in ({str(sample.time): np.ones(len(sample.design.data))} | columns).items() if name in names
    }
    if not columns:
        return []
    x = np.column_stack(list(columns.values()))
    if sample.time in columns:
        x[:, 1:] -= x[:, 1:].mean(axis=0)
    x = x / np.abs(x).max(axis=0)
    kinds = by_kind(sample.design.data, positive=sample.family.positive)
    rows = {kind: x[index] for kind, (index, _) in kinds.items()}
    none = np.empty((0, x.shape[1]))
    free = null_space(np.vstack([rows.get("failed", none), rows.get("interval", none)]))
    if not free.shape[1]:
        return []
    from scipy.optimize import linprog

    gains = np.unique(np.vstack([rows.get("running", none), -rows.get("left", none)]) @ free, axis=0)
    best = linprog(-gains.sum(axis=0), A_ub=-gains, b_ub=np.zeros(len(gains)), bounds=(-1, 1))
    direction = free @ best.x if best.fun < -1e-6 else np.zeros(x.shape[1])
    loose = [name for name, size in zip(columns, direction, strict=True) if abs(size) > 1e-6]
    return [name for name in loose if name != sample.time] or loose
