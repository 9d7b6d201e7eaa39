"""A new likelihood gets a whole analysis from the base class."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import bayesrel as br
from bayesrel.answers.family_life import FamilyLife
from bayesrel.model.protocols import Likelihood
from bayesrel.results.blocks import Block
from bayesrel.results.model_analysis import ModelAnalysis
from tests.reference import assert_mean, assert_quantiles
from tests.results.power_law import growth

AGES = np.array([4, 11, 35, 70, 155, 240, 410, 590, 820, 1100.0])
LOG_RATIOS = np.log(AGES[-1] / AGES).sum()


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_the_maximum_and_its_limits_in_any_unit(unit):
    best = 10 / LOG_RATIOS
    found = growth(AGES * unit).mle()
    assert_allclose([found["shape"].value, found.expected_failures(1100 * unit).value], [best, 10], rtol=1e-5)

    def deviance(shape):
        return 20 * (shape / best - 1 - np.log(shape / best)) - stats.chi2(1).ppf(0.95)

    limits = optimize.brentq(deviance, 0.01, best), optimize.brentq(deviance, best, 10)
    assert_allclose(found["shape"].interval(), limits, rtol=2e-3)


@pytest.mark.parametrize("sampler", ["direct", "gibbs", pytest.param("nuts", marks=pytest.mark.slow)])
def test_the_posterior_against_its_closed_form(sampler):
    # Under a flat prior on the log scale, the gamma prior on the shape is conjugate, and M(1100) is Gamma(10).
    found = growth(priors={"shape": "gamma(2, 2)"}, sampler=sampler)
    assert_quantiles(found["shape"].draws, stats.gamma(11, scale=1 / (2 + LOG_RATIOS)).ppf, 400)
    assert_mean(found.expected_failures(1100).draws, 10, 400)


def test_its_data_reach_arviz_and_the_checks():
    found = growth(priors={"scale": "between(1, 100)"})
    shape, scale = (found[name].draws[0] for name in ("shape", "scale"))
    expected = np.log(shape / scale * (AGES / scale) ** (shape - 1)).sum() - (1100 / scale) ** shape
    assert_allclose(found.idata.log_likelihood["age"].values[0, 0].sum(), expected)
    replicates = found.predictive()
    assert (
        replicates["prior_predictive"]["age"].shape == replicates["posterior_predictive"]["age"].shape == (4, 1000, 10)
    )
    verdicts = found.diagnose().table.set_index("check")["verdict"]
    assert verdicts["Predictive check"] == "ok"
    assert "Only 3 failures" in repr(growth(AGES[:3]))


def test_the_predictive_check_can_fail():
    clustered = np.r_[1 + np.arange(30) / 1000, 10 * np.arange(1, 31)]
    table = growth(clustered, priors={"shape": 1}).diagnose().table.set_index("check")
    assert table.loc["Predictive check", "verdict"] == "warning"


def test_a_likelihood_with_no_saved_form_is_refused_not_left_out(tmp_path):
    @dataclass(frozen=True)
    class Coin(Likelihood):
        roles = {"heads": "fraction"}

        def log_likelihood(self, xp, values, numbers):
            return 3 * xp.log(values["heads"]) + 5 * xp.log1p(-values["heads"])

    class Toss(ModelAnalysis):
        _saved_as = "test_toss"

    found = Toss._fit([Coin()], seed=1)
    assert_quantiles(found["heads"].draws, stats.beta(4, 6).ppf, 3000)
    assert_allclose(found.mle()["heads"].value, 3 / 8, rtol=1e-5)
    with pytest.raises(br.BayesrelError, match="Coin cannot be saved"):
        found.save(tmp_path / "toss.nc")


@dataclass(frozen=True)
class Trend(Likelihood):
    """Poisson counts in five intervals of one `width`, at a rate with a log-linear trend."""

    width: float
    roles = {"rate": "rate", "trend": "real"}
    counts = (1, 0, 3, 4, 6)

    def log_likelihood(self, xp, values, numbers):
        logs = [xp.log(values["rate"] * self.width) + values["trend"] * self.width * (i + 0.5) for i in range(5)]
        return sum(count * log_mean - xp.exp(log_mean) for count, log_mean in zip(self.counts, logs, strict=True))


@pytest.mark.parametrize("width", [1e-6, 1, 1e4, 1e7])
def test_a_trend_in_any_unit_against_quadrature(width):
    # With the rate integrated out, the counts are multinomial.
    slopes, middles = np.linspace(-2, 3, 5001), np.arange(5) + 0.5
    density = np.exp(slopes * (middles @ Trend.counts)) / np.exp(np.outer(slopes, middles)).sum(axis=1) ** 14
    found = ModelAnalysis._fit([Trend(width)], sampler="direct", seed=1)
    assert_quantiles(
        found["trend"].draws * width, lambda q: np.interp(q, density.cumsum() / density.sum(), slopes), 3000
    )


@dataclass(frozen=True, eq=False)
class Readings(Likelihood):
    x: np.ndarray
    roles = {"mu": "location", "sigma": "spread"}

    def log_likelihood(self, xp, values, numbers):
        return sum(-xp.log(values["sigma"]) - ((x - values["mu"]) / values["sigma"]) ** 2 / 2 for x in self.x)

    def first_guess(self):
        return {"mu": self.x.mean(), "sigma": self.x.std()}


@pytest.mark.parametrize("unit", [1e-10, 3e7, 1e11])
def test_a_location_in_any_unit_has_students_posterior(unit):
    x = unit * np.array([20.3, 18.8, 20.8, 22.1, 19.6, 20.1])
    found = ModelAnalysis._fit([Readings(x)], sampler="direct", seed=1)
    assert_quantiles(found["mu"].draws, stats.t(5, x.mean(), stats.sem(x)).ppf, 3000)
    assert_allclose(found.mle()["mu"].value, x.mean(), rtol=1e-6)


def test_a_trend_with_no_failure_is_still_improper():
    class Empty(Trend):
        counts = (0, 0, 0, 0, 0)

    with pytest.raises(br.BayesrelError, match="improper"):
        ModelAnalysis._fit([Empty(1e4)], seed=1)


def test_a_new_block_is_swept_for_the_quantities_of_any_block():
    class Steady(Block, ModelAnalysis):
        def __init__(self, source):
            super().__init__(source)
            self._life = FamilyLife(br.family("exponential"), source)

    # With no trend, 14 failures in an exposure of 5 give the rate a Gamma(14, 5).
    found = Steady._fit([Trend(1)], priors={"trend": 0}, seed=1)
    rate = stats.gamma(14, scale=1 / 5)
    for quantity, exact in [("R(0.1)", (5 / 5.1) ** 14), ("B10", -np.log(0.9) / rate.median())]:
        swept = br.sweep(found, {"rate": ["power(1)"]}, quantity=quantity, progress=False)
        assert_allclose(swept.table["value"], exact, rtol=0.025)  # 4 standard errors of the median


def test_the_maximum_says_why_it_cannot_be_diagnosed():
    with pytest.raises(br.BayesrelError, match="diagnose the posterior"):
        growth().mle().diagnose()


def test_a_cut_tail_names_no_shape_where_there_is_none():
    class Late(Trend):
        counts = (0, 0, 0, 0, 2)

    with pytest.warns(br.BayesrelWarning, match="cut off. The data may be too few to determine the model"):
        ModelAnalysis._fit([Late(1)], sampler="direct", seed=1)
