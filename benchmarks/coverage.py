"""How often the 95% lower bound holds with three failures, under the default and the reference priors."""

import sys
import warnings

import numpy as np

import bayesrel as br

FAILURES = 3
LIVES = [
    ("weibull(shape=0.3, scale=100)", 20),
    ("weibull(shape=2, scale=100)", 20),
    ("weibull(shape=25, scale=100)", 200),
    ("lognormal(mu=5, sigma=0.05)", 200),
    ("lognormal(mu=5, sigma=3)", 20),
    ("loglogistic(shape=0.5, scale=100)", 20),
    ("loglogistic(shape=25, scale=100)", 200),
    ("normal(mu=100, sigma=10)", 20),
    ("laplace(loc=100, scale=10)", 20),
    ("logistic(loc=100, scale=10)", 20),
    ("gumbel_min(loc=100, scale=10)", 20),
    ("gumbel_max(loc=100, scale=10)", 20),
    ("exponential(rate=0.01)", 20),
    ("rayleigh(scale=100)", 20),
    ("shifted_exponential(threshold=50, scale=100)", 20),
    ("shifted_exponential(threshold=0, scale=100)", 20),
    ("gamma(shape=0.5, rate=0.01)", 20),
    ("gamma(shape=50, rate=1)", 20),
    ("birnbaum_saunders(shape=0.1, scale=100)", 20),
    ("birnbaum_saunders(shape=1, scale=100)", 20),
    ("gen_exponential(shape=0.5, rate=0.01)", 20),
    ("gen_exponential(shape=3, rate=0.01)", 20),
    ("gen_exponential(shape=1000, rate=0.01)", 20),
]
PAIRS = [  # each side is three failures of three units
    ("weibull(shape=8, scale=140)", "weibull(shape=5, scale=100)"),
    ("lognormal(mu=7, sigma=1)", "lognormal(mu=5, sigma=1)"),
]


def life_holds(text, units, priors, seed):
    truth = br.distribution(text)
    data = br.study.failure_censored(FAILURES)(truth.random(units, seed=[1, seed]), None)
    found = br.fit(data, truth.family, priors=priors, sampler="direct", draws=2000, seed=seed)
    return found.b_life(0.1).lower() < truth.b_life(0.1).value


def pair_holds(strength, stress, priors, seed):
    truths = {"strength": br.distribution(strength), "stress": br.distribution(stress)}
    data = {side: truth.random(FAILURES, seed=[i, seed]) for i, (side, truth) in enumerate(truths.items())}
    found = br.stress_strength(**data, family=truths["stress"].family, priors=priors, draws=1000, seed=seed)
    return found.reliability().lower() < br.interference(**truths).reliability().value


def main(replicates=3000):
    warnings.simplefilter("ignore", br.BayesrelWarning)
    error = np.sqrt(0.95 * 0.05 / replicates)
    print(f"Coverage of the 95% lower bound, default and reference priors; standard error {error:.1%}")
    cases = [(f"B10 of {text}, {units} units", life_holds, (text, units)) for text, units in LIVES]
    cases += [("R of {} against {}".format(*pair), pair_holds, pair) for pair in PAIRS]
    for label, holds, truth in cases:
        shares = [
            np.mean([holds(*truth, priors, seed) for seed in range(replicates)]) for priors in (None, "reference")
        ]
        print(f"  {label:<75}{shares[0]:>7.1%}{shares[1]:>7.1%}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
