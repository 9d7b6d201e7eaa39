"""What every family must do. A new one is picked up from FAMILIES, and needs only its line in reference.CASES."""

import mpmath
import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesrel as br
from bayesrel.answers.family_life import family_life_of
from bayesrel.families import FAMILIES
from bayesrel.model.likelihood import log_term
from bayesrel.numerics.arrays import NUMPY, quiet
from bayesrel.numerics.tensors import TENSORS
from tests.reference import CASES, Gompertz, frozen

FRACTIONS = np.array([1e-6, 0.01, 0.3, 0.6, 0.99, 1 - 1e-6])
KINDS = ("failed", "running", "left", "interval")
every_family = pytest.mark.parametrize("name", FAMILIES)


@pytest.fixture(autouse=True)
def _quiet():
    with quiet():
        yield


def known(name):
    return br.distribution(name, **CASES[name][0])


@every_family
def test_agrees_with_scipy(name):
    ours, theirs = known(name), frozen(name)
    t = theirs.ppf(FRACTIONS)
    assert_allclose(ours.reliability(t).value, theirs.sf(t), rtol=1e-8)
    assert_allclose(ours.unreliability(t).value, theirs.cdf(t), rtol=1e-8)
    assert_allclose(ours.hazard(t).value, theirs.pdf(t) / theirs.sf(t), rtol=1e-8)
    assert_allclose(ours.b_life(FRACTIONS).value, t, rtol=1e-8)
    assert_allclose(ours.mttf().value, theirs.mean(), rtol=1e-7)
    assert_allclose(br.Family.mean(ours.family, family_life_of(ours).source.take()), theirs.mean(), rtol=1e-7)
    assert stats.kstest(ours.random(5000, seed=1), theirs.cdf).pvalue > 1e-4


@every_family
def test_hazard_is_the_slope_of_the_cumulative_hazard(name):
    family, p = FAMILIES[name], CASES[name][0]
    t = family.age_at(NUMPY, np.array([0.01, 0.5, 3, 100, 1e4]), p)
    above, below = (family.cumulative_hazard(NUMPY, t * (1 + step), p) for step in (1e-7, -1e-7))
    assert_allclose(np.exp(family.log_hazard(NUMPY, t, p)), (above - below) / (2e-7 * t), rtol=1e-5)


@every_family
def test_quantiles_round_trip_far_into_both_tails(name):
    family, p = FAMILIES[name], CASES[name][0]
    smallest = 1e-7 if family._ceilings(1.0, p) else 1e-200
    hazard = np.array([smallest, 1e-3, 1, 30, 800, 1e4])
    t = family.age_at(NUMPY, hazard, p)
    assert_allclose(family.cumulative_hazard(NUMPY, t, p), hazard, rtol=1e-7)
    assert_allclose(br.Family.age_at(family, NUMPY, hazard, p), t, rtol=1e-9)


@every_family
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_change_of_unit(name, unit):
    change = {"rate": lambda x: x / unit, "log_location": lambda x: x + np.log(unit)}
    change |= dict.fromkeys(("scale", "location", "spread", "threshold"), lambda x: x * unit)
    p = {key: change.get(FAMILIES[name].parameters[key], float)(x) for key, x in CASES[name][0].items()}
    t = frozen(name).ppf(FRACTIONS[1:])
    assert_allclose(br.distribution(name, **p).reliability(t * unit).value, known(name).reliability(t).value, rtol=1e-9)


@every_family
def test_pytensor_has_numpys_values_and_gradients_far_into_both_tails(name):
    family, p = FAMILIES[name], CASES[name][0]
    smallest = 1e-3 if family._ceilings(1.0, p) else 1e-100
    hazard = np.array([smallest, 0.2, 2, 40, 1e4])
    t, upper = family.age_at(NUMPY, hazard, p), family.age_at(NUMPY, 1.5 * hazard, p)

    def terms(xp, t, upper, p):
        return [log_term(xp, family, p, kind, t, upper) for kind in KINDS]

    symbols = {key: pt.dvector(key) for key in p}
    values = terms(TENSORS, pt.as_tensor(t), pt.as_tensor(upper), symbols)
    slopes = [pt.grad(value.sum(), symbol) for value in values for symbol in symbols.values()]
    mode = pytensor.compile.mode.Mode(linker="py", optimizer=None)
    with pytensor.config.change_flags(cxx=""):
        function = pytensor.function(list(symbols.values()), values + slopes, mode=mode)
        found = function(*(np.full(len(t), x) for x in p.values()))
    assert np.isfinite(found).all()
    assert_allclose(found[:4], terms(NUMPY, t, upper, p), rtol=1e-9, atol=1e-300)
    differences = [
        np.subtract(*(terms(NUMPY, t, upper, p | {key: x * (1 + step)})[i] for step in (1e-6, -1e-6))) / (2e-6 * x)
        for i in range(4)
        for key, x in p.items()
    ]
    assert_allclose(found[4:], differences, rtol=1e-4, atol=1e-6)


def test_far_tails_against_arbitrary_precision():
    def term(name, kind, *times, **p):
        return log_term(NUMPY, FAMILIES[name], p, kind, *map(np.array, times))

    assert_allclose(term("exponential", "interval", 40.0, 41.0, rate=1.0), -40.458675, atol=1e-6)
    with mpmath.workdps(60):
        for shape, x in [(2, 1e4), (0.3, 900), (500, 3000), (1e4, 1.4e4)]:
            exact = mpmath.log(mpmath.gammainc(shape, x, regularized=True))
            assert_allclose(term("gamma", "running", float(x), shape=shape, rate=1.0), float(exact), rtol=1e-11)
        for shape, x in [(500, 20), (3, 1e-120)]:
            exact = mpmath.log(mpmath.gammainc(shape, 0, x, regularized=True))
            assert_allclose(term("gamma", "left", float(x), shape=shape, rate=1.0), float(exact), rtol=1e-11)
        exact = mpmath.log(mpmath.ncdf(-60) - mpmath.ncdf(-61))
        assert_allclose(term("normal", "interval", -61.0, -60.0, mu=0.0, sigma=1.0), float(exact), rtol=1e-11)
    assert_allclose(term("gen_exponential", "running", 1e4, shape=3.0, rate=1.0), np.log(3) - 1e4, rtol=1e-14)
    assert_allclose(term("weibull", "left", 1e-20, shape=50.0, scale=1.0), 50 * np.log(1e-20), rtol=1e-14)


def test_a_users_family_gets_the_rest_derived():
    ours, theirs = br.distribution(Gompertz, shape=0.3, scale=5), stats.gompertz(0.3, scale=5)
    assert_allclose(ours.b_life([0.001, 0.5]).value, theirs.ppf([0.001, 0.5]), rtol=1e-10)
    assert_allclose(ours.mttf().value, theirs.mean(), rtol=1e-7)


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("weibul", {}, "Did you mean 'weibull'"),
        ("weibull", {"shape": 2}, "needs a value for scale"),
        ("weibull", {"shape": -1, "scale": 1}, "shape is -1"),
        ("weibull", {"shape": 1, "scale": np.nan}, "finite"),
        ("weibull(2, 100)", {}, "name those"),
        ("compound_rayleigh", {"scale": 1, "a": 2, "b": 2}, "0 <= a < b"),
        (type("Empty", (br.Family,), {}), {}, "incomplete"),
    ],
)
def test_bad_distributions(family, parameters, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.distribution(family, **parameters)
