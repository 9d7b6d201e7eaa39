import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from tests.reading.forms import read

LIVES = "Hours,Status|0,F|50,F|120,F|300,F|210,F|400,S"
pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")


def test_the_exponential_counts_it_as_a_failure_with_no_exposure(tmp_path):
    fit = br.fit(read(LIVES), "exponential", priors={"rate": "gamma(2, 100)"}, seed=1)
    assert fit["rate"].value == pytest.approx(stats.gamma(2 + 5, scale=1 / (100 + 1080)).median(), rel=1e-3)
    assert fit.mle()["rate"].value == pytest.approx(5 / 1080)
    assert fit.mle().loglik == pytest.approx(5 * np.log(5 / 1080) - 5)
    fit.report(tmp_path / "page.html", at=100)


def test_many_failures_and_a_prior_with_no_closed_form():
    lives = np.r_[0, 0, np.random.default_rng(1).exponential(100, 3000)]
    rate = br.fit(lives, "exponential", priors={"rate": "lognormal(-5, 3)"}, seed=1)["rate"]
    # The median of 4,000 draws has a standard error of 2% of the posterior's standard deviation.
    assert rate.value == pytest.approx(len(lives) / lives.sum(), abs=0.1 * rate.draws.std())


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma"])
def test_other_families_speak_of_units_that_were_dead_on_arrival(family):
    with pytest.raises(br.BayesrelError, match="Line 2.*dead on arrival.*pass_fail") as raised:
        br.fit(read(LIVES), family)
    assert "laplace" not in str(raised.value)


def test_what_even_the_exponential_cannot_use():
    with pytest.raises(br.BayesrelError, match="still at time 0"):
        br.fit([0, 0], "exponential")
    with pytest.raises(br.BayesrelError, match="dead on arrival"):
        br.fit(read("Hours,Status|0,LC|5,F"), "exponential")
    with pytest.raises(br.BayesrelError, match="dead on arrival"):
        br.classical.least_squares(read(LIVES), "exponential")
