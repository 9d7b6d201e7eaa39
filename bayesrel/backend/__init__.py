"""The modules that know PyMC, PyTensor and ArviZ, and the differences between their releases."""
