"""The public names. The package loads them on first use, so that `bayesrel --help` does not wait for SciPy."""

from bayesrel import classical, datasets, formulas, nonparametric, planning, priors, study
from bayesrel.answers.estimate import Estimate
from bayesrel.checks.sweeps import sweep
from bayesrel.comparison.groups import fit_by
from bayesrel.comparison.models import compare
from bayesrel.counts.pooling import pool
from bayesrel.counts.single import failure_rate, pass_fail
from bayesrel.data.life import LifeData
from bayesrel.decisions.forecasting import forecast
from bayesrel.decisions.replacing import replacement
from bayesrel.distributions.from_draws import from_draws
from bayesrel.distributions.known import distribution
from bayesrel.errors import BayesrelError, BayesrelWarning
from bayesrel.families import Family
from bayesrel.families import family_of as family
from bayesrel.inference.random_variable import random_variable
from bayesrel.life.fitting import Fit, fit
from bayesrel.modes.results import failure_modes
from bayesrel.reading.reader import read
from bayesrel.regressions.results import regression
from bayesrel.storage.netcdf import load
from bayesrel.stress.fitting import stress_strength
from bayesrel.stress.interference import interference
from bayesrel.study import Study
from bayesrel.systems.system import System, from_paths, k_out_of_n, parallel, series

__all__ = [
    "BayesrelError",
    "BayesrelWarning",
    "Estimate",
    "Family",
    "Fit",
    "LifeData",
    "Study",
    "System",
    "classical",
    "compare",
    "datasets",
    "distribution",
    "failure_modes",
    "family",
    "fit",
    "fit_by",
    "formulas",
    "from_draws",
    "from_paths",
    "interference",
    "k_out_of_n",
    "load",
    "nonparametric",
    "parallel",
    "priors",
    "random_variable",
    "read",
    "regression",
    "series",
    "stress_strength",
    "study",
    "sweep",
    "failure_rate",
    "forecast",
    "pass_fail",
    "planning",
    "pool",
    "replacement",
]
