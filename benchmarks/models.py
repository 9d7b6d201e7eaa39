"""Accelerated life tests and built families, beside the peers' fits by maximum likelihood."""

from functools import partial

import numpy as np
import surpyval
from reliability import Fitters

import bayesrel as br
from benchmarks.measure import peak_megabytes, seconds, show
from benchmarks.samples import continuous_stress, oven_test

QUIET = {"show_probability_plot": False, "print_results": False}


def accelerated(t, failed, celsius):
    data = br.LifeData.from_flags(t, failed=failed, covariates={"celsius": celsius})
    return br.regression(data, "lognormal", "arrhenius(celsius)", seed=1).at(celsius=10).b_life(0.1).interval()


def surpyval_accelerated(t, failed, celsius):
    model = surpyval.AcceleratedLife(surpyval.LogNormal, surpyval.life_models.Exponential)
    return model.fit(x=t, Z=celsius[:, None] + 273.15, c=(~failed).astype(int))


def built(family, t, failed):
    return br.fit(br.LifeData.from_flags(t, failed=failed), family, seed=1).reliability(50).interval()


def regressions():
    print("An Arrhenius-lognormal test of 165 units, with a B10 interval")
    show("bayesrel posterior", own := seconds(partial(accelerated, *oven_test()), 21))
    show("surpyval MLE", seconds(partial(surpyval_accelerated, *oven_test())), own)
    for n in (10_000, 100_000):
        show(f"{n:,} units with a continuous stress", seconds(partial(accelerated, *continuous_stress(n)), 3))
    code = "from benchmarks.samples import *; import bayesrel as br; t, f, x = continuous_stress(100_000); "
    code += "br.regression(br.LifeData.from_flags(t, failed=f, covariates={'x': x}), 'lognormal', 'arrhenius(x)')"
    print(f"  its peak memory: {peak_megabytes(code):.0f} MB")


def built_families():
    rng, n = np.random.default_rng(0), 300
    early, late, weak = 20 * rng.weibull(1.5, n), 100 * rng.weibull(4, n), rng.random(n) < 0.3
    cases = [
        ("limited(weibull)", np.where(weak, early, np.inf), {"lfp": True}, Fitters.Fit_Weibull_DS),
        ("shifted(weibull)", 40 + early, {"offset": True}, Fitters.Fit_Weibull_3P),
        ("mixture(weibull, weibull)", np.where(weak, early, late), None, Fitters.Fit_Weibull_Mixture),
    ]
    for family, lives, options, fitter in cases:
        t, failed = np.minimum(lives, 120), lives < 120
        print(f"{family}, {n} units")
        show("bayesrel posterior", own := seconds(partial(built, family, t, failed)))
        fit = partial(surpyval.Weibull.fit, **options) if options else surpyval.MixtureModel(surpyval.Weibull, 2).fit
        show("surpyval MLE", seconds(partial(fit, t, c=(~failed).astype(int)), 3), own)
        show("reliability MLE", seconds(partial(fitter, t[failed], t[~failed], **QUIET), 3), own)


def main():
    regressions()
    built_families()
