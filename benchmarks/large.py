"""Large Weibull regressions on two continuous covariates, beside lifelines' maximum-likelihood fit."""

from functools import partial

import bayesrel as br
from benchmarks.measure import peak_megabytes, seconds, seconds_in_turn, show
from benchmarks.samples import two_covariates


def posterior(columns, terms="heat + load"):
    covariates = {name: x for name, x in columns.items() if name not in ("time", "failed")}
    data = br.LifeData.from_flags(columns["time"], failed=columns["failed"], covariates=covariates)
    return br.regression(data, "weibull", terms, seed=1)


def with_interval(columns):
    return posterior(columns).at(heat=50, load=0).b_life(0.1).interval()


def printed(columns):
    return str(posterior(columns))


def lifelines_mle(columns):
    # Imported here, so that they do not count towards the memory of bayesrel's rows.
    import lifelines
    import pandas as pd

    return lifelines.WeibullAFTFitter().fit(pd.DataFrame(columns), "time", "failed")


def beside_lifelines(n, repeats):
    works = {
        "bayesrel posterior, with a B10 interval": with_interval,
        "bayesrel posterior, printed with its MLE and checks": printed,
        "lifelines MLE": lifelines_mle,
    }
    print(f"A Weibull regression of {n:,} units on two continuous covariates")
    columns = two_covariates(n)
    times = seconds_in_turn([partial(work, columns) for work in works.values()], repeats)
    for (label, work), time in zip(works.items(), times, strict=True):
        show(label, time)
        memory = peak_megabytes(f"from benchmarks.large import *; {work.__name__}(two_covariates({n}))")
        print(f"    {time / times[-1]:.2f} times as long as lifelines, with a peak memory of {memory:.0f} MB")


def usual_size():
    beside_lifelines(100_000, 3)


def ten_times():
    beside_lifelines(1_000_000, 1)


def rare_level():
    """The posterior is far from normal, so no polynomial passes its check and every draw takes every row."""
    columns = two_covariates(10_000)
    columns["maker"] = ["rare"] * 3 + ["usual"] * 9997
    print("The same regression of 10,000 units")
    show("as it is", seconds(partial(posterior, columns), 3))
    show("with a level of three units", seconds(partial(posterior, columns, "heat + load + maker"), 1))


def main():
    usual_size()
    ten_times()
    rare_level()
