"""Estimates, how uncertainty is carried into them, and the block protocol."""
