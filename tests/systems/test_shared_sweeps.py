"""Sweeps of systems that hold one fit in several forms, against the same system built on a fit with the other prior."""

import pytest
from numpy.testing import assert_allclose

import bayesrel as br
from bayesrel.errors import silenced

OTHER = br.distribution("weibull", shape=1.5, scale=300)
SYSTEMS = {
    "aged copy": lambda fit: br.series(new=fit, old=fit.aged(30)),
    "aged copy first": lambda fit: br.series(old=fit.aged(30), new=fit),
    "two ages": lambda fit: br.parallel(fit.aged(10), fit.aged(20).aged(10)),
    "aged subsystem": lambda fit: br.series(new=fit, old=br.parallel(fit, fit, OTHER).aged(30)),
    "aged subsystem first": lambda fit: br.series(old=br.parallel(fit, fit).aged(30), new=fit),
    "nested": lambda fit: br.series(br.series(br.parallel(fit, fit.aged(5)).aged(10), fit).aged(5), fit),
}


def swept(system, key, prior):
    table = br.sweep(system, {key: [prior]}, quantity="R(20)", seed=1).table
    return table["value"].iloc[-1]


def shape_key(system):
    (key,) = [key for key in system._evidence.alternatives() if key.endswith(".shape")]
    return key


@pytest.mark.parametrize("name", SYSTEMS)
def test_every_form_of_a_fit_follows_its_refit(name, bearings):
    system = SYSTEMS[name](br.fit(bearings, seed=1))
    expected = SYSTEMS[name](br.fit(bearings, priors={"shape": 4}, seed=2)).reliability(20)
    assert_allclose(swept(system, shape_key(system), 4), expected.value, atol=6 * expected.mcse)
    assert abs(system.reliability(20).value - expected.value) > 20 * expected.mcse


def test_an_aged_subsystem_that_holds_a_second_fit(bearings):
    def system(fit):
        return br.series(new=fit, old=br.series(a=fit, b=rate).aged(30))

    rate = br.failure_rate(failures=5, exposure=5000, seed=1)
    expected = system(br.fit(bearings, priors={"shape": 4}, seed=2)).reliability(20)
    for key in ("new.shape", "old.a.shape"):
        assert_allclose(swept(system(br.fit(bearings, seed=1)), key, 4), expected.value, atol=6 * expected.mcse)


@pytest.mark.parametrize("order", [1, -1])
def test_a_tested_system_aged_beside_one_of_its_parts(order, bearings):
    def system(fit):
        tested = br.parallel(a=fit, b=OTHER).given(trials=5, failures=1, at=80, seed=1)
        return br.series(*[tested.parts["a"], tested.aged(30)][::order])

    usual = system(br.fit(bearings, seed=1))
    expected = system(br.fit(bearings, priors={"shape": 4}, seed=2)).reliability(20)
    assert_allclose(swept(usual, shape_key(usual), 4), expected.value, atol=6 * expected.mcse)


@pytest.mark.parametrize("order", [1, -1])
def test_failure_modes_aged_beside_one_of_their_modes(order):
    def system(**priors):
        times = [10.0, 20, 30, 40, 50, 60, 70]
        modes = br.failure_modes(br.LifeData.from_bounds(times, times, mode=list("abababa")), priors=priors, seed=1)
        return br.series(**dict([("new", modes.parts["a"]), ("old", modes.aged(10))][::order]))

    with silenced():
        expected = system(**{"a.shape": 4}).reliability(20)
        assert_allclose(swept(system(), "new.shape", 4), expected.value, atol=6 * expected.mcse)
