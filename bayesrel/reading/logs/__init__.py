"""Repair logs from tables. Every column is named by the user, or has the plain name of its option."""
