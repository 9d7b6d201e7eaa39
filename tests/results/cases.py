"""One result of every kind, with awkward names and text. Add a row to CASES for each new kind of result."""

import io
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import bayesrel as br
from tests.results.power_law import growth

SLASH, CHINESE = "seal/O-ring", "轴承磨损"
MARKUP = "<b>$\\bad{$ \x1b[31m"  # HTML, broken mathematics and a terminal's colour code
UNIT = "小时/<b>$"
FEW = {"draws": 1000, "seed": 1}


@cache
def lives():
    """24 units, of which 20 failed. Some columns have the names of ArviZ's dimensions and variables."""
    rng = np.random.default_rng(0)
    covariates = {
        "maker/厂": [MARKUP, MARKUP, SLASH, SLASH, CHINESE, CHINESE] * 4,
        "load/kN": np.repeat([1.0, 2.0, 3.0], 8),
        "unit": [SLASH, CHINESE, MARKUP, "_d"] * 6,
        **{name: rng.uniform(1, 2, 24) for name in ("draw", "chain", "time")},
    }
    modes = [SLASH, MARKUP + CHINESE] * 10 + [None] * 4
    failed = [True] * 20 + [False] * 4
    return br.LifeData.from_flags(100 * rng.weibull(2, 24), failed=failed, mode=modes, covariates=covariates, unit=UNIT)


def lives_without_modes():
    data = lives()
    return br.LifeData.from_flags(data.lower, failed=data.upper < np.inf, covariates=data.covariates, unit=UNIT)


def complete(scale=100):
    return br.LifeData(scale * np.random.default_rng(scale).weibull(2, 12), unit=UNIT)


def inspected():
    return br.datasets.load("turbine_cracks")


def grouped_by(column):
    data = lives()
    groups = {column: data.covariates["unit"]}
    grouped = br.LifeData.from_flags(data.lower, failed=data.upper < np.inf, covariates=groups)
    return br.regression(grouped, "exponential", f"(1 | {column})", seed=1)


def stepped():
    data = lives()
    profiles = {"profile": [SLASH, CHINESE] * 12}
    data = br.LifeData.from_flags(data.lower, failed=data.upper < np.inf, covariates=profiles, unit=UNIT)
    steps = {"profile": [SLASH, SLASH, CHINESE], "start": [0, 60, 0], MARKUP: [1, 3, 2]}
    return br.regression(data, "exponential", f"`{MARKUP}`", steps=steps, **FEW)


def system():
    fit = result("exponential_fit")
    parts = {SLASH: br.parallel(fit, fit), MARKUP: result("pass_fail"), CHINESE: result("distribution"), "draw": 0.99}
    return br.series(**parts)


def system_with_a_test():
    parts = {SLASH: result("pass_fail"), MARKUP + CHINESE: result("failure_rate")}
    return br.series(**parts).given(trials=5, failures=1, at=10, seed=1)


def fault_tree(**blocks):
    """A common-cause group, a deviate, a law and a house event."""
    file = f"""<opsa-mef><define-fault-tree name="tree">
    <define-gate name="top"><label>&lt;b&gt;$\\bad{{$</label><or><event name="{SLASH}"/><event name="draw"/>
      <and><event name="{CHINESE}"/><event name="&lt;b&gt;$"/><event name="on"/></and></or></define-gate>
    <define-house-event name="on"><constant value="true"/></define-house-event>
    <define-basic-event name="{SLASH}"><float value="0.01"/></define-basic-event>
    <define-basic-event name="draw"><exponential>
      <gamma-deviate><int value="4"/><float value="1e-3"/></gamma-deviate><system-mission-time/>
    </exponential></define-basic-event>
    <define-CCF-group name="pair" model="beta-factor">
      <members><basic-event name="{CHINESE}"/><basic-event name="&lt;b&gt;$"/></members>
      <distribution><float value="0.1"/></distribution><factor><float value="0.2"/></factor>
    </define-CCF-group></define-fault-tree></opsa-mef>"""
    return br.read_fault_tree(io.StringIO(file), blocks=blocks, **FEW)


def standby():
    return br.standby(result("failure_rate"), **{MARKUP: result("failure_rate")}, switch=0.99)


def alpha_group():
    return br.common_cause(result("failure_rate"), units=3, needed=2, factors=result("alpha_factors"))


