"""Plots and HTML reports. matplotlib is known only here."""
