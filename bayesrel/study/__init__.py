"""Monte Carlo studies of estimators."""

from bayesrel.study.estimators import batched, estimator
from bayesrel.study.plans import complete, failure_censored, progressive, time_censored
from bayesrel.study.runner import Study
from bayesrel.study.scores import StudyResult

__all__ = [
    "Study",
    "StudyResult",
    "batched",
    "complete",
    "estimator",
    "failure_censored",
    "progressive",
    "time_censored",
]