def repaired_system():
    pump = br.availability(result("exponential_fit"), repair=complete(4), seed=1)
    return br.series(0.9999, **{SLASH: br.parallel(pump, pump), CHINESE: result("availability")})


def pool(**sizes):
    return br.pool(failures=[1, 2, 5, 9], names=[SLASH, MARKUP, CHINESE, "draw"], **sizes, **FEW)


def drawn():
    return br.from_draws("exponential", rate=np.random.default_rng(0).gamma(8, 1 / 800, (4, 250)))


def readings():
    """Six assets that are read five times. The fastest has crossed 9."""
    rng, asset, age = np.random.default_rng(0), np.repeat(np.arange(6), 5), np.tile(np.arange(1.0, 6), 6)
    wear = np.array([1.0, 1.2, 0.9, 1.5, 2.0, 1.6])[asset] * age + rng.normal(0, 0.2, 30)
    names = np.array([SLASH, MARKUP, CHINESE, "draw", "_d", "7"])[asset]
    covariates = {"maker/厂": np.where(asset < 3, MARKUP, SLASH)}
    return br.DegradationData(asset=names, age=age, reading=wear, covariates=covariates, unit=UNIT)


def degradation(**options):
    return br.degradation(readings(), threshold=9, priors={"start": 0, "start_spread": 0}, **options, **FEW)


def repair_log():
    """Four pumps, of which one never failed and one was overhauled."""
    ages = {SLASH: [12, 31, 44, 58, 66, 79, 90], MARKUP: [25, 50, 71, 88, 100], CHINESE: [40, 62, 75, 80], "draw": [35]}
    rows = [(name, age, "end" if age == own[-1] else "failure") for name, own in ages.items() for age in own]
    asset, age, event = zip(*rows, (MARKUP, 55, "overhaul"), strict=True)
    load = [{SLASH: 3, MARKUP: 1}.get(name, 2) for name in asset]
    return br.RepairLog(asset, age, event, cost=np.arange(len(age)) + 1, covariates={"load/kN": load}, unit=UNIT)


def study():
    planned = br.Study.lifetime("rayleigh", {"scale": 1}, sizes=[3, 5], times=1, replicates=5)
    return planned.run(seed=1, workers=1)


class Case(NamedTuple):
    build: Callable[[], Any]
    saved_as: str | None = None  # the kind of its node in a saved file
    slow: bool = False  # whether it needs NUTS, or takes seconds to build
    sweeps: bool = True  # whether it has priors, if it has a posterior


