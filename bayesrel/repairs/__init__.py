"""Repairable assets: the rate of failures as a function of age, from a log of repairs."""
