"""The built-in families, by name."""

from bayesrel.errors import BayesrelError, unknown
from bayesrel.families.base import ROLES, Family
from bayesrel.families.compound_rayleigh import CompoundRayleigh
from bayesrel.families.exponential import Exponential
from bayesrel.families.gamma import Gamma
from bayesrel.families.gen_exponential import GenExponential
from bayesrel.families.laplace import Laplace
from bayesrel.families.loglogistic import Loglogistic
from bayesrel.families.lognormal import Lognormal
from bayesrel.families.normal import Normal
from bayesrel.families.rayleigh import Rayleigh
from bayesrel.families.shifted_exponential import ShiftedExponential
from bayesrel.families.weibull import Weibull

# Importing a family above is what registers it.
_IMPORTED = [kind for kind in list(vars().values()) if isinstance(kind, type) and issubclass(kind, Family)]
FAMILIES: dict[str, Family] = {kind.name: kind() for kind in _IMPORTED if kind is not Family}
__all__ = ["FAMILIES", "Family", "family_of"]


def family_of(family: str | Family | type[Family]) -> Family:
    """The family whose name is `family`. A user's own is checked and passed through.

    >>> family_of("weibull")
    weibull(shape, scale)
    """
    if isinstance(family, type) and issubclass(family, Family):
        family = family()
    if not isinstance(family, Family):
        if not isinstance(family, str) or family.lower() not in FAMILIES:
            raise unknown("family", family, FAMILIES)
        return FAMILIES[family.lower()]
    kind = type(family)
    has_density = kind.log_hazard is not Family.log_hazard or kind.log_density is not Family.log_density
    named = hasattr(family, "name") and isinstance(getattr(family, "parameters", None), dict)
    if not (named and has_density and kind.cumulative_hazard is not Family.cumulative_hazard):
        raise BayesrelError(
            f"{kind.__name__} is incomplete; give it name, parameters (a dict of roles), cumulative_hazard, "
            "and log_hazard or log_density."
        )
    for role in family.parameters.values():
        if role not in ROLES:
            raise unknown("parameter role", role, ROLES)
    return family
