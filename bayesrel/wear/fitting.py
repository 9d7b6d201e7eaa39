"""The function `degradation`."""

from __future__ import annotations

from functools import partial
from typing import Any

from bayesrel.data.degradation import DegradationData
from bayesrel.errors import warn
from bayesrel.inference import sampling
from bayesrel.model.defaults import Stated
from bayesrel.reading.degradation import read_degradation
from bayesrel.runtime.progress import working
from bayesrel.terms.formula import read_for
from bayesrel.terms.temperatures import checked_scales
from bayesrel.wear.model import parsed, path_model
from bayesrel.wear.paths import Paths
from bayesrel.wear.results import analysis_of

_MANY_READINGS = 2000


def degradation(
    data: Any,
    *,
    threshold: float,
    asset: str | int | None = "asset",
    age: str | int = "age",
    reading: Any = None,
    layout: str = "long",
    path: str = "linear",
    transform: str | None = None,
    terms: str | None = None,
    priors: Stated = None,
    sampler: str = "auto",
    draws: int = 4000,
    seed: int | None = None,
) -> Any:
    """A life from readings of wear, drift or strength. An asset fails when its path first reaches the threshold.

    With the sign that leads to the threshold, and τ = (age / exp(terms)) ** power:

        reading = start_i ± (rate_i * τ + wander * B_i(τ)) + noise * ε

    An asset's start_i is normal around `start`, with the sd `start_spread`. Its rate_i is lognormal around `rate`,
    with the log sd `rate_spread`. B_i is its own Brownian motion, and ε is a standard normal error of measurement.

    Args:
        data: A `DegradationData`; or a DataFrame or a path, which is read as `read_degradation` reads it.
        threshold: The reading at which an asset has failed.
        asset: A table's column of assets; None if each row is another unit, as in a destructive test.
        age: Its column of ages.
        reading: Its column of readings; "reading" if not given.
        layout: "long", "assets_in_columns" or "ages_in_columns".
        path: "linear", where the power is 1, or "power".
        transform: "log", if it is the log of the reading that follows the path.
        terms: What adds to log life, as in `regression`: such as "arrhenius(temp_c) + log(volts)".
        priors: By name, such as {"rate_spread": "between(0.1, 0.5)"}. 0 turns a spread, wander or noise off. The rest
            get weak defaults, which the result prints. Wander is off by default if there are terms or a power.
        sampler: "auto", "direct", "nuts" or "gibbs".
        draws: The number of posterior draws, over four chains.
        seed: Gives the same draws again. The result records the one that it took.

    Returns:
        A `Degradation`, which is a block; or with terms an `AcceleratedDegradation`, whose `at` gives blocks.

    >>> lasers = degradation(
    ...     "example:gaas_lasers", asset="unit", age="hours", reading="current_increase_pct", threshold=10, seed=1
    ... )
    >>> round(lasers.unreliability(4000).value, 1), lasers.table()["asset"].tolist()[:3]
    (0.2, ['110', '106', '101'])
    """
    if not isinstance(data, DegradationData):
        read = partial(read_degradation, data, asset=asset, age=age, reading=reading, layout=layout)
        data = read_for(terms, lambda columns: read(covariates=columns))
    stated = parsed(priors)
    start = stated["start"]._value if "start" in stated and stated["start"]._is_known else None
    paths = Paths(data, threshold, path, transform, terms, start)
    checked_scales(paths.design)
    with working("Sampling", shown=len(data) > _MANY_READINGS):
        found = analysis_of(sampling.sample(path_model(paths, stated), sampler, draws, seed))
    for note in found._fitted.posterior.cautions:
        warn(note)
    return found
