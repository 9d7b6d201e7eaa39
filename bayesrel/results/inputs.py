"""The forms in which an analysis takes life data."""

import os
from collections.abc import Sequence
from typing import Any

from bayesrel.data.life import LifeData, as_life_data
from bayesrel.errors import BayesrelError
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
