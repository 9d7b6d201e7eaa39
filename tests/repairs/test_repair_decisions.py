"""Forecasts, overhauls, comparisons and the command, for repairable assets."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesrel as br
from bayesrel.cli import main
from tests.repairs import reference
from tests.repairs.reference import nearly_known, simulated_log, untidy_log


def steady(costs=None):
    """Six failures in 100 units of time, so that the rate is gamma(6.5, 100)."""
    log = br.RepairLog(age=[10, 25, 40, 62, 70, 90, 100], event=["failure"] * 6 + ["end"], cost=costs)
    return br.repairable(log, "constant", seed=1)


def test_the_forecast_of_a_constant_rate_is_negative_binomial():
    ahead, exact = br.forecast(steady(), 50, periods=2, use=[1, 3]), stats.nbinom(6.5, 0.5)
    assert abs(ahead.failures.value - exact.mean()) < 4 * np.sqrt(6.5 / 3000)
    assert ahead.by_period.value[1] == pytest.approx(3 * ahead.by_period.value[0])
    assert abs(np.mean(ahead.failures.draws <= 11) - exact.cdf(11)) < 4 * np.sqrt(0.1 / 3000)
    assert ahead.spares(0.9) == exact.ppf(0.9)
    assert ahead.mle().failures.value == pytest.approx(6, rel=1e-5)


def test_costs_have_the_moments_of_the_bayesian_bootstrap():
    costs = np.array([5, 20, 10, 45, 30, 10.0])
    ahead, counts = br.forecast(steady([*costs, 0]), 100), stats.nbinom(6.5, 0.5)
    assert ahead.cost.value == pytest.approx(costs.mean() * ahead.failures.value)
    variance = counts.var() * costs.mean() ** 2 + costs.var() * (counts.mean() + counts.moment(2) / 6)
    error = variance * np.sqrt((stats.kurtosis(ahead.cost.draws) + 2) / 3000)
    assert abs(ahead.cost.draws.var() - variance) < 4 * error
    assert ahead.table()["cost_upper"].item() == ahead.cost.interval().upper
    with pytest.raises(br.BayesrelError, match="no costs"):
        _ = br.forecast(steady(), 100).cost


def test_each_asset_goes_on_from_its_own_age_and_at_its_own_rate():
    fleet = br.repairable(untidy_log(late=True), terms="x", priors={"shape": "between(1, 2)"}, draws=1000, seed=1)
    each = {name: br.forecast(fleet.at(asset=name), 20).failures.value for name in "ABCD"}
    assert br.forecast(fleet, 20).failures.value == pytest.approx(sum(each.values()))
    assert br.forecast(fleet, 20, ["A", "C"]).failures.value == pytest.approx(each["A"] + each["C"])
    own = fleet.at(asset="A").expected_failures(20).draws
    assert abs(each["A"] - own.mean()) < 4 * own.std() / np.sqrt(1000)
    assert br.forecast(fleet.at(x=1), 20).failures.value == pytest.approx(fleet.at(x=1).expected_failures(20).mean)
    with pytest.raises(br.BayesrelError, match="warranty does not apply"):
        br.forecast(fleet, 20, warranty=5)


@pytest.mark.parametrize("repair", ["kijima_1", "kijima_2"])
def test_the_forecast_under_imperfect_repair(repair):
    fleet = nearly_known(untidy_log(late=False), repair, shape=2.5, scale=40, age_retained=0.4)
    found = br.forecast(fleet, 100, ["D"], periods=3).failures  # overhauled on its last day
    exact = reference.kijima_failures(np.random.default_rng(1), 20_000, repair, 2.5, 40, 0.4, 100)
    error = exact.std() * np.sqrt(2 / 20_000)
    assert abs(found.value - exact.mean()) < 4 * error and abs(found.draws.mean() - exact.mean()) < 4 * error
    assert abs(found.draws.std() - exact.std()) < 4 * error


def test_the_overhaul_interval_of_a_known_shape():
    fleet = br.repairable("example:halfbeak", priors={"shape": 2.5}, seed=1)
    found = br.replacement(fleet, planned_cost=20, failure_cost=2)
    assert_allclose(found.age, (20 / 2 / 1.5 / np.mean(fleet["scale"].draws ** -2.5)) ** 0.4, rtol=1e-3)
    assert found.failures.mean == pytest.approx(20 / 2 / 1.5, rel=3e-3)
    assert br.replacement(steady(), planned_cost=1, failure_cost=5).age == np.inf


def test_the_overhaul_interval_under_imperfect_repair():
    as_bad_as_old = nearly_known(untidy_log(late=False), "kijima_1", shape=2, scale=40, age_retained=1)
    assert br.replacement(as_bad_as_old, planned_cost=4, failure_cost=1).age == pytest.approx(80, rel=0.03)


def test_a_comparison_finds_the_true_model():
    log = simulated_log(np.random.default_rng(0), 25, 2.0, 4, spread=0.9)
    table = br.compare(log, ["constant", "power_law alike", "power_law", "constant kijima_1"], seed=1).table
    assert table["family"][0] == "power_law" and "changes nothing" in table["note"][3]
    assert_allclose(table["elpd_loo"][0], -table["aic"][0] / 2, atol=1.5)


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    printed = capsys.readouterr()
    assert not stopped.value.code, printed.err
    return printed.out


def test_the_command(capsys, tmp_path):
    seats, saved, table = ["repairable", "example:valve_seats", "--seed", 1], tmp_path / "a.nc", tmp_path / "a.csv"
    found = json.loads(run(capsys, *seats, "--at", 600, "--json", "--save", saved, "--csv", table))
    fleet = br.load(saved)
    assert found["quantities"]["MTBF(600)"]["posterior"]["value"] == fleet.mtbf(600).value
    assert found["chance_of_worsening"] == fleet.chance_of_worsening and len(pd.read_csv(table)) == 41
    assert "next failure of the asset 394" in run(capsys, *seats, "--select", 394, "--at", 100)
    ahead = json.loads(run(capsys, "forecast", saved, "--horizon", 365, "--json"))
    assert ahead["quantities"]["failures"]["posterior"]["value"] == br.forecast(fleet, 365).failures.value
    costs = ["--planned-cost", 20, "--failure-cost", 1]
    assert "Overhaul every 13," in run(capsys, "repairable", "example:halfbeak", "--seed", 1, *costs)


@pytest.mark.slow
def test_assets_as_parts_of_a_toml_system(capsys, tmp_path):
    parts = "".join(
        f'[parts.{name}]\nlog = "example:valve_seats"\nselect = {n}\n' for name, n in (("a", 394), ("b", 392))
    )
    (path := tmp_path / "pair.toml").write_text(f'structure = "series(a, b)"\nseed = 1\n{parts}')
    found = json.loads(run(capsys, "system", path, "--at", 50, "--json"))["quantities"]["R(50)"]["posterior"]["value"]
    fleet = br.repairable("example:valve_seats", seed=1)
    assert found == pytest.approx(br.series(fleet.at(asset=394), fleet.at(asset=392)).reliability(50).value)


def test_weak_evidence_is_in_the_answer_of_a_decision():
    log = br.RepairLog(age=[10, 25, 40, 62, 70, 90, 100], event=["failure"] * 6 + ["end"])
    unclear = br.replacement(br.repairable(log, seed=1), planned_cost=5, failure_cost=1)
    assert "the data do not show" in repr(unclear)
    with pytest.warns(br.BayesrelWarning, match="No asset has failed"):
        ahead = br.forecast(br.repairable(br.RepairLog(age=[700], event=["end"]), seed=1), 700)
    median = np.quantile(ahead.failures.draws, 0.5, method="inverted_cdf")
    assert f"median number of failures over the horizon of 700 is {median:.0f}." in repr(ahead)


def test_a_sweep_describes_the_log():
    assert "Data: 6 failures of 1 asset" in repr(br.sweep(steady(), {"rate": ["gamma(1, 10)"]}))
