"""Test plans: the classical demonstration, and assurance that builds on what is already known."""

from bayesrel.planning.classical import demonstration
from bayesrel.planning.plans import assurance, risks

__all__ = ["assurance", "demonstration", "risks"]
