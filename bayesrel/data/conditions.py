"""What is known of each row besides its times: covariates and a failure mode."""

import numbers
from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from bayesrel.data.frozen import FrozenMapping
from bayesrel.errors import BayesrelError, quoted


def covariates_of(given: Any, rows: int) -> Mapping[str, np.ndarray]:
    """Each column as floats, or as objects that are all text. A missing value is NaN or None."""
    if given is None:
        return FrozenMapping({})
    if not hasattr(given, "keys") or hasattr(given, "to_frame"):
        raise BayesrelError(f"covariates is {quoted(given)}; give a dict such as {{'temp_c': [40, 60, 80]}}.")
    columns = {}
    for name, values in given.items():
        if not isinstance(name, str) or not name or name in columns:
            raise BayesrelError(f"A covariate is named {quoted(name)}; give each a name of its own, as text.")
        columns[name] = _covariate(f"The covariate {quoted(name)}", values, rows)
    return FrozenMapping(columns)


def is_missing(column: np.ndarray) -> np.ndarray:
    if column.dtype == object:
        return np.array([value is None for value in column])
    return ~np.isfinite(column)


def modes_of(given: Any, failed: np.ndarray) -> np.ndarray | None:
    """The modes as text, with None where the mode is unknown or the unit still runs."""
    if given is None:
        return None
    modes = _texts(_one_for_each_row("mode", given, len(failed)))
    modes[~failed] = None
    return modes


def label_of(value: Any) -> str | None:
    """A value as the name of a group: 7, 7.0 and "7" are the same group."""
    if isinstance(value, str):
        return str(value) if value.strip() else None
    if value is None or str(value) in ("nan", "<NA>", "NaT"):
        return None
    return f"{float(str(value)):.15g}" if isinstance(value, float | np.floating) else str(value)


def level_of(value: Any, levels: Container[str]) -> str | None:
    """The level that a value names, if any. A column of True and False is held as 1 and 0."""
    labels = [label_of(value), *([str(int(value))] if isinstance(value, bool | np.bool_) else [])]
    return next((label for label in labels if label in levels), None)


def _covariate(name: str, given: Any, rows: int) -> np.ndarray:
    values = _one_for_each_row(name, given, rows)
    if values.dtype == np.float32:
        return values.astype(str).astype(float)  # so that 0.08 stays 0.08
    if values.dtype.kind in "biuf":
        return values.astype(float)
    numeric = [isinstance(value, numbers.Number | np.bool_) for value in values]
    if all(is_number or label_of(value) is None for value, is_number in zip(values, numeric, strict=True)):
        return np.where(numeric, values, np.nan).astype(float)
    return _texts(values)


def _one_for_each_row(name: str, given: Any, rows: int) -> np.ndarray:
    # A list becomes objects, or NumPy would turn a NaN among words into the word "nan".
    values = np.asarray(given) if hasattr(given, "dtype") else np.array(given, dtype=object)
    if values.shape != (rows,):
        raise BayesrelError(f"{name} has {values.size} values for {rows} rows; give a flat list with one for each row.")
    if values.dtype.kind in "mMc":
        raise BayesrelError(f"{name} holds {values.dtype} values; give plain numbers or text.")
    return values


def _texts(values: np.ndarray) -> np.ndarray:
    return np.array([label_of(value) for value in values], dtype=object)
