"""Test plans: the classical demonstration, and assurance that builds on what is already known."""

from bayesrel.planning.classical import Demonstration, demonstration
from bayesrel.planning.plans import Plan, assurance, risks

__all__ = ["Demonstration", "Plan", "assurance", "demonstration", "risks"]
