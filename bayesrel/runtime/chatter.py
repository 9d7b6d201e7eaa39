"""Keeping the libraries' running commentary out of the way, and leaving the process as it was."""

import logging
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

# PyTensor, matplotlib and pandas change settings of the whole process as they work, so one thread does so at a time.
_LOCK = threading.RLock()
_LOGGERS = ("pymc", "pytensor", "arviz", "matplotlib")
# A library may put its warning down to the line that called it. Our own warnings name the user's line instead.
_MODULES = re.compile(r"(bayesrel|pymc|pytensor|numba|nutpie|arviz\w*|xarray|matplotlib|numpy|scipy)(\.|$)")
# Deprecations are left to show, so that the tests see them. ArviZ 0.23 announces its successor on import.
_FILTERS: list[Any] = [
    ("ignore", None, UserWarning, _MODULES, 0),
    ("ignore", None, RuntimeWarning, _MODULES, 0),
    ("ignore", re.compile(r"\s*ArviZ is undergoing"), FutureWarning, None, 0),
]


@contextmanager
def library_chatter_off() -> Iterator[None]:
    """Results are judged afterwards in plain words, so the libraries' own running commentary only confuses."""
    with _LOCK:
        levels = {logging.getLogger(name): logging.getLogger(name).level for name in _LOGGERS}
        # warnings.catch_warnings would put back a copy of the whole list, and so undo what other threads did to it.
        filters: Any = warnings.filters
        try:
            filters[:0] = _FILTERS
            for logger in levels:
                logger.setLevel(logging.ERROR)
            yield
        finally:
            for logger, level in levels.items():
                logger.setLevel(level)
            for entry in _FILTERS:
                with suppress(ValueError):
                    filters.remove(entry)
