"""The classical method: extend each asset's own path to the threshold, and treat those ages as failure times."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelError, quoted
from bayesrel.numerics.arrays import NUMPY, Values, quiet
from bayesrel.wear.fitted import Fitted
from bayesrel.wear.rough_fit import own_lines


def pseudo_failures(fitted: Fitted, typical: Values) -> LifeData:
    """One row for each measured asset. `typical` gives the power, which all assets share."""
    paths, known = fitted.paths, fitted.source.known
    start = paths.sign * known["start"] if "start" in known and "start_spread" in fitted.likelihood.off else None
    with quiet():
        lines = own_lines(paths, np.ravel(paths.clock(NUMPY, typical, paths.age, 0.0)), start)
        ages = np.ravel(paths.age_on(typical, (paths.limit - lines.start) / lines.slope, np.zeros(1)))
    if (has_no_line := np.isnan(lines.slope)).all():
        raise BayesrelError("No asset was read at two ages, so none has a path of its own to extend; use the model.")
    if (starts_past := lines.start >= paths.limit).any():
        name = fitted.names[starts_past.argmax()]
        raise BayesrelError(f"The line of the asset {quoted(name)} starts past the threshold; use the model.")
    arrives = ~has_no_line & (lines.slope > 0) & np.isfinite(ages)
    covariates = {name: values[paths.places] for name, values in paths.data._assets.covariates.items()}
    times = np.where(arrives, ages, paths.age[paths.last])
    return LifeData.from_flags(times, failed=arrives, covariates=covariates, unit=paths.data.unit)


def lognormal_b10(fitted: Fitted, lives: LifeData, row: np.ndarray) -> float:
    """B10 at the conditions `row`, from the maximum-likelihood lognormal fit to complete pseudo failure times."""
    paths = fitted.paths
    x = np.column_stack([np.ones(paths.assets), paths.conditions - row])
    coefficients = np.linalg.lstsq(x / np.abs(x).max(axis=0), np.log(lives.lower), rcond=None)[0]
    sigma = np.std(np.log(lives.lower) - x / np.abs(x).max(axis=0) @ coefficients)
    return float(np.exp(coefficients[0] + sigma * special.ndtri(0.1)))
