import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesrel as br
from bayesrel.notes import Kind, has
from bayesrel.present.results import presenter_of, summary_of

LIFE = br.distribution("weibull", shape=2, scale=100)
REPAIR = br.distribution("lognormal", mu=2.5, sigma=0.8)


def test_simulation_of_two_out_of_three_repaired_units():
    rng, cycles = np.random.default_rng(0), 100_000
    looks = 2000 + 500 * np.arange(20_000)  # far enough apart to be independent
    up = 0
    for _ in range(3):
        changes = np.cumsum(np.column_stack([each.random(cycles + 5000, seed=rng) for each in (LIFE, REPAIR)]))
        assert changes[-1] > looks[-1]
        up = up + (np.searchsorted(changes, looks) % 2 == 0)
    pump = br.availability(LIFE, repair=REPAIR)
    found = br.k_out_of_n(2, pump, pump, pump).unavailability().value
    assert abs(found - np.mean(up < 2)) < 4 * np.sqrt(found * (1 - found) / len(looks))


def test_both_uncertainties_give_the_f_distribution():
    life, repair = (br.failure_rate(failures=6, exposure=total, prior="jeffreys", seed=1) for total in (6000, 48))
    found = br.availability(life, repair=repair).unavailability().draws
    assert stats.kstest(found / (1 - found), stats.f(12, 12, scale=48 / 6000).cdf).pvalue > 0.001


def test_repair_times_are_fitted():
    times = [3, 5, 8, 9, 14, 30]
    found, fit = br.availability(LIFE, repair=times, seed=1), br.fit(times, "gamma", seed=1)
    assert_allclose(found.availability().draws, br.availability(LIFE, repair=fit).availability().draws)


def test_an_estimate_that_a_few_wild_repair_times_decide_is_noted():
    times, life = [4, 6, 30], br.distribution("exponential", rate=1e-8)
    assert "a few draws" in br.availability(life, repair=br.fit(times, "lognormal", seed=1)).downtime().notes[-1]
    assert not br.availability(life, repair=REPAIR.random(30, seed=1), seed=1).downtime().notes


def test_it_is_called_availability_and_gives_the_downtime():
    pump = br.availability(br.failure_rate(failures=6, exposure=6000, seed=1), repair=8)
    plant = br.series(0.9999, pumps=br.common_cause(pump, units=2, beta=0.05))
    assert_allclose(plant.downtime().value, 8760 * plant.unavailability().value)
    names = plant.summary()["quantity"].unique()[:3]
    assert names.tolist() == ["availability", "unavailability", "downtime (hours a year)"]
    assert "reliability" not in repr(plant).lower()
    meaning = " ".join(presenter_of(plant).meaning(summary_of(plant)))
    assert "system's downtime" in meaning and "system's failures" not in meaning
    assert "is met" in br.sweep(plant, requirement="downtime <= 20").verdict


def test_a_mean_life_that_rests_on_the_tail_is_noted():
    young = br.fit(br.LifeData([5, 9, 20, 31, 40], [50] * 200), "exponential", seed=1)
    assert has(br.series(br.availability(young, repair=8)).availability().notes, Kind.BEYOND_DATA)
    immortal = br.distribution("limited(weibull)", fraction=0.5, shape=2, scale=9)
    assert "infinite" in br.availability(immortal, repair=8).availability().notes[0]


def test_no_failure_is_no_reason_to_fit_another_family():
    pump = br.availability(br.failure_rate(failures=0, exposure=4000, seed=1), repair=3)
    assert "infinite" not in repr(pump)


def test_a_test_of_a_part_updates_the_availability():
    pump = br.availability(br.failure_rate(failures=6, exposure=6000, seed=1), repair=8)
    found = br.series(pump=pump).given(br.LifeData([], [6000]), on="pump", seed=1).unavailability()
    expected = stats.gamma(6.5, scale=1 / 12000).expect(lambda rate: 8 * rate / (1 + 8 * rate), lb=0, ub=0.01)
    assert abs(found.value - expected) < 4 * found.mcse


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda pump: br.series(pump, LIFE), "mixes long-run"),
        (lambda pump: br.series(br.parallel(pump, 0.9), br.pass_fail(trials=9, failures=1)), "mixes long-run"),
        (lambda pump: pump.mttf(), "has no MTTF"),
        (lambda pump: br.series(pump).hazard(5), "has no hazard"),
        (lambda pump: pump.aged(5), "no remaining life"),
        (lambda pump: br.forecast(pump, 10, [0]), "long-run availability"),
        (lambda pump: pump.given(trials=5, failures=0), "cannot update an availability"),
        (lambda pump: br.series(LIFE).availability(), "Nothing here is repaired"),
        (lambda pump: br.availability(0.99, repair=8), "chance with no time"),
        (lambda pump: br.availability(LIFE, repair=0), "above 0"),
        (lambda pump: br.availability(LIFE, repair=[4, 0, 5]), "A repair time is 0"),
        (lambda pump: br.availability(LIFE, repair=[]), "no repair times"),
        (lambda pump: br.availability(LIFE.aged(90), repair=5), "is aged"),
    ],
)
def test_what_is_refused(ask, message):
    with pytest.raises(br.BayesrelError, match=message):
        ask(br.availability(LIFE, repair=REPAIR))
