"""Blocks that are given, not fitted here."""
