import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats

import bayesrel as br
from bayesrel.present.results import presenter_of
from tests import reference
from tests.reference import CASES, assert_same_law


@pytest.fixture
def uncompiled():
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        yield


@pytest.mark.parametrize("name", CASES)
def test_families_in_a_users_model(name, uncompiled):
    data, theirs = reference.mixed_sample(name), reference.frozen(name)
    with pm.Model() as model:
        br.random_variable("life", name, observed=data, **CASES[name][0])
    (pointwise,) = model.compile_logp(sum=False)({})
    assert_allclose(pointwise, np.repeat(reference.row_log_likelihoods(theirs, data), data.count), rtol=1e-8)
    assert stats.kstest(pm.draw(model["life"], 100, random_seed=1).ravel(), theirs.cdf).pvalue > 1e-4


def test_a_parameter_for_each_row_and_an_unobserved_life(uncompiled):
    data = br.LifeData.from_bounds([2, 5], [2, np.inf], count=[1, 2])
    with pm.Model() as model:
        br.random_variable("life", "exponential", rate=np.array([0.5, 0.1]), observed=data)
        br.random_variable("next", "exponential", rate=2.0)
    expected = np.log(0.5) - 1 - 2 * 0.5 + np.log(2) - 2
    assert_allclose(model.compile_logp()({"next_log__": 0.0}), expected)


def test_to_pymc_runs_under_pm_sample(results):
    pair = results["pair"]
    trace = pm.sample(model=pair.to_pymc(), nuts_sampler="nutpie", chains=4, random_seed=1, progressbar=False)
    assert_same_law(trace.posterior["R"].values, pair.reliability().draws, 600)
    assert_same_law(trace.posterior["rate"].values, pair["rate"].draws, 600)


def test_dirichlet_process_as_a_pymc_model(results, uncompiled):
    process, times = results["process"], [12, 3, 40]
    drawn = pm.draw(process.to_pymc(times)["reliability"], 2000, random_seed=1)
    for column, expected in zip(drawn.T, process.reliability(times).value, strict=True):
        reference.assert_mean(column, expected, 2000)
    assert_same_law(drawn[:, 0], process.reliability(12).draws, 2000)


def test_idata_has_one_log_likelihood_for_each_unit():
    data = reference.mixed_sample("weibull")
    fit = br.fit(data, priors={"shape": "gamma(2, 1)"}, seed=1)
    first = stats.weibull_min(fit["shape"].draws[0], scale=fit["scale"].draws[0])
    expected = np.repeat(reference.row_log_likelihoods(first, data), data.count)
    assert_allclose(fit.idata.log_likelihood["time"][0, 0], expected)
    assert_allclose(fit.idata.log_prior["shape"].values.ravel(), stats.gamma(2).logpdf(fit["shape"].draws))
    assert fit.idata.observed_data["time"].size == data.units


@pytest.mark.parametrize("kind", ["fit", "pair", "process", "system", "interference"])
def test_arviz_takes_idata(results, kind):
    idata = results[kind].idata
    assert (az.summary(idata)["ess_bulk"].astype(float) > 2000).all()
    if kind in ("fit", "pair"):
        assert az.loo(idata).n_data_points == sum(data.units for data in presenter_of(results[kind]).data)
        az.plot_trace(idata)
        pyplot.close("all")
    if kind == "pair":
        assert_allclose(idata.posterior["R_stage"].sum("stage"), idata.posterior["RC"])
