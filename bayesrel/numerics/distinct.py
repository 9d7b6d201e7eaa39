"""The distinct rows of a table. On large tables this is many times quicker than np.unique along an axis."""

from collections.abc import Sequence

import numpy as np


def sorted_rows(columns: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The order that sorts the rows by these columns in turn, and whether each sorted row differs from the last."""
    order = np.argsort(columns[0])
    is_new = _changes(columns[0][order])
    if len(columns) == 1 or is_new.all():
        return order, is_new
    order = np.lexsort(columns[::-1])
    for column in columns[1:]:
        is_new |= _changes(column[order])
    return order, is_new


def distinct_rows(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The index of one row of each kind, in sorted order, and each row's place among those."""
    order, is_new = sorted_rows(list(matrix.T))
    place = np.empty(len(matrix), int)
    place[order] = np.cumsum(is_new) - 1
    return order[is_new], place


def _changes(values: np.ndarray) -> np.ndarray:
    differs = np.ones(len(values), bool)
    differs[1:] = values[1:] != values[:-1]
    return differs