# Most quick cases are exponential, since likelihood-ratio limits take much longer with a shape.
CASES = {
    "fit": Case(
        lambda: br.fit(lives(), priors={"b10": "between(10, 90)", "shape": "between(1, 4)"}, **FEW), "posterior"
    ),
    "fit_by_nuts": Case(lambda: br.fit(lives(), sampler="nuts", seed=1), "posterior", slow=True),
    "exponential_fit": Case(lambda: br.fit(lives(), "exponential", **FEW), "posterior"),
    "mle": Case(lambda: result("fit").mle(), "classical"),
    "moments": Case(lambda: br.classical.moments(complete()), "classical"),
    "distribution": Case(lambda: br.distribution("weibull", shape=2, scale=300), "distribution"),
    "from_draws": Case(drawn, "draws", sweeps=False),
    "aged": Case(lambda: result("exponential_fit").aged(20), "aged"),
    # Curves
    "kaplan_meier": Case(lambda: br.nonparametric.kaplan_meier(lives()), "kaplan_meier"),
    "product_limit": Case(lambda: br.nonparametric.product_limit(lives()), "product_limit"),
    "turnbull": Case(lambda: br.nonparametric.turnbull(inspected()), "turnbull"),
    "kernel": Case(lambda: br.nonparametric.kernel(complete(), "normal"), "kernel"),
    "dirichlet_process": Case(lambda: br.nonparametric.dirichlet_process(lives(), **FEW), "dirichlet_process"),
    # Counts
    "pass_fail": Case(lambda: br.pass_fail(trials=40, failures=2, **FEW), "counts"),
    "failure_rate": Case(lambda: br.failure_rate(failures=5, exposure=900, unit=UNIT, **FEW), "counts"),
    "pass_fail_mle": Case(lambda: result("pass_fail").mle(), "classical_counts"),
    "failure_rate_mle": Case(lambda: result("failure_rate").mle(), "classical_counts"),
    "pool_of_rates": Case(lambda: pool(exposure=[800, 1500, 2100, 2400], unit=UNIT), "pool"),
    "pool_of_trials": Case(lambda: pool(trials=[30, 40, 50, 60]), "pool"),
    "member_rate": Case(lambda: result("pool_of_rates").at(SLASH), "pool_member"),
    "member_chance": Case(lambda: result("pool_of_trials").at(MARKUP), "pool_member"),
    # Regressions
    "regression": Case(
        lambda: br.regression(lives_without_modes(), "exponential", "maker/厂 + log(load/kN)", **FEW), "regression"
    ),
    "weibull_regression": Case(
        lambda: br.regression(lives_without_modes(), terms="maker/厂 + log(load/kN)", **FEW), "regression", slow=True
    ),
    "regression_at": Case(lambda: result("regression").at({"maker/厂": SLASH, "load/kN": 2}), "regression_at"),
    "regression_mle": Case(lambda: result("regression").mle(), "regression_twin"),
    "regression_at_mle": Case(lambda: result("regression_at").mle(), "regression_at"),
    "columns_named_as_dimensions": Case(
        lambda: br.regression(lives_without_modes(), "exponential", "draw + chain + time", **FEW), "regression"
    ),
    "step_stress": Case(stepped, "regression"),
    "duty_cycle": Case(lambda: result("step_stress").cycle([(0.7, {MARKUP: 1}), (0.3, {MARKUP: 3})]), "regression_at"),
    "varying_shape": Case(
        lambda: br.regression(lives_without_modes(), terms="load/kN", shape_terms="load/kN", **FEW).at({"load/kN": 2}),
        "regression_at",
        slow=True,
    ),
    "group_called_unit": Case(lambda: grouped_by("unit"), "regression", slow=True),
    "group_called_chain": Case(lambda: grouped_by("chain"), "regression", slow=True),
    "new_group": Case(lambda: result("group_called_unit").at(), "regression_at", slow=True),
    # Degradation
    "degradation": Case(degradation, "degradation_at"),
    "degradation_mle": Case(lambda: result("degradation").mle(), "degradation_at", slow=True),
    "asset": Case(lambda: result("degradation").at(asset=MARKUP), "degradation_at", slow=True),
    "crossed_asset": Case(lambda: result("degradation").at(asset="_d"), "degradation_at", slow=True),
    "accelerated_degradation": Case(lambda: degradation(terms="maker/厂"), "degradation"),
    "accelerated_degradation_mle": Case(lambda: result("accelerated_degradation").mle(), "degradation_mle"),
    "degradation_at": Case(
        lambda: result("accelerated_degradation").at({"maker/厂": MARKUP}), "degradation_at", slow=True
    ),
    # Failure modes
    "modes": Case(lambda: br.failure_modes(lives(), "exponential", **FEW), "modes"),
    "weibull_modes": Case(lambda: br.failure_modes(lives(), **FEW), "modes", slow=True),
    "modes_mle": Case(lambda: result("modes").mle(), "modes_twin"),
    "mode": Case(lambda: result("modes").parts[SLASH], "mode"),
    "mode_mle": Case(lambda: result("mode").mle(), "mode"),
    "fewer_modes": Case(lambda: result("modes").without(SLASH), "modes_without"),
    "accelerated_modes": Case(
        lambda: br.failure_modes(lives(), "exponential", terms="load/kN", **FEW), "accelerated_modes"
    ),
    "accelerated_modes_mle": Case(lambda: result("accelerated_modes").mle(), "modes_twin"),
    "modes_at": Case(lambda: result("accelerated_modes").at({"load/kN": 2}), "modes_at"),
    "mode_at": Case(lambda: result("modes_at").parts[SLASH], "mode"),
    "fewer_modes_at": Case(lambda: result("modes_at").without(SLASH), "modes_without", slow=True),
    # Stress and strength
    "pair": Case(
        lambda: br.stress_strength(strength=complete(), stress=complete(40), family="exponential", **FEW), "posterior"
    ),
    "pair_mle": Case(lambda: result("pair").mle()),
    "interference": Case(
        lambda: br.interference(strength=result("distribution"), stress=result("exponential_fit")), "interference"
    ),
    # An analysis that takes everything from the base class
    "growth": Case(growth, "model"),
    "growth_mle": Case(lambda: result("growth").mle(), "model"),
    # Repairable assets
    "repairable": Case(lambda: br.repairable(repair_log(), "constant", **FEW), "model"),
    "repairable_power_law": Case(lambda: br.repairable(repair_log(), terms="log(load/kN)", **FEW), "model", slow=True),
    "repairable_kijima": Case(
        lambda: br.repairable(repair_log(), "log_linear", assets="alike", repair="kijima_2", **FEW), "model", slow=True
    ),
    "repairable_mle": Case(lambda: result("repairable").mle(), "model"),
    "repairable_asset": Case(lambda: result("repairable").at(asset=MARKUP), "repairable_asset"),
    "repairable_new_asset": Case(
        lambda: result("repairable_power_law").at({"load/kN": 2}), "repairable_asset", slow=True
    ),
    "mean_cumulative": Case(lambda: br.nonparametric.mean_cumulative(repair_log())),
    # Systems
    "system": Case(system, "system"),
    "paths": Case(
        lambda: br.from_paths([["a", SLASH], ["a", MARKUP]], dict.fromkeys(["a", SLASH, MARKUP], 0.9)), "system"
    ),
    "fixed": Case(lambda: result("system").parts["draw"], "fixed"),
    "tested_system": Case(system_with_a_test, "updated_system"),
    "tested_part": Case(lambda: result("tested_system").parts[SLASH], "updated_part"),
    # Fault trees
    "fault_tree": Case(lambda: fault_tree(pair=result("failure_rate"), **{SLASH: result("pass_fail")}), "fault_tree"),
    "basic_event": Case(lambda: result("fault_tree").parts["draw"], "basic_event", sweeps=False),
    "tested_tree": Case(
        lambda: fault_tree(pair=result("pass_fail"), draw=0.99).given(trials=9, failures=1, seed=1), "updated_system"
    ),
    # Redundancy
    "standby": Case(standby, "standby"),
    "weibull_standby": Case(
        lambda: br.standby(*[result("distribution")] * 2, switch=result("pass_fail")), "standby", slow=True
    ),
    "alpha_factors": Case(lambda: br.alpha_factors(events=[35, 1, 0], **FEW), "alpha_factors"),
    "alpha_factors_mle": Case(lambda: result("alpha_factors").mle(), "classical_alpha_factors"),
    "common_cause": Case(
        lambda: br.common_cause(result("pass_fail"), units=2, beta="beta(2, 30)", seed=1), "common_cause"
    ),
    "beta_factor": Case(lambda: result("common_cause").parts["beta factor"], "model"),
    "alpha_group": Case(alpha_group, "common_cause", slow=True),
    "tested_group": Case(
        lambda: result("alpha_group").given(trials=9, failures=0, at=5, seed=1), "updated_system", slow=True
    ),
    "tested_factors": Case(lambda: result("tested_group").parts["factors"], "updated_part", slow=True),
    "availability": Case(lambda: br.availability(result("failure_rate"), repair=8), "availability"),
    "repaired_system": Case(repaired_system, "system", slow=True),
    # Decisions
    "forecast": Case(lambda: br.forecast(result("exponential_fit"), 20, periods=2), "forecast"),
    "forecast_of_a_rate": Case(lambda: br.forecast(result("failure_rate"), 20, [0], counts=5), "forecast"),
    "replacement": Case(lambda: br.replacement(result("fit"), planned_cost=1, failure_cost=9), "replacement"),
    "replacement_mle": Case(lambda: result("replacement").mle(), "replacement"),
    "repair_forecast": Case(lambda: br.forecast(result("repairable"), 20, periods=2), "repair_forecast"),
    "overhaul": Case(lambda: br.replacement(result("repairable"), planned_cost=3, failure_cost=1), "overhaul"),
    "repair_comparison": Case(lambda: br.compare(repair_log(), ["constant alike", "constant"], seed=1)),
    "plan": Case(lambda: br.planning.assurance(result("pass_fail"), rejectable=0.85, acceptable=0.95), "plan"),
    "demonstration": Case(lambda: br.planning.demonstration(reliability=0.9)),
    # Tables
    "sweep": Case(lambda: br.sweep(result("modes"), {f"{SLASH}.rate": ["gamma(2, 500)"]}, requirement="R(20) >= 0.8")),
    "comparison": Case(lambda: br.compare(lives(), ["weibull", "exponential"], seed=1)),
    "groups": Case(lambda: br.fit_by(lives(), "maker/厂", "exponential", **FEW)),
    "study": Case(study),
    "diagnosis": Case(lambda: result("system").diagnose()),
}


@cache
def result(name):
    return CASES[name].build()
