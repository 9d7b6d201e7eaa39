"""The five papers: each model written out in PyMC, and each study rerun."""
