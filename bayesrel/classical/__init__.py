"""Classical estimators. Their results answer the same questions as a posterior fit."""

from bayesrel.classical.estimators import least_squares, mle, moments, shrinkage
from bayesrel.classical.result import ClassicalFit

__all__ = ["ClassicalFit", "least_squares", "mle", "moments", "shrinkage"]
