from pathlib import Path

import numpy as np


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
