"""Classical estimators. Their results answer the same questions as a posterior fit."""

from bayesrel.classical.estimators import ClassicalFit, least_squares, mle, moments, shrinkage

__all__ = ["ClassicalFit", "least_squares", "mle", "moments", "shrinkage"]
