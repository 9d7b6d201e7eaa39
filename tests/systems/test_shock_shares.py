from math import comb

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bayesrel.systems.shock_shares import factors_of_beta, shock_shares


@pytest.mark.parametrize("staggered", [True, False])
@pytest.mark.parametrize("units", [2, 3, 8])
def test_the_shares_of_one_unit_add_up_to_one(units, staggered):
    factors = np.random.default_rng(units).dirichlet(np.ones(units), 5).T
    shares = shock_shares(list(factors), staggered=staggered)
    assert_allclose(sum(comb(units - 1, k) * share for k, share in enumerate(shares)), 1)


def test_non_staggered_factors_are_the_shares_of_events_of_each_size():
    factors = [0.96, 0.03, 0.008, 0.002]
    events = np.array([comb(4, k) * share for k, share in enumerate(shock_shares(factors, staggered=False), 1)])
    assert_allclose(events / events.sum(), factors)


def test_a_beta_factor_strikes_one_unit_or_all():
    assert_allclose(shock_shares(factors_of_beta(0.05, 4), staggered=True), [0.95, 0, 0, 0.05])
