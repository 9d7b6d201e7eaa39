"""The forms in which an analysis takes its data."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesrel.data.life import LifeData, as_life_data
from bayesrel.data.repair_log import RepairLog
from bayesrel.errors import BayesrelError, floats, quoted
from bayesrel.reading.logs.reader import read_log
from bayesrel.reading.reader import read


def life_data(data: Any, covariates: Sequence[str] = (), mode: str | None = None) -> LifeData:
    """Life data from the data object, a DataFrame, a path, or a sequence of failure times.

    `covariates` and `mode` name the columns that the analysis needs from a DataFrame or a file.
    """
    if not (isinstance(data, str | os.PathLike) or hasattr(data, "columns")):
        return as_life_data(data)
    try:
        return read(data, covariates=covariates, mode=mode)
    except BayesrelError as error:
        raise BayesrelError(f"{error} To choose how the table is read, pass it through bayesrel.read().") from None


def repair_log(data: Any, covariates: Sequence[str] = ()) -> RepairLog:
    """A repair log from the object itself, a DataFrame or a path. `covariates` names the columns that are needed."""
    if isinstance(data, RepairLog):
        return data
    if not (isinstance(data, str | os.PathLike) or hasattr(data, "columns")):
        raise BayesrelError(f"The log is a {type(data).__name__}; give a RepairLog, a DataFrame or a path.")
    try:
        return read_log(data, covariates=covariates)
    except BayesrelError as error:
        raise BayesrelError(f"{error} To give such options, pass the table through bayesrel.read_log().") from None


def ages_asked(t: Any) -> np.ndarray:
    """One age or several, at which a repairable asset is asked about."""
    ages = floats("The age", t)
    if not (ages.size and np.all((ages >= 0) & (ages < np.inf))):
        raise BayesrelError(f"The age is {quoted(t)}; give a finite number of 0 or more, or a list of them.")
    return ages
