"""Saved results. Nothing here depends on a particular analysis."""
