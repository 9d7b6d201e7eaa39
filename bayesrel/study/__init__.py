"""Monte Carlo studies of estimators."""

from bayesrel.study.estimators import batched, estimator
from bayesrel.study.plans import complete, failure_censored, progressive, time_censored
from bayesrel.study.runner import Study

__all__ = ["Study", "batched", "complete", "estimator", "failure_censored", "progressive", "time_censored"]
