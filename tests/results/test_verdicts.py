"""Sentences that state a finding: on a requirement, on the priors, on the trend and on the sampling."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import optimize, stats

import bayesrel as br
from bayesrel.answers.family_life import family_life_of
from bayesrel.answers.rounding import likely
from bayesrel.inference.draws import from_chains
from bayesrel.present.headline import headline
from bayesrel.present.requirement_plot import requirement_plot
from bayesrel.present.results import summary_of
from bayesrel.present.trend import trend

SEALS = [410, 620, 790, 930, 1100, 1290, 1500, 1900, 2600]


def numbers_in(text):
    return [float(x.replace(",", "")) for x in re.findall(r"\d[\d,]*\.?\d*", text)]


@pytest.mark.parametrize(("trials", "failures", "requirement"), [(14, 0, "R >= 0.9"), (32, 1, "F <= 0.1")])
def test_a_classical_verdict_that_differs_stands_beside_ours(trials, failures, requirement):
    valve = br.pass_fail(trials=trials, failures=failures, seed=1)
    summary = summary_of(valve, requirement=requirement)
    needed = next(n for n in range(1, 99) if stats.binom.cdf(failures, n, 0.1) <= 0.1)
    ours, _, classical = summary.verdict.paragraphs(0.9)
    assert ours.endswith("is met.")
    assert "does not demonstrate" in classical and f"needs {needed} trials" in classical
    assert classical in summary.json(0.9)["warnings"]
    assert classical in br.sweep(valve, requirement=requirement, confidence=0.9).verdict
    enough = br.pass_fail(trials=needed, failures=failures, seed=1)
    assert "classical" not in summary_of(enough, requirement=requirement).verdict.sentence(0.9)


def test_a_prior_that_costs_the_verdict_is_shown_up_too():
    valve = br.pass_fail(trials=30, failures=0, prior="beta(5, 5)", seed=1)
    text = summary_of(valve, requirement="R >= 0.9").verdict.sentence(0.9)
    assert (
        "is not demonstrated" in text
        and f"does demonstrate the requirement: its 90% lower bound is {0.1 ** (1 / 30):.3f}" in text
    )


def test_the_required_quantity_leads_the_table_and_the_plot():
    fit = br.fit(br.LifeData(SEALS, unit="hours"), seed=1)
    summary = summary_of(fit, requirement="B1 >= 150")
    first = summary.page().table[1]
    assert first[0] == "B1 (hours)" and all(first)
    requirement_plot(summary.verdict, first[0]).draw(ax := Figure().subplots(), prob=0.9)
    marked = [line.get_xdata()[0] for line in ax.lines]
    for x in (150, fit.b_life(0.01).lower(0.9), fit.mle().b_life(0.01).lower(0.9)):
        assert np.isclose(marked, x).any()


def test_the_headline_says_where_the_required_quantity_holds():
    motors = br.regression(br.datasets.load("motorettes", covariates="temp_c"), terms="arrhenius(temp_c)", seed=1)
    summary = summary_of(motors, requirement="B10 at temp_c=130 >= 10000")
    assert "B10 >= 10,000 hours at temp_c=130 is" in summary.verdict.sentence(0.95)
    assert headline(summary, 0.95, only_required=True)[0].startswith("The B10 life at temp_c=130,")
    pumps = br.pool(failures=[2, 3, 4], exposure=[100, 100, 100], seed=1)
    for requirement in (None, "rate <= 0.1"):
        first = headline(summary_of(pumps, requirement=requirement), 0.95, only_required=True)[0]
        assert first.startswith("The failure rate of a new member is")


@pytest.mark.parametrize(("requirement", "level"), [("R >= 0.8", 0.1), ("R <= 0.999", 0.9)])
def test_a_sweep_quotes_the_bounds_that_decide_the_requirement(requirement, level):
    valve = br.pass_fail(trials=30, failures=2, seed=1)
    swept = br.sweep(valve, {"reliability": ["beta(1, 1)", "beta(30, 1)"]}, requirement=requirement, confidence=0.9)
    span = re.search(r"bound on R ranges from (\S+ to \S+)\.", swept.verdict)[1]
    assert_allclose(numbers_in(span), stats.beta([29, 58], 3).ppf(level), atol=0.005)


def test_a_sweep_replaces_the_guess_about_the_priors():
    fit = br.fit(br.LifeData([410, 900, 1500], [2000] * 12), seed=1)
    assert "may therefore depend" in " ".join(repr(fit).split())
    swept = " ".join(repr(br.sweep(fit, {"shape": ["between(0.3, 5)"]}, "R(1500)")).split())
    assert "Only 3 failures" in swept and "priors matter little" in swept and "depend" not in swept


@given(st.floats(0.002, 0.998), st.sampled_from([0.5, 0.8, 0.9, 0.95, 0.99]))
def test_a_probability_is_not_rounded_across_the_one_needed(chance, needed):
    chance = round(chance, 9)
    assert np.sign(float(likely(chance, needed)) - needed) == np.sign(chance - needed)


def test_the_trend_is_judged_up_to_the_time_asked_about():
    life = family_life_of(br.distribution("lognormal", mu=7, sigma=0.6))
    exact = stats.lognorm(0.6, scale=np.exp(7))
    peak = optimize.minimize_scalar(lambda t: -exact.pdf(t) / exact.sf(t), bounds=(100, 9000)).x
    assert trend(life, 500) == ["Under this model, the failure rate rises with age (judged up to 500)."]
    [text] = trend(life, 9000)
    assert re.search("first rises .* and then falls", text)
    assert_allclose(numbers_in(text)[0], peak, rtol=0.3)  # the ages compared are up to a factor of 2 apart


def test_a_bathtub_first_falls_and_then_rises():
    rng = np.random.default_rng(0)
    lives = np.r_[100 * rng.weibull(0.7, 25), 2000 * rng.weibull(5, 50)]
    [text] = trend(family_life_of(br.classical.mle(lives, "mixture(weibull, weibull)")), 2000)
    assert re.search("first falls .* and then rises .* 2,000", text)


def test_an_unclear_trend_is_not_called_constant(fans):
    fit = br.fit(fans, seed=1)
    [text] = trend(family_life_of(fit), 8000)
    assert "do not show clearly" in text and "constant" not in text
    assert_allclose(numbers_in(text)[-1], np.mean(fit["shape"].draws > 1), atol=0.005)


def test_no_trend_is_claimed_before_a_threshold():
    assert trend(family_life_of(br.distribution("shifted(weibull)", threshold=100, shape=2, scale=50)), 80) == []


def test_few_effective_draws_are_not_called_a_lack_of_convergence():
    chain = np.random.default_rng(0).normal(size=40)
    [problem] = from_chains({"x": np.tile(chain, 8)}, {}).problems  # every half of every chain is the same
    assert "effective sample size" in problem and "converged" not in problem
    [problem] = from_chains({"x": np.tile(chain, 8) + np.repeat([0, 0, 0, 3], 80)}, {}).problems
    assert "have not converged" in problem
