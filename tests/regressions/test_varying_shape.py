import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import bayesrel as br
from tests.reference import assert_mean

VOLTS = np.repeat([1.0, 2.0, 4.0], 20)
LIVES = 1000 / VOLTS**2 * np.random.default_rng(0).weibull(VOLTS)
DATA = br.LifeData.from_flags(LIVES, failed=True, covariates={"v": VOLTS, "other": np.arange(60) % 2})


def test_a_shape_at_each_level_is_each_level_alone():
    found = br.regression(DATA, terms="factor(v)", shape_terms="factor(v)", draws=1000, seed=1)
    for v in (1, 2, 4):
        shape, _, scale = stats.weibull_min.fit(LIVES[v == VOLTS], floc=0)
        assert_allclose([found.mle().at(v=v)[name].value for name in ("shape", "scale")], [shape, scale], rtol=1e-4)


def test_a_shape_that_follows_a_term(tmp_path):
    found = br.regression(DATA, terms="power(v)", shape_terms="log(v)", seed=1)

    def loss(p):
        return -stats.weibull_min(np.exp(p[0]) * VOLTS ** p[1], scale=np.exp(p[2]) / VOLTS ** p[3]).logpdf(LIVES).sum()

    best = optimize.minimize(loss, [0, 1, 7, 2], tol=1e-10).x
    at_use = stats.weibull_min(np.exp(best[0]) * 0.5 ** best[1], scale=np.exp(best[2]) / 0.5 ** best[3])
    assert_allclose(found.mle().at(v=0.5).b_life(0.1).value, at_use.ppf(0.1), rtol=1e-3)
    factor = found.acceleration(test={"v": 4}, use={"v": 1})
    assert_allclose(factor.draws, found.at(v=1).b_life(0.5).draws / found.at(v=4).b_life(0.5).draws)
    assert "median life only" in " ".join(factor.notes)
    found.save(tmp_path / "shape.nc")
    assert_array_equal(br.load(tmp_path / "shape.nc").at(v=3)["shape"].draws, found.at(v=3)["shape"].draws)


def test_a_prior_on_a_b_life_holds_with_the_shape_there():
    stated = {"b10(v=0.5)": "lognormal(4, 0.01)"}
    found = br.regression(DATA, terms="power(v)", shape_terms="log(v)", priors=stated, draws=1000, seed=1)
    assert_allclose(found.at(v=0.5).b_life(0.1).draws, found["b10(v=0.5)"].draws)
    assert_mean(np.log(found["b10(v=0.5)"].draws), 4, 750)


def test_the_check_of_a_common_shape_points_here():
    assert "shape_terms" in repr(br.regression(DATA, terms="power(v)", draws=400, seed=1)["shape"])


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: fit("weibull", "factor(v)").at(v=3), r"none at 3.*log\(v\)"),
        (lambda fit: fit("weibull", "log(v)").cycle([(1, {"v": 1})]), "one shape"),
        (lambda fit: fit("weibull", "other"), "but life does not"),
        (lambda fit: fit("weibull", "v:log(v)"), "no interaction"),
        (lambda fit: fit("exponential", "v"), "one shape and no threshold"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(br.BayesrelError, match=message):
        ask(lambda family, terms: br.regression(DATA, family, "power(v)", shape_terms=terms, draws=400, seed=1))
