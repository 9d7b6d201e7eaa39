"""The analysis of one sample of life data."""
