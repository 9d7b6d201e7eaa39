"""Failure modes that compete for each unit."""
