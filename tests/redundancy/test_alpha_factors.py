from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import bayesrel as br
from bayesrel.notes import Kind, has

EVENTS, PRIOR = [35, 1, 0, 0], [9.5, 0.3, 0.15, 0.05]


def test_the_posterior_is_the_dirichlet_and_its_bounds_are_exact():
    found = br.alpha_factors(events=EVENTS, priors={"alpha": PRIOR}, seed=1)
    for k, weight in enumerate(np.add(EVENTS, PRIOR), 1):
        exact, factor = stats.beta(weight, 46 - weight), found[f"alpha_{k}"]
        assert_allclose([factor.value, factor.upper()], [exact.mean(), exact.ppf(0.95)], rtol=1e-9)
        assert stats.kstest(factor.draws, exact.cdf).pvalue > 0.001
    classical = stats.binomtest(1, 36).proportion_ci()
    assert_allclose(found.mle()["alpha_2"].interval(), classical)
    assert br.alpha_factors(events=EVENTS, priors=found.priors)["alpha_4"].value == found["alpha_4"].value


def test_the_sweep_shows_how_much_the_prior_matters():
    found = br.alpha_factors(events=EVENTS, priors={"alpha": PRIOR}, seed=1)
    swept = br.sweep(found)
    assert np.isclose(swept.table["value"] / swept.reference.value, 23).any()  # under the uniform prior
    assert "matter a great deal" in swept.verdict
    group = br.common_cause(0.999, units=4, factors=found)
    values = br.sweep(group, {"factors.alpha": [PRIOR, "dirichlet(1, 1, 1, 1)"]}, "F").table["value"]
    assert values[1] > 15 * values[0]


@pytest.mark.parametrize(("units", "lost_at"), [(2, 2), (4, 3), (8, 2), (16, 2)])
def test_the_default_prior_gives_a_group_an_upper_bound_that_holds(units, lost_at):
    """Every multiple failure is of just the size that loses the group, which is the hardest case for the prior."""
    group = partial(br.common_cause, 1 - 1e-9, units=units, needed=units - lost_at + 1)
    one, many = np.eye(units)[[0, lost_at - 1]]
    for seen in (0, 3):
        found = br.alpha_factors(events=(200 - seen) * one + seen * many, draws=20_000, seed=seen)
        share = optimize.brentq(lambda p, seen=seen: stats.binom.cdf(seen, 200, p) - 0.07, 0, 1)
        truth = group(factors=(1 - share) * one + share * many).unreliability().value
        # A truth above the bound must then give so few events in under 7% of tests.
        assert group(factors=found).unreliability().upper() > truth


def test_a_factor_with_few_events_says_that_its_own_bound_is_not_cautious():
    notes = br.alpha_factors(events=[36, 2, 1], seed=1)["alpha_2"].notes
    assert has(notes, Kind.FEW_FAILURES) and has(notes, Kind.DEFAULT_PRIOR)


def test_plenty_of_events_give_no_note_and_a_wrong_prior_gives_one():
    assert not br.alpha_factors(events=[900, 60, 20], seed=1)["alpha_3"].notes
    wrong = br.alpha_factors(events=[900, 60, 20], priors={"alpha": [9990, 9, 1]}, seed=1)
    assert has(wrong["alpha_3"].notes, Kind.PRIOR_CONFLICT) and not wrong.diagnose().ok


def test_tiny_weights_give_usable_draws():
    found = br.alpha_factors(events=[0, 0, 0], priors={"alpha": [1e-3, 1e-4, 1e-5]}, seed=1)
    assert_allclose(sum(found[f"alpha_{k}"].draws for k in (1, 2, 3)), 1)


@pytest.mark.parametrize(
    ("events", "priors", "message"),
    [
        ([5], None, "length 1"),
        ([5, -1], None, "whole number"),
        ([5, 0.5], None, "whole number"),
        ([0, 0], None, "no events and no prior"),
        ([5, 1], {"alpha": [1, 1, 1]}, "2 weights"),
        ([5, 1], {"alpha": [1, 0]}, "2 weights"),
        ([5, 1], {"alpha": "gamma(1, 1)"}, "2 weights"),
        ([5, 1], {"alpha_2": "beta(1, 9)"}, "Unknown parameter"),
    ],
)
def test_bad_input(events, priors, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.alpha_factors(events=events, priors=priors)


def test_observed_shares_of_zero_do_not_demonstrate_a_requirement():
    pump = br.failure_rate(failures=5, exposure=40_000, draws=1000, seed=1)
    group = br.common_cause(pump, units=4, needed=2, factors=br.alpha_factors(events=EVENTS, draws=1000, seed=1))
    verdict = br.sweep(group, {"factors.alpha": [PRIOR]}, requirement="R(200) >= 0.999").verdict
    assert "not demonstrated" in verdict and "does demonstrate" not in verdict
