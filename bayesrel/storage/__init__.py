"""Saved results. It knows no analysis."""
