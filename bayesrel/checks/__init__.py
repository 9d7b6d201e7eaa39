"""Diagnostics, prior sweeps and model comparison. They know no analysis."""
