import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesrel as br
from bayesrel.answers.estimate import digits


def test_value_interval_and_bounds(results):
    curve, life = results["fit"].reliability([1000, 8000]), results["fit"].b_life(0.1)
    assert curve.draws.shape == (4000, 2)
    assert_allclose(curve.value, curve.draws.mean(axis=0))
    assert_allclose(life.value, np.median(life.draws))
    assert_allclose(life.interval(0.8), [life.lower(0.9), life.upper(0.9)])
    assert life.interval(0.8).prob == 0.8
    with pytest.raises(br.BayesrelError, match="between 0 and 1"):
        life.interval(95)
    with pytest.raises(br.BayesrelError, match="0.1 for 10%"):
        results["fit"].b_life(10)
    with pytest.raises(AttributeError):
        results["fit"].data = None


def test_mcse_is_the_scatter_between_seeds(fans):
    fits = [br.fit(fans, seed=seed) for seed in range(80)]
    for estimates in ([fit.reliability(8000) for fit in fits], [fit.b_life(0.1) for fit in fits]):
        scatter = np.std([each.value for each in estimates], ddof=1)
        assert abs(scatter / np.mean([each.mcse for each in estimates]) - 1) < 4 / np.sqrt(2 * 79)


def test_an_infinite_mean_life_keeps_its_finite_quantiles(fans):
    estimate = br.fit(fans, "loglogistic", priors={"shape": "between(1, 2)"}, seed=1).mttf()
    assert 0 < estimate.lower() < estimate.value < estimate.upper(0.999) == np.inf


def test_small_probabilities_keep_their_digits():
    assert [digits(x, probability=True) for x in (1 - 1.234e-9, 1.234e-24)] == ["0.99999999877", "1.23e-24"]
