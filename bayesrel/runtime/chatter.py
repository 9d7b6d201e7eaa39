"""Keeping the libraries' running commentary out of the way."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def library_chatter_off() -> Iterator[None]:
    """Results are judged afterwards in plain words, so the libraries' own running commentary only confuses."""
    level = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(level)
