"""The public names. The package loads them on first use, so that `bayesrel --help` does not wait for SciPy."""

from bayesrel import classical, datasets, formulas, nonparametric, priors, study
from bayesrel.backend.variable import random_variable
from bayesrel.comparison import compare
from bayesrel.data.life import LifeData
from bayesrel.data.reader import read
from bayesrel.errors import BayesrelError, BayesrelWarning
from bayesrel.estimate import Estimate
from bayesrel.families import Family
from bayesrel.families import family_of as family
from bayesrel.lifetime import Fit, fit
from bayesrel.parametric import distribution
from bayesrel.saving import load
from bayesrel.sensitivity import sweep
from bayesrel.stress.fitting import stress_strength
from bayesrel.stress.interference import interference
from bayesrel.study import Study
from bayesrel.systems.system import System, from_paths, k_out_of_n, parallel, series

__all__ = [
    "BayesrelError", "BayesrelWarning", "Estimate", "Family", "Fit", "LifeData", "Study", "System", "classical",
    "compare", "datasets", "distribution", "family", "fit", "formulas", "from_paths", "interference", "k_out_of_n",
    "load", "nonparametric", "parallel", "priors", "random_variable", "read", "series", "stress_strength", "study",
    "sweep",
]  # fmt: skip
