"""Work that no peer does with a posterior."""

import itertools

import numpy as np

import bayesrel as br
from benchmarks.measure import peak_megabytes, process_seconds, seconds, show
from benchmarks.samples import censored_weibull


def interference():
    fibres = [br.datasets.load("carbon_fibres", where={"gauge_mm": mm}) for mm in (10, 20)]
    print("Interference by quadrature, 4,000 draws")
    for names in [("weibull", "lognormal"), ("normal", "weibull"), ("gen_exponential",) * 2, ("gamma", "weibull")]:
        strength, stress = (br.fit(data, name, seed=1) for data, name in zip(fibres, names, strict=True))
        show(" against ".join(names), seconds(br.interference(strength=strength, stress=stress).unreliability, 3))


def systems():
    print("Systems, 4,000 draws")
    fans = br.datasets.load("generator_fans")
    fits = [br.fit(fans, seed=seed) for seed in range(200)]
    vote = br.k_out_of_n(180, *fits)
    show("R(t) of 180 out of 200 different fits", seconds(lambda: vote.reliability(2000), 3))
    show("their 200 importances", seconds(lambda: vote.importance(2000), 1))
    show("their B10 life", seconds(lambda: vote.b_life(0.1), 1))
    paths = [
        [f"{'ab'[rail]}{i}" for i, rail in enumerate(rails)] + [f"r{i}" for i in range(10) if rails[i] != rails[i + 1]]
        for rails in itertools.product([0, 1], repeat=11)
    ]
    blocks = dict(zip(sorted({name for path in paths for name in path}), fits, strict=False))
    show(
        "a ladder of 32 blocks from 2,048 paths, and its R(t)",
        seconds(lambda: br.from_paths(paths, blocks).reliability(2000), 3),
    )


def other_work():
    print("Other work")
    fans = br.datasets.load("generator_fans")
    fit = br.fit(fans, seed=0)
    grid = {"shape": [br.priors.between(low, 3) for low in np.linspace(0.2, 2, 100)]}
    show("a sweep of 100 priors, 70 units", seconds(lambda: br.sweep(fit, grid, "R(8000)", progress=False), 3))
    show("NUTS on a model already compiled", seconds(lambda: br.fit(fans, sampler="nuts", seed=1), 3))
    show("importing PyMC and nutpie, as a process", imports := process_seconds("-c", "import pymc, nutpie"))
    command = "-m bayesrel fit example:generator_fans --sampler nuts --seed 1"
    print(f"  bayesrel fit --sampler nuts takes {process_seconds(*command.split()) / imports:.1f} times as long")
    show("Gibbs", seconds(lambda: br.fit(fans, sampler="gibbs", seed=1), 1))
    t = censored_weibull(100_000)[0]
    show("a cross-validated kernel on 100,000 points", seconds(lambda: br.nonparametric.kernel(t), 3))
    code = "import bayesrel as br, benchmarks.samples as s; br.nonparametric.kernel(s.censored_weibull(100_000)[0])"
    print(f"  its peak memory: {peak_megabytes(code):.0f} MB")


def main():
    interference()
    systems()
    other_work()
