"""Choosing the array namespace for the values at hand."""

import sys
from typing import Any

from bayesrel.numerics.arrays import NUMPY, Namespace


def namespace(*values: Any) -> Namespace:
    """PyTensor's namespace if any value is a tensor, else NumPy's."""
    if "pytensor" in sys.modules and any(hasattr(value, "owner") for value in values):
        from bayesrel.numerics.tensors import TENSORS

        return TENSORS
    return NUMPY
