"""The checks of the paths, and the models that are refused."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.notes import Kind, has
from bayesrel.wear.checks import RUNS, SHAPE, SPREAD, STRAY
from bayesrel.wear.paths import Paths
from tests.wear.simulated import FROM_ZERO, TRUTH, lasers, pinned, simulate

AGES = tuple(np.arange(1.0, 9))


def fitted(data, **priors):
    return br.degradation(data, threshold=30, priors=FROM_ZERO | priors, draws=100, seed=1)


def warned(found):
    return {check.check: check.advice for check in found._source.fit_checks if check.verdict == "warning"}


def test_the_lasers_pass_every_check():
    assert lasers().diagnose().ok


@pytest.mark.parametrize(("power", "word"), [(0.8, "level off"), (1.25, "speed up")])
def test_a_bend_is_found_and_travels_with_the_answer(power, word):
    found = fitted(simulate(0, 12, AGES, bend=lambda clock: clock**power, wander=0.05, noise=0.1, **FROM_ZERO))
    assert word in warned(found)[SHAPE]
    assert has(found.b_life(0.1).notes, Kind.MISFIT)


def test_an_unusual_asset_and_a_spread_that_was_turned_off_are_found():
    data = simulate(0, 15, AGES, effects=np.r_[stats.norm.ppf(np.arange(1, 15) / 15) / 3, 4], wander=0, **FROM_ZERO)
    assert "stand out" in warned(fitted(data, wander=0))[SPREAD]
    assert "differ more" in warned(fitted(data, wander=0, rate_spread=0))[SPREAD]


def test_wander_that_was_turned_off_is_found():
    data = simulate(0, 12, AGES, noise=0.05, **FROM_ZERO)
    assert "too narrow" in warned(fitted(data, wander=0))[RUNS]
    assert RUNS not in warned(fitted(data))


def test_the_reading_of_a_replaced_part_is_named_on_every_answer():
    data = simulate(0, 6, wander=0.05, noise=0.1, **FROM_ZERO)
    readings = np.where((data.asset == "2") & (data.age == 5), 0.1, data.reading)
    found = fitted(br.DegradationData(asset=data.asset, age=data.age, reading=readings))
    assert "'2' read 0.1 at the age of 5" in warned(found)[STRAY]
    assert warned(found)[STRAY] in map(str, found.b_life(0.1).notes)


@pytest.mark.slow
def test_each_check_warns_on_about_one_right_model_in_twenty():
    tests = 200
    found = [warned(fitted(simulate(seed, 8, wander=0, **FROM_ZERO), wander=0)) for seed in range(tests)]
    low, high = stats.binom.interval(0.998, tests, 0.05)
    for name in (SHAPE, SPREAD, RUNS):
        assert low <= sum(name in each for each in found) <= high, name


def test_the_distance_to_the_threshold_is_stated():
    data = simulate(0, 6, rate=1, rate_spread=0, wander=0, noise=0.001, **FROM_ZERO)
    text = " ".join(str(br.degradation(data, threshold=20, priors=FROM_ZERO, draws=100, seed=1)).split())
    assert "25% of the way" in text and "4.0 times the length of the test" in text and "far beyond the readings" in text


def field_readings(rates):
    ages = np.tile([10.0, 20, 30], 6) - np.repeat([1, 0, 0, 0, 0, 0], 3)
    readings = ages * np.repeat(rates, 3) + np.random.default_rng(0).normal(0, 0.2, 18)
    return br.DegradationData(asset=np.repeat(range(6), 3), age=ages, reading=readings)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("past", [1, 4])
def test_assets_that_are_past_the_threshold_when_first_read_do_not_turn_the_paths_round(sign, past):
    data = field_readings(sign * np.where(np.arange(6) < past, 1.2, 0.2))
    assert Paths(data, sign * 10, "linear", None, None).sign == sign


def table(readings, ages=(1, 2, 3, 1, 2, 3), **covariates):
    return br.DegradationData(asset=list("aaabbb"), age=ages, reading=readings, covariates=covariates)


USUAL = [1.1, 1.9, 3.2, 1.4, 3.1, 4.4]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (table(USUAL), {"threshold": "high"}, "threshold is 'high'"),
        (table(USUAL), {"threshold": 1.25}, "start at the threshold"),
        (simulate(0, 30), {"threshold": -9}, "rise, away from the threshold"),
        (field_readings([5, 1, 2, 3, 1, 9]), {"threshold": 5}, "rise, away from the threshold"),
        (table(USUAL), {"path": "cubic"}, "Unknown path"),
        (table(USUAL), {"transform": "sqrt"}, "give 'log'"),
        (table([0, 1, 2, 1, 2, 3]), {"transform": "log"}, "above 0"),
        (table([1] * 6), {}, "Every reading is the same"),
        (table([1, 2, 3, 2, 4, 6]), {"priors": FROM_ZERO}, "exactly on their paths"),
        (table(USUAL, [0] * 6), {}, "Every reading is at the age of 0"),
        (table(USUAL, [5] * 6), {}, "cannot be told from the rate"),
        (table(USUAL), {"priors": {"noise": 0, "wander": 0}}, "no room to scatter"),
        (table(USUAL), {"priors": {"noise": -1}}, "give 0 to turn it off"),
        (table(USUAL), {"priors": {"rate": -1}}, "sets the direction"),
        (table(USUAL), {"priors": {"noise": "jeffreys"}}, "improper"),
        (table(USUAL), {"priors": {"power": 2}}, "Unknown parameter 'power'"),
        (table(USUAL, load=[1] * 6), {"terms": "load"}, "same on every row"),
        (table(USUAL, lot=list("xxxyyy")), {"terms": "(1 | lot)"}, r"factor\(lot\)"),
        (table(USUAL, noise=[1, 1, 1, 2, 2, 2]), {"terms": "noise"}, "rename its column"),
    ],
)
def test_what_cannot_be_fitted_is_refused(data, options, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.degradation(data, **{"threshold": 9} | options)


def test_units_that_were_never_aged_do_not_count_as_tested():
    data = table(USUAL, load=[1, 1, 1, 2, 2, 2])
    with_new = br.DegradationData(
        asset=[*data.asset, "c"],
        age=[*data.age, 0],
        reading=[*data.reading, 1],
        covariates={"load": [1, 1, 1, 2, 2, 2, 0]},
    )
    notes = " ".join(pinned(with_new, 9, TRUTH | {"load": -0.3}, terms="load").at(load=0.5).b_life(0.1).notes)
    assert "below the tested range of 1 to 2" in notes and "tested beyond" not in notes


def test_a_test_at_one_level_takes_its_coefficient_from_a_prior():
    data = simulate(0, **FROM_ZERO)
    hot = br.DegradationData(
        asset=data.asset, age=data.age, reading=data.reading, covariates={"temp": [125] * len(data)}
    )
    priors = FROM_ZERO | {"arrhenius(temp)": 0.7}
    found = br.degradation(hot, threshold=9, terms="arrhenius(temp)", priors=priors, draws=100, seed=1)
    factor = np.exp(0.7 / 8.617333262e-5 * (1 / 328.15 - 1 / 398.15))
    assert (found.at(temp=55).b_life(0.1).draws / found.at(temp=125).b_life(0.1).draws) == pytest.approx(factor)
