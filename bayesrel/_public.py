"""The public names. The package loads them on first use, so that `bayesrel --help` does not wait for SciPy."""

from bayesrel import classical, datasets, formulas, nonparametric, planning, priors, study
from bayesrel.answers.estimate import Estimate
from bayesrel.answers.posterior_estimate import PosteriorEstimate
from bayesrel.checks.comparison import Comparison
from bayesrel.checks.diagnostics import Diagnosis
from bayesrel.checks.sweep_table import Sweep
from bayesrel.checks.sweeps import sweep
from bayesrel.comparison.groups import GroupFits, fit_by
from bayesrel.comparison.models import compare
from bayesrel.counts.classical import ClassicalChance, ClassicalRate
from bayesrel.counts.pooling import Member, Pool, pool
from bayesrel.counts.single import FailureRate, PassFail, failure_rate, pass_fail
from bayesrel.data.degradation import DegradationData
from bayesrel.data.life import LifeData
from bayesrel.data.repair_log import RepairLog
from bayesrel.decisions.forecasting import Forecast, RepairForecast, forecast
from bayesrel.decisions.overhauling import Overhaul
from bayesrel.decisions.replacing import Replacement, replacement
from bayesrel.distributions.from_draws import DrawnFit, from_draws
from bayesrel.distributions.known import Distribution, distribution
from bayesrel.errors import BayesrelError, BayesrelWarning
from bayesrel.families import Family
from bayesrel.families import family_of as family
from bayesrel.fault_trees.events import BasicEvent
from bayesrel.fault_trees.reader import read_fault_tree
from bayesrel.fault_trees.tree import FaultTree
from bayesrel.inference.random_variable import random_variable
from bayesrel.life.fitting import Fit, fit
from bayesrel.modes.accelerated import AcceleratedModes, ModeAt, ModesAt
from bayesrel.modes.competing import FewerModes
from bayesrel.modes.results import ClassicalMode, FailureModes, Mode, failure_modes
from bayesrel.reading.degradation import read_degradation
from bayesrel.reading.logs.reader import read_log
from bayesrel.reading.reader import read
from bayesrel.redundancy.alpha_factors import AlphaFactors, ClassicalAlphaFactors, alpha_factors
from bayesrel.redundancy.beta_factor import BetaFactor
from bayesrel.redundancy.groups import Availability, CommonCause, Standby
from bayesrel.redundancy.making import availability, common_cause, standby
from bayesrel.regressions.results import ClassicalAt, ClassicalRegression, Regression, RegressionAt, regression
from bayesrel.repairs.fleet import RepairableAsset, RepairableFleet, repairable
from bayesrel.results.blocks import Aged
from bayesrel.storage.netcdf import load
from bayesrel.stress.fitting import ClassicalPair, PairFit, stress_strength
from bayesrel.stress.interference import Interference, interference
from bayesrel.stress.stress_strength import Cascade
from bayesrel.study import Study
from bayesrel.systems.fixed import Fixed
from bayesrel.systems.system import System, UpdatedSystem, from_paths, k_out_of_n, parallel, series
from bayesrel.systems.updated_parts import UpdatedPart
from bayesrel.wear.fitting import degradation
from bayesrel.wear.results import AcceleratedDegradation, Degradation, DegradationAt

__all__ = [
    "BayesrelError",
    "BayesrelWarning",
    "Estimate",
    "Family",
    "Fit",
    "LifeData",
    "RepairLog",
    "Study",
    "System",
    "classical",
    "compare",
    "datasets",
    "degradation",
    "DegradationData",
    "read_degradation",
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
    "read_fault_tree",
    "read_log",
    "regression",
    "repairable",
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
    "alpha_factors",
    "availability",
    "common_cause",
    "standby",
]

# The other types of result, for annotations and isinstance. The functions above make them.
__all__ += [
    "Aged",
    "AlphaFactors",
    "Availability",
    "BasicEvent",
    "BetaFactor",
    "Cascade",
    "ClassicalAlphaFactors",
    "ClassicalAt",
    "ClassicalChance",
    "ClassicalMode",
    "ClassicalPair",
    "ClassicalRate",
    "ClassicalRegression",
    "CommonCause",
    "Comparison",
    "AcceleratedDegradation",
    "Degradation",
    "DegradationAt",
    "Diagnosis",
    "Distribution",
    "DrawnFit",
    "FailureModes",
    "FailureRate",
    "FaultTree",
    "FewerModes",
    "AcceleratedModes",
    "ModesAt",
    "ModeAt",
    "Fixed",
    "Forecast",
    "GroupFits",
    "Interference",
    "Member",
    "Mode",
    "Overhaul",
    "PairFit",
    "PassFail",
    "Pool",
    "PosteriorEstimate",
    "Regression",
    "RegressionAt",
    "RepairForecast",
    "RepairableAsset",
    "RepairableFleet",
    "Replacement",
    "Standby",
    "Sweep",
    "UpdatedPart",
    "UpdatedSystem",
]
