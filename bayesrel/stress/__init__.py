"""Stress against strength: interference, cascades and k-out-of-n."""
