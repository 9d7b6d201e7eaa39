"""Redundancy as it really fails: cold standby, common causes and repair."""
