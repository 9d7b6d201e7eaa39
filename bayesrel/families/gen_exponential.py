"""F(t) = (1 - exp(-rate t))^shape"""

import numpy as np
from scipy import special

from bayesrel.data.rows import Rows
from bayesrel.families.base import Family, GammaKernel, moments_of
from bayesrel.numerics.arrays import NUMPY, Array, Namespace, Values


def log_log(xp: Namespace, x: Array) -> Array:
    """log(-log(1 - exp(-x))), also where exp(-x) underflows"""
    return xp.where(x > 35, -x, xp.log(-xp.log1mexp(-xp.minimum(x, 35))))


class GenExponential(Family):
    name = "gen_exponential"
    parameters = {"shape": "shape", "rate": "rate"}
    default_priors = {"shape": "lognormal(2, 2.5)"}
    _reference_priors = {"shape": "log_log_flat(0.1, 50)"}  # the width of log life is about 1 / log(1 + shape)

    def cumulative_hazard(self, xp: Namespace, t: Array, p: Values) -> Array:
        return -xp.log1mexp_exp(xp.log(p["shape"]) + log_log(xp, p["rate"] * t))

    def log_density(self, xp: Namespace, t: Array, p: Values) -> Array:
        x = p["rate"] * t
        return xp.log(p["shape"]) + xp.log(p["rate"]) - x + (p["shape"] - 1) * xp.log1mexp(-x)

    def log_cdf(self, xp: Namespace, t: Array, p: Values) -> Array:
        return p["shape"] * xp.log1mexp(-p["rate"] * t)

    def age_at(self, xp: Namespace, hazard: Array, p: Values) -> Array:
        return -xp.log1mexp_exp(log_log(xp, hazard) - xp.log(p["shape"])) / p["rate"]

    def mean(self, p: Values) -> Array:
        return (special.digamma(p["shape"] + 1) - special.digamma(1)) / p["rate"]

    def _default_priors(self, rows: Rows) -> dict[str, str]:
        # The log shape is about 1.3 / (sd / mean), so on tight data it outruns any fixed prior.
        seen = [rows[kind][:, 1:].mean(axis=1) for kind in ("failed", "interval") if kind in rows]
        times = np.concatenate([np.empty(0), *seen])
        log_shape = min(1.3 * times.mean() / times.std(), 600) if len(times) > 2 and times.std() else 0
        return {"shape": f"lognormal({log_shape:.2g}, {log_shape:.2g})"} if log_shape > 5 else self.default_priors

    def _standard(self, xp: Namespace, p: Values) -> tuple[Array, Array]:
        return xp.log(xp.log1p(p["shape"])), 1 / xp.log1p(p["shape"])

    def _kernel(self, name: str, rows: Rows, p: Values) -> GammaKernel | None:
        if name != "shape" or "failed" not in rows or set(rows) - {"failed", "left"}:
            return None
        exposure = sum(moments_of(kind, lambda t: -NUMPY.log1mexp(-p["rate"] * t))[1] for kind in rows.values())
        return GammaKernel(rows["failed"][:, 0].sum(), exposure, 1)
