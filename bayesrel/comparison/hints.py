"""The built families that are worth adding to a comparison of the usual ones."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel.classical.estimators import mle
from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, silenced
from bayesrel.model.misfit import Misfit, misfit_of
from bayesrel.results.model_analysis import posterior_of

_BASES = ("weibull", "lognormal")
_DRAWS_CHECKED = 9
# The gain in AIC over the best usual family that counts as a hint. A mixture gains more by chance.
_GAINS = {"limited({0})": 2, "shifted({0})": 2, "mixture({0}, {0})": 6}


def hinted_families(fits: list[Any]) -> list[str]:
    """Families to add: those clearly best in AIC, and those that the misfit warnings name if both bases get one."""
    bases = [each for each in fits if each.family.name in _BASES]
    misfits = [misfit for each in bases if (misfit := _misfit(each))]
    hinted = [misfit.family for misfit in misfits if misfit.family] if len(misfits) == len(bases) else []
    if not posterior_of(fits[0]).model.samples[0].varies:
        hinted += _better_in_aic(fits[0].data, [each.family.name for each in fits])
    return list(dict.fromkeys(hinted))


def _misfit(result: Any) -> Misfit | None:
    posterior = posterior_of(result)
    some_draws = posterior.take(slice(None, None, posterior.size // _DRAWS_CHECKED))
    return misfit_of(posterior.model.samples[0], some_draws)


def _better_in_aic(data: LifeData, usual: list[str]) -> list[str]:
    best = min(_aic(data, name) for name in usual)
    gains = {form.format(base): gain for form, gain in _GAINS.items() for base in _BASES}
    return [name for name, gain in gains.items() if _aic(data, name) + gain < best < np.inf]


def _aic(data: LifeData, family: str) -> float:
    """Infinite where there is no maximum-likelihood estimate."""
    try:
        with silenced():
            found = mle(data, family)
    except BayesrelError:
        return np.inf
    return 2 * len(found.family.parameters) - 2 * found.loglik
