"""Decisions from any block: forecasts of failures, and the age at which to replace."""
