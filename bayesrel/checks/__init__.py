"""Diagnostics, prior sweeps and model comparison. Nothing here depends on a particular analysis."""
