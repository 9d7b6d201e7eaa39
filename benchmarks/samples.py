from pathlib import Path

import numpy as np

import bayesrel as br


def censored_weibull(n):
    """Distinct times, and whether each is a failure; about a third are."""
    rng = np.random.default_rng(1)
    lives, ends = 27_000 * rng.weibull(3, n), rng.uniform(6000, 32_000, n)
    return np.minimum(lives, ends), lives <= ends


def written_weibull(n, folder):
    """The path of a new CSV file that holds `censored_weibull(n)`."""
    path = Path(folder) / f"lives_{n}.csv"
    np.savetxt(path, np.column_stack(censored_weibull(n)), "%g", ",", header="time,failed", comments="")
    return path


def two_covariates(n):
    """Columns of Weibull lives that depend on two continuous covariates; about half have failed."""
    rng = np.random.default_rng(1)
    heat, load = rng.uniform(40, 80, n), rng.normal(size=n)
    lives, ends = np.exp(10 - 0.03 * heat + 0.3 * load) * rng.weibull(2, n), rng.uniform(500, 6000, n)
    return {"time": np.minimum(lives, ends), "failed": lives <= ends, "heat": heat, "load": load}


def oven_test(celsius=None):
    """The plan and the published fit of Meeker and Escobar's Device-A, with simulated lives."""
    celsius = np.repeat([10.0, 40, 60, 80], [30, 100, 20, 15]) if celsius is None else celsius
    scatter = 0.98 * np.random.default_rng(0).normal(size=len(celsius))
    lives = np.exp(-13.5 + 0.63 * 11604.5 / (celsius + 273.15) + scatter)
    return np.minimum(lives, 5000), lives < 5000, celsius


def continuous_stress(n):
    return oven_test(np.random.default_rng(1).uniform(40, 80, n))


def repair_log(rng, ends, shape, expected, starts=0.0):
    """Minimal repair under a power law. Each asset has `expected` failures by the age of 1,000."""
    ends, assets = np.asarray(ends, float), np.arange(len(ends))
    first, last = (np.broadcast_to(starts, len(ends)) / 1000) ** shape, (ends / 1000) ** shape
    failed = np.repeat(assets, rng.poisson(expected * (last - first)))
    ages = 1000 * rng.uniform(first[failed], last[failed]) ** (1 / shape)
    events = ["failure"] * len(failed) + ["end"] * len(ends) + ["start"] * len(ends)
    return br.RepairLog(np.r_[failed, assets, assets], np.r_[ages, ends, np.broadcast_to(starts, len(ends))], events)


def kijima_log(rng, assets, end):
    """Kijima I with a shape of 2.5, a scale of 15,500 and 0.45 of the age retained, as fitted to truck engines."""
    now, asset, failed, ages = np.zeros(assets), np.arange(assets), [], []
    while len(asset):
        virtual = 0.45 * now
        now = now + 15_500 * ((virtual / 15_500) ** 2.5 + rng.standard_exponential(len(asset))) ** 0.4 - virtual
        asset, now = asset[now < end], now[now < end]
        failed.append(asset)
        ages.append(now)
    events = ["failure"] * sum(map(len, failed)) + ["end"] * assets
    return br.RepairLog(np.concatenate([*failed, np.arange(assets)]), np.concatenate([*ages, [end] * assets]), events)
