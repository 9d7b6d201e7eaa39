"""Hiding the log messages and warnings of PyMC, ArviZ and other libraries while we call them."""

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
# bayesrel is listed because a library may attribute its warning to our calling line. Our own warnings are attributed
# to the user's line, so they still show.
_MODULES = re.compile(r"(bayesrel|pymc|pytensor|numba|nutpie|arviz\w*|xarray|matplotlib|numpy|scipy)(\.|$)")
# Deprecations are left to show, so that the tests see them. ArviZ 0.23 announces its successor on import.
_FILTERS: list[Any] = [
    ("ignore", None, UserWarning, _MODULES, 0),
    ("ignore", None, RuntimeWarning, _MODULES, 0),
    ("ignore", re.compile(r"\s*ArviZ is undergoing"), FutureWarning, None, 0),
]


@contextmanager
def library_chatter_off() -> Iterator[None]:
    """Silence the libraries, and restore their settings afterwards. Our own notes report what matters."""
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
