import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import bayesrel as br
from bayesrel.numerics.arrays import NUMPY


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("gamma(2, 3)", stats.gamma(2, scale=1 / 3)),
        ("inverse_gamma(shape=2, scale=3)", stats.invgamma(2, scale=3)),
        ("lognormal(0.4, 2)", stats.lognorm(2, scale=np.exp(0.4))),
        ("Normal(1, 2)", stats.norm(1, 2)),
        ("uniform(0, 4)", stats.uniform(0, 4)),
    ],
)
def test_densities_and_quantiles(text, reference):
    prior, x = br.priors.parse(text), np.array([0.3, 2.5])
    assert_allclose(prior._log_density(NUMPY, x, list(prior._numbers)), reference.logpdf(x))
    assert_allclose(prior._quantile(reference.cdf(x)), x)
    assert br.priors.parse(str(prior)) == prior


@pytest.mark.parametrize("positive", [True, False])
def test_between_leaves_equal_tails(positive):
    prior = br.priors.between(1, 3)._resolved("x", positive=positive)
    assert_allclose(prior._quantile(np.array([0.025, 0.5, 0.975])), [1, np.sqrt(3) if positive else 2, 3])


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"shap": "flat"}, "Did you mean 'shape'"),
        ({"shape": "gama(1, 1)"}, "Did you mean 'gamma'"),
        ({"shape": "gamma(0, 1)"}, "above 0"),
        ({"shape": "gamma(1)"}, r"gamma\(shape, rate\)"),
        ({"shape": "between(3, 1)"}, "empty"),
        ({"shape": "between(0, 1)"}, "positive"),
        ({"shape": "uniform(-1, 1)"}, "does not fit"),
        ({"shape": "normal(1, nan)"}, "finite"),
        ({"shape": -2}, "above 0"),
        ({"shape": 2, "scale": 3}, "nothing to fit"),
        ({"b10": "between(1, 2)", "scale": "jeffreys"}, "only one"),
        ({"b100": "between(1, 2)"}, "percentage"),
    ],
)
def test_bad_priors(fans, priors, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.fit(fans, priors=priors)


@given(st.text() | st.lists(st.sampled_from([*br.priors.__all__, *"(),=-. 01", "1e999", "low"])).map("".join))
def test_any_text_gives_a_prior_or_our_error(text):
    with contextlib.suppress(br.BayesrelError):
        assert isinstance(br.priors.parse(text), br.priors.Prior)


@pytest.mark.parametrize("text", ["log_flat(0.1, 100)", "log_log_flat(0.1, 5)"])
def test_a_reference_prior_has_total_1_and_its_quantiles(text):
    prior = br.priors.parse(text)

    def density(log_x):
        return np.exp(prior._log_density(NUMPY, np.exp(log_x), list(prior._numbers)) + log_x)

    for q in (0.001, 0.05, 0.5, 0.97, 0.9999):
        assert_allclose(integrate.quad(density, -12, np.log(prior._quantile(q)), limit=200)[0], q, rtol=1e-6)


def test_reference_priors_combine_with_stated_ones():
    fit = br.fit([3, 5, 8], priors={"*": "reference", "b10": "between(1, 5)"}, seed=1)
    assert {name: str(prior) for name, prior in fit.priors.items()} == {
        "shape": "log_flat(0.1, 100)",
        "b10": "between(1, 5)",
    }
    assert str(br.fit([3, 5, 8], priors={"*": "reference", "shape": 2}).priors["shape"]) == "2"
    assert 'priors="reference"' in br.fit([3, 5, 8]).mttf().notes[0]
    assert "reference" not in fit.mttf().notes[0]


@pytest.mark.parametrize("name", ["weibull", "lognormal", "loglogistic", "gamma", "gen_exponential", "normal"])
def test_reference_priors_are_proper_with_one_failure(name):
    assert (
        0
        < br.fit(br.LifeData([910], [880, 705]), name, priors="reference", sampler="direct", seed=1)
        .reliability(800)
        .value
        < 1
    )


def test_the_reference_bound_holds_where_the_default_does_not():
    truth, runs, held = br.distribution("weibull", shape=25, scale=100), 400, 0
    for seed in range(runs):
        data = br.study.failure_censored(3)(truth.random(200, seed=seed), None)
        held += br.fit(data, priors="reference", draws=1000, seed=seed).b_life(0.1).lower() < truth.b_life(0.1).value
    assert abs(held / runs - 0.95) < 3 * np.sqrt(0.95 * 0.05 / runs)
