"""Draws of a shape from its marginal posterior, against quadrature of SciPy's densities over both parameters."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.families import family_of
from bayesrel.inference import marginal
from bayesrel.model.defaults import describe
from bayesrel.model.sample import Sample

DRAWS = 200_000
LEVELS = np.array([0.001, 0.025, 0.2, 0.5, 0.8, 0.975, 0.999])
LIVES = np.array([31.0, 48, 55, 62, 70, 81, 95, 120])


def draws_of(data, family="weibull", priors=None, size=DRAWS):
    model = describe([Sample.of(data, family_of(family))], priors)
    return marginal.marginal_draws(model, size, np.random.default_rng(1))


def assert_marginal(draws, edges, mass):
    """`mass` is that between the `edges`. Each quantile must hold within 4 standard errors."""
    quantiles = np.interp(LEVELS, np.r_[0, np.cumsum(mass)] / mass.sum(), edges)
    shares = np.mean(draws[:, None] < quantiles, axis=0)
    assert np.all(np.abs(shares - LEVELS) < 4 * np.sqrt(LEVELS * (1 - LEVELS) / DRAWS))


def middles(edges):
    return (edges[1:] + edges[:-1]) / 2


@pytest.mark.parametrize(
    ("failed", "running", "entry", "prior", "ends"),
    [
        (LIVES, [], 0, (0.5, 1.5), (0.1, 12)),
        (LIVES[:3], [60] * 30, 0, (0.5, 1.5), (0.03, 30)),
        (LIVES[:1], [40, 200], 0, (0.7, 0.5), (0.1, 12)),
        (LIVES, [100, 130], 30, (1, 0.6), (0.1, 12)),
    ],
    ids=["complete", "heavy censoring", "one failure", "late entry"],
)
def test_a_weibull_against_quadrature(failed, running, entry, prior, ends):
    times = np.r_[failed, running]
    data = br.LifeData.from_bounds(
        times, np.r_[failed, np.full(len(running), np.inf)], entry=np.full(len(times), entry)
    )
    found = draws_of(data, priors={"shape": br.priors.lognormal(*prior), "scale": "power(1)"})
    # The second coordinate is the log cumulative hazard at 60, whose Jacobian from the log scale is 1 / shape.
    shape_edges, hazard_edges = np.linspace(*np.log(ends), 201), np.linspace(-18, 4, 881)
    shape, log_hazard = np.exp(middles(shape_edges))[:, None], middles(hazard_edges)
    life = stats.weibull_min(shape, scale=60 * np.exp(-log_hazard / shape))
    log_density = sum(map(life.logpdf, failed)) - len(times) * life.logsf(entry)
    log_density += sum(count * life.logsf(t) for t, count in zip(*np.unique(running, return_counts=True), strict=True))
    log_density += stats.norm(*prior).logpdf(np.log(shape)) - np.log(shape)
    mass = np.exp(log_density - log_density.max())
    assert_marginal(np.log(found["shape"]), shape_edges, mass.sum(axis=1))
    assert_marginal(found["shape"] * np.log(60 / found["scale"]), hazard_edges, mass.sum(axis=0))


def test_a_gamma_against_quadrature():
    found = draws_of(br.LifeData(LIVES), "gamma", {"shape": "lognormal(1, 1)", "rate": "gamma(2, 30)"})
    shape_edges, rate_edges = np.linspace(-2, 4.5, 501), np.linspace(-8, 0.5, 501)
    shape, rate = np.exp(middles(shape_edges))[:, None], np.exp(middles(rate_edges))
    log_density = sum(map(stats.gamma(shape, scale=1 / rate).logpdf, LIVES)) + stats.norm(1, 1).logpdf(np.log(shape))
    mass = np.exp(log_density) * stats.gamma(2, scale=1 / 30).pdf(rate) * rate
    assert_marginal(np.log(found["shape"]), shape_edges, mass.sum(axis=1))
    assert_marginal(np.log(found["rate"]), rate_edges, mass.sum(axis=0))


def test_a_sharp_posterior_is_found_and_the_hazard_is_gamma():
    counts = np.full(len(LIVES), 100_000)
    found = draws_of(br.LifeData.from_bounds(LIVES, LIVES, counts))
    assert np.median(found["shape"]) == pytest.approx(stats.weibull_min.fit(LIVES, floc=0)[0], rel=1e-4)
    hazard = counts @ (LIVES[:, None] / found["scale"]) ** found["shape"]
    edges = stats.gamma(counts.sum()).ppf(np.linspace(1e-9, 1 - 1e-9, 1001))
    assert_marginal(hazard, edges, np.ones(1000))


@pytest.mark.parametrize(
    ("data", "priors"),
    [
        (br.LifeData(LIVES), {"scale": "between(20, 200)"}),
        (br.LifeData(LIVES), {"b10": "between(20, 200)"}),
        (br.LifeData.from_bounds(LIVES, LIVES + 5), None),
        (br.LifeData(LIVES), {"shape": "uniform(1, 2)"}),
        (br.LifeData([50.0], [60.0]), {"shape": "lognormal(-3, 4)"}),
    ],
    ids=["a prior that is not conjugate", "a B-life", "intervals", "mass at the edge", "scales that overflow"],
)
def test_other_posteriors_are_left_to_the_other_methods(data, priors):
    assert draws_of(data, priors=priors, size=4000) is None


def test_a_grid_that_is_too_coarse_is_refused(monkeypatch):
    monkeypatch.setattr(marginal, "_NODES", 24)
    monkeypatch.setattr(marginal, "_FIRST_NODES", np.linspace(-12, 12, 9))
    assert draws_of(br.LifeData(LIVES), size=100) is None
