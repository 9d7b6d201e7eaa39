"""From a model to draws or to a maximum, and the adapters to PyMC and ArviZ."""
