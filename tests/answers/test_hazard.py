"""Every block's hazard, against closed forms and the slope of -log R."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesrel as br

WEAR, EARLY = br.distribution("weibull", shape=2, scale=100), br.distribution("weibull", shape=0.5, scale=300)
RATE = br.distribution("exponential", rate=0.01)
BRIDGE = [["a", "d"], ["b", "e"], ["a", "c", "e"], ["b", "c", "d"]]
BLOCKS = {
    "aged": WEAR.aged(30),
    "aged rate": RATE.aged(30),
    "series": br.series(WEAR, EARLY, 0.9),
    "nested": br.k_out_of_n(2, WEAR, br.parallel(EARLY, RATE, 0.5), WEAR.aged(20)),
    "many": br.k_out_of_n(7, *[WEAR] * 12),
    "bridge": br.from_paths(BRIDGE, {"a": WEAR, "b": EARLY, "c": 0.8, "d": RATE, "e": WEAR}),
    "aged system": br.parallel(WEAR, EARLY).aged(50),
    "kernel": br.nonparametric.kernel([10, 40, 60, 150], bandwidth=25),
}


@pytest.mark.parametrize("name", BLOCKS)
def test_the_hazard_is_the_slope_of_the_cumulative_hazard(name):
    block, t = BLOCKS[name], np.array([20.0, 80.0, 200.0])
    slope = np.log(block.reliability(t - 1e-3).value / block.reliability(t + 1e-3).value) / 2e-3
    assert_allclose(block.hazard(t).value, slope, rtol=1e-6)


def test_where_the_reliability_underflows():
    assert_allclose(br.series(WEAR, RATE).hazard([50, 1e4]).value, [0.02, 2.01])
    assert_allclose(br.parallel(WEAR, RATE).hazard(1e6).value, 0.01)
    assert_allclose(br.k_out_of_n(2, RATE, RATE, RATE).aged(1e5).hazard(0).value, 0.02)
    assert_allclose(BLOCKS["bridge"].hazard(1e4).value, 0.01 + 0.5 / np.sqrt(300 * 1e4))


def test_at_the_start():
    """Two lives of shape 1/2 have both failed by a small t with the chance t / 300."""
    assert_allclose(br.parallel(EARLY, EARLY).hazard(0).value, 1 / 300)
    assert_allclose(br.series(RATE, RATE).hazard(0).value, 0.02)


def test_a_posterior_is_carried_through_draw_by_draw(bearings):
    fit = br.fit(bearings, seed=1)
    assert_allclose(br.series(fit, fit.aged(20)).hazard(30).draws, fit.hazard([30, 50]).draws.sum(axis=1))
    tested = br.series(a=fit, b=RATE).given(trials=5, failures=2, at=30, seed=1)
    assert_allclose(tested.hazard(30).draws, tested.parts["a"].hazard(30).draws + 0.01)
    twin = br.series(fit, fit).mle().hazard(30)
    assert_allclose(twin.interval(), 2 * np.array(fit.mle().hazard(30).interval()), rtol=1e-3)


def test_blocks_without_a_hazard_say_why():
    trials = br.pass_fail(trials=10, failures=1, seed=1).hazard(5)
    assert trials.value == 0 and any("only at the start" in note for note in trials.notes)
    for curve in (br.nonparametric.kaplan_meier([1, 2, 3]), br.nonparametric.dirichlet_process([1, 2, 3], seed=1)):
        with pytest.raises(br.BayesrelError, match="no hazard rate"):
            assert br.series(curve, RATE).hazard(2).value
