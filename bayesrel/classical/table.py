"""Every classical estimator beside the posterior."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.answers.estimate import Estimate, figures
from bayesrel.classical.estimators import least_squares, mle, moments, shrinkage
from bayesrel.errors import BayesrelError

if TYPE_CHECKING:
    import pandas as pd


def estimator_table(
    posterior: Estimate, by: Callable[[Any], Estimate], guess: float | None, weight: float, prob: float
) -> pd.DataFrame:
    """A row for each method. `by(method)` gives its estimate; a method that does not apply gets the reason."""
    import pandas as pd

    rows = {"posterior": (*figures(posterior, prob), " ".join(posterior.notes))}
    for method in (mle, moments, least_squares):
        try:
            found = by(method)
            rows[method.__name__] = (*figures(found, prob), " ".join(found.notes))
        except BayesrelError as error:
            rows[method.__name__] = (np.nan, np.nan, np.nan, str(error))
    if guess is not None:
        shrunk = shrinkage(rows["mle"][0], guess, weight)
        rows["shrinkage"] = (
            *figures(shrunk, prob),
            f"A weighted mean of the MLE, with the weight {weight:g}, and the guess {guess:g}.",
        )
    return pd.DataFrame.from_dict(rows, orient="index", columns=["value", "lower", "upper", "note"]).rename_axis(
        "method"
    )
