"""Repair logs to test with, and their likelihood written out event by event."""

import numpy as np
from scipy import integrate, stats

import bayesrel as br


def rate_and_integral(model, p):
    if model == "power_law":
        shape, scale = p["shape"], p["scale"]
        return lambda t: shape / scale * (t / scale) ** (shape - 1), lambda t: (t / scale) ** shape
    if model == "log_linear":
        first, trend = p["initial_rate"], p["trend"]
        return lambda t: first * np.exp(trend * t), lambda t: first * np.expm1(trend * t) / trend
    return lambda t: p["rate"], lambda t: p["rate"] * t


def walk(rows, model, repair, p):
    """One asset's sum of log rates, its integral of the rate, and its virtual age at the end."""
    rate, integral = rate_and_integral(model, p)
    share = p.get("age_retained", 1)
    watching = "start" not in set(rows["event"])
    log_rates = total = virtual = after_repair = last = 0.0
    for age, at_age in rows.groupby("age", sort=True):
        if watching:
            total += integral(virtual + age - last) - integral(virtual)
        virtual, last, events = virtual + age - last, age, list(at_age["event"])
        watching |= "start" in events
        if "failure" in events:
            log_rates += events.count("failure") * np.log(rate(virtual))
            if repair == "kijima_1":
                virtual = after_repair = after_repair + share * (virtual - after_repair)
            elif repair == "kijima_2":
                virtual *= share
        if "overhaul" in events:
            virtual = after_repair = 0.0
    return log_rates, total, virtual


def log_likelihood(log, model, repair, p):
    """An asset's own rate is integrated out by quadrature. A covariate x has the coefficient p["x"]."""
    result = 0.0
    for _, rows in log.to_frame().groupby("asset"):
        log_rates, total, _ = walk(rows, model, repair, p)
        failures = (rows["event"] == "failure").sum()
        factor = np.exp(-p.get("shape", 1) * p["x"] * rows["x"].iloc[0]) if "x" in p else 1
        result += log_rates + failures * np.log(factor)
        if "asset_spread" not in p:
            result -= factor * total
            continue
        own = stats.gamma(p["asset_spread"] ** -2, scale=p["asset_spread"] ** 2)
        args = (failures, factor * total, own)
        result += np.log(
            integrate.quad(lambda z, n, m, own: z**n * np.exp(-z * m) * own.pdf(z), 0, 60, args, epsabs=0)[0]
        )
    return result


def untidy_log(*, late):
    """Ties, overhauls, a failure on the day of an overhaul, an asset that never failed, and perhaps late starts."""
    rows = [
        *[("A", age, "failure") for age in (20, 35, 35, 61, 90, 93, 97)], ("A", 100, "end"),
        *[("B", age, "failure") for age in (30, 50, 72)], ("B", 50, "overhaul"), ("B", 72, "end"),
        ("C", 40, "end"),
        ("D", 15, "overhaul"), ("D", 44, "failure"), ("D", 80, "overhaul"), ("D", 80, "end"),
    ]  # fmt: skip
    if late:
        rows += [("A", 20, "start"), ("C", 10, "start"), ("D", 25, "start")]
    asset, age, event = zip(*np.random.default_rng(0).permutation(np.array(rows, object)), strict=True)
    x = [{"A": 0.0, "B": 1.0, "C": 3.0, "D": 1.5}[name] for name in asset]
    return br.RepairLog(asset, age, event, covariates={"x": x})


def simulated_log(rng, assets, shape, expected, spread=0.0, **more):
    """Minimal repair under a power law. An asset has `expected` failures by the age of 1,000."""
    ends = rng.uniform(500, 1500, assets)
    own = rng.gamma(spread**-2, spread**2, assets) if spread else 1
    asset = np.repeat(np.arange(assets), rng.poisson(own * expected * (ends / 1000) ** shape))
    ages = ends[asset] * rng.random(len(asset)) ** (1 / shape)
    events = ["failure"] * len(asset) + ["end"] * assets
    return br.RepairLog(np.r_[asset, np.arange(assets)], np.r_[ages, ends], events, **more)


def kijima_failures(rng, paths, repair, shape, scale, share, t, spread=0.0):
    """The number of failures of new assets by the age t, simulated with no part of the package."""
    own = rng.gamma(spread**-2, spread**2, paths) if spread else 1
    virtual, now, count = np.zeros(paths), np.zeros(paths), np.zeros(paths)
    while (now < t).any():
        gap = scale * ((virtual / scale) ** shape + rng.standard_exponential(paths) / own) ** (1 / shape) - virtual
        now += gap
        count += now < t
        virtual = virtual + share * gap if repair == "kijima_1" else share * (virtual + gap)
    return count


def nearly_known(log, repair, **values):
    """A fit whose parameters are all but fixed at these values."""
    scale = values.pop("scale")
    priors = values | {"scale": f"between({scale * 0.99999}, {scale * 1.00001})"}
    assets = "different" if "asset_spread" in values else "alike"
    return br.repairable(log, assets=assets, repair=repair, priors=priors, draws=100, seed=1)
