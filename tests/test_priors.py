import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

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
