import numpy as np


def censored_weibull(n):
    """Distinct times, and whether each is a failure; about a third are."""
    rng = np.random.default_rng(1)
    lives, ends = 27_000 * rng.weibull(3, n), rng.uniform(6000, 32_000, n)
    return np.minimum(lives, ends), lives <= ends
