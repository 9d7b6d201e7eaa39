"""Three components, each under a Dirichlet process, as 2-out-of-3, in series and in parallel.

On the cells between the given times a Dirichlet process is a Dirichlet distribution, and a complete sample is a
multinomial count. For censored data see `bayesrel.nonparametric.dirichlet_process(...).to_pymc(times)`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm

import bayesrel as br


def build(samples: Sequence[Any], times: Any, *, bases: Sequence[Any], concentration: float = 4) -> pm.Model:
    """`samples` are three arrays of failure times, `bases` their prior guesses, and `times` must increase."""
    with pm.Model(coords={"t": times}) as model:
        components = []
        for i, (sample, base) in enumerate(zip(samples, bases, strict=True), 1):
            base_mass = np.diff(np.r_[0, base.unreliability(times).value, 1])
            counts = np.bincount(np.searchsorted(times, sample), minlength=len(base_mass))

            mass = pm.Dirichlet(f"mass_{i}", concentration * base_mass)
            pm.Multinomial(f"failures_{i}", n=len(sample), p=mass, observed=counts)
            components.append(pm.Deterministic(f"R_{i}", mass[::-1].cumsum()[::-1][1:], dims="t"))

        for name, k in (("2_out_of_3", 2), ("series", len(samples)), ("parallel", 1)):
            pm.Deterministic(f"R_{name}", br.formulas.k_out_of_n(k, components), dims="t")
    return model


def example_data() -> tuple[list[np.ndarray], list[Any]]:
    """Breakdown times of the insulating fluid at three voltages, in minutes, with rough exponential guesses."""
    samples = [br.datasets.load("insulating_fluid", where={"voltage_kv": kv}).lower for kv in (30, 34, 38)]
    return samples, [br.distribution("exponential", rate=1 / mean) for mean in (30, 10, 3)]


def example() -> pm.Model:
    samples, bases = example_data()
    return build(samples, [2, 10], bases=bases)
