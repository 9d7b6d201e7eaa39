"""Degradation: a life from readings of wear, drift or strength."""
