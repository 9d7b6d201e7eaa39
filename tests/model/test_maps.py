"""Each map and each rule of propriety on its own, and likelihoods that are not a plain sample."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesrel as br
from bayesrel.inference.sampling import sample
from bayesrel.model import propriety
from bayesrel.model.defaults import describe
from bayesrel.model.description import Model
from bayesrel.model.first_guess import first_coordinates
from bayesrel.model.likelihood import log_term
from bayesrel.model.protocols import Likelihood
from bayesrel.model.ranges import Between, Positive, WholeLine
from bayesrel.model.sample import Sample
from bayesrel.model.tails import fall, probes_along
from bayesrel.numerics.arrays import NUMPY, quiet
from tests.reference import assert_quantiles


def model_of(data, family, priors=None):
    return describe([Sample.of(data, br.family(family))], priors)


@pytest.mark.parametrize("limits", [WholeLine(), Positive(), Between("p", 2.0, 7.0)])
def test_a_range_map_inverts_and_knows_its_slope(limits):
    x, numbers = np.linspace(-4, 4, 9), getattr(limits, "numbers", {})
    value, log_derivative = limits.bounded(NUMPY, x, numbers)
    above, below = (limits.bounded(NUMPY, x + step, numbers)[0] for step in (1e-6, -1e-6))
    assert_allclose(limits.unbounded(value), x, atol=1e-12)
    assert_allclose(np.exp(log_derivative), (above - below) / 2e-6, rtol=1e-6)


@pytest.mark.parametrize("priors", [{}, {"b10": "between(1000, 9000)"}, {"shape": "uniform(0.5, 3)"}])
def test_the_jacobian_is_the_determinant_of_all_three_maps(fans, priors):
    coordinates = first_coordinates(model_of(fans, "weibull", priors))
    gaps = []
    for z in np.random.default_rng(0).normal(size=(5, 2)):
        above, below = (coordinates.values(z + step * np.eye(2)) for step in (1e-5, -1e-5))
        slopes = [(above[name] - below[name]) / 2e-5 for name in coordinates.model.free]
        gaps.append(np.linalg.slogdet(slopes)[1] - coordinates.decode(NUMPY, z, coordinates.numbers, {})[1])
    assert np.ptp(gaps) < 1e-6


def test_a_tail_falls_by_its_power():
    """With 3 failures and power(1), the mass in each factor of e goes as rate³ near 0."""
    coordinates = first_coordinates(model_of(br.LifeData([3, 5, 8]), "exponential"))
    probes = probes_along(coordinates, "rate", {"rate": np.array([0.2])}, 20)
    with quiet():
        assert_allclose(fall(coordinates, probes)[0], 3 * 20, rtol=1e-6)


def test_the_rule_for_late_entry_needs_both_priors_improper():
    late = br.LifeData.from_bounds([3, 5, 9], [3, 5, 9], entry=[1, 2, 2])
    model = model_of(late, "weibull")
    propriety.refuse_unwatched_start(model, model.samples[0], ["scale"])
    with pytest.raises(br.BayesrelError, match="every unit entered late"):
        propriety.refuse_unwatched_start(model, model.samples[0], ["shape", "scale"])


@dataclass(frozen=True, eq=False)
class Evidence(Likelihood):
    roles: dict = None
    numbers: dict = None
    formula: object = None
    effects: dict = None

    @property
    def structure(self):
        return self.formula

    def log_likelihood(self, xp, values, numbers):
        return self.formula(xp, values, numbers)


def draws_of(evidence, priors, samples=(), sampler="direct"):
    stated = {name: br.priors.parse(text) for name, text in priors.items()}
    return sample(Model(tuple(samples), stated, others=(evidence,)), sampler, 4000, 1).values


def test_a_parameter_between_0_and_1():
    trials = Evidence({"p": "fraction"}, {}, lambda xp, v, _: 9 * xp.log(v["p"]) + 2 * xp.log1p(-v["p"]), {})
    assert_quantiles(draws_of(trials, {"p": "flat"})["p"], stats.beta(10, 3).ppf, 3000)


def test_two_likelihoods_share_a_parameter_that_varies_by_row():
    """Three more failures, at loads that multiply the rate."""
    family, rows = br.family("exponential"), np.array([[1, 2.0, 4], [1, 1.0, 5], [1, 7.0, 2]])

    def loaded(xp, values, numbers):
        def term(t, load):
            return log_term(xp, family, {"rate": values["rate"] * load}, "failed", t)

        return xp.sum_rows(term, numbers["loaded"], np.size(values["rate"]))

    lives = Sample.of(br.LifeData([3, 5], [12]), family)
    found = draws_of(Evidence({"rate": "rate"}, {"loaded": rows}, loaded, {}), {"rate": "jeffreys"}, [lives])
    assert_quantiles(found["rate"], stats.gamma(5, scale=1 / (20 + 27)).ppf, 3000)


@pytest.mark.slow
def test_a_vector_of_group_effects():
    """y = mean + 2 effect + noise, so the mean's posterior is normal with variance (4 + 1) / 5."""
    y = np.array([1.0, 4, -2, 3, 0])

    def grouped(xp, values, numbers):
        mean = xp.asarray(values["mean"])[..., None]
        return -((numbers["y"] - mean - 2 * values["lot"]) ** 2).sum(axis=-1) / 2

    found = draws_of(Evidence({"mean": "real"}, {"y": y}, grouped, {"lot": 5}), {"mean": "flat"}, sampler="nuts")
    assert found["lot"].shape == (4000, 5)
    assert_quantiles(found["mean"], stats.norm(y.mean(), 1).ppf, 600)
