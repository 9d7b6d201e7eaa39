"""A Weibull fit with the interval of one R(t), beside surpyval, reliability, lifelines and plain PyMC."""

import tempfile
from functools import partial

import lifelines
import numpy as np
import pymc as pm
import surpyval
from reliability.Fitters import Fit_Weibull_2P

import bayesrel as br
from benchmarks.measure import peak_megabytes, process_seconds, seconds, show
from benchmarks.samples import censored_weibull, written_weibull

AT = 15_000


def ours(t, failed, at=AT):
    return br.fit(br.LifeData(t[failed], t[~failed]), "weibull", seed=1).reliability(at).interval()


def surpyval_bayes(t, failed):
    return surpyval.Weibull.fit_bayes(t, c=(~failed).astype(int))


# The peers' fits are timed with no interval, which favours them.
MLE = {
    "surpyval MLE": lambda t, failed: surpyval.Weibull.fit(t, c=(~failed).astype(int)),
    "reliability MLE": lambda t, failed: Fit_Weibull_2P(
        t[failed], t[~failed], show_probability_plot=False, print_results=False
    ),
    "lifelines MLE": lambda t, failed: lifelines.WeibullFitter().fit(t, failed),
}


def plain_pymc(t, failed):
    with pm.Model():
        shape, scale = pm.LogNormal("shape", 0.5, 1.5), pm.LogNormal("scale", 10, 3)
        pm.Weibull("failed", shape, scale, observed=t[failed])
        pm.Potential("running", -((t[~failed] / scale) ** shape).sum())
        pm.Deterministic("R", pm.math.exp(-((AT / scale) ** shape)))
        return np.quantile(pm.sample(chains=4, progressbar=False, random_seed=1).posterior["R"], [0.025, 0.975])


def by_size():
    bayes = {"surpyval fit_bayes": surpyval_bayes}
    rivals = {38: bayes | MLE | {"pm.sample, repeated": plain_pymc}, 380: bayes | MLE, 10_000: bayes}
    rivals |= {100_000: {}, 1_000_000: {"surpyval MLE": MLE["surpyval MLE"]}}
    for n, others in rivals.items():
        sample = censored_weibull(n)
        print(f"{n:,} units, {sample[1].sum():,} failed")
        show("bayesrel posterior", own := seconds(partial(ours, *sample), 51 if n < 1000 else 5))
        for name, work in others.items():
            show(name, seconds(partial(work, *sample), 21 if n < 1000 and work is not plain_pymc else 3), own)
        code = f"import bayesrel as br, benchmarks.samples as s; t, f = s.censored_weibull({n}); "
        code += "br.fit(br.LifeData(t[f], t[~f])).reliability(1e4).interval()"
        print(f"  bayesrel's peak memory: {peak_megabytes(code):.0f} MB")


def whole_process():
    print("Whole process, 38 units")
    with tempfile.TemporaryDirectory() as folder:
        path = written_weibull(38, folder)
        show("bayesrel fit", own := process_seconds("-m", "bayesrel", "fit", path, "--at", str(AT)))
        script = f"import numpy, surpyval; t, f = numpy.loadtxt({str(path)!r}, delimiter=',', skiprows=1).T; "
        show(
            "a script with surpyval fit_bayes",
            process_seconds("-c", script + "surpyval.Weibull.fit_bayes(t, c=1 - f)"),
            own,
        )
    show("bayesrel --help", process_seconds("-m", "bayesrel", "--help"))


def main():
    by_size()
    whole_process()
