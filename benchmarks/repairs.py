"""Repairable assets: beside surpyval's posteriors, and on large logs."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import bayesrel as br
from benchmarks.measure import peak_megabytes, seconds, seconds_in_turn, show
from benchmarks.samples import kijima_log, repair_log


def _posterior(log, quantity="shape", **options):
    return br.repairable(log, seed=1, **options)[quantity].interval()


def _for_surpyval(log):
    rows = log.to_frame()
    return {"x": rows["age"].to_numpy(), "i": rows["asset"].to_numpy(int), "c": (rows["event"] == "end").to_numpy(int)}


def valve_seats():
    from surpyval.recurrent import CrowAMSAA

    log = br.datasets.load("valve_seats")
    print(f"The valve seats: {log}")
    works = [partial(_posterior, log, assets=assets) for assets in ("alike", "different")]
    alike, different, peer = seconds_in_turn([*works, partial(CrowAMSAA.fit_bayes, **_for_surpyval(log))], 7)
    show("bayesrel posterior, assets alike", alike)
    show("bayesrel posterior, assets that differ", different)
    show("surpyval fit_bayes, assets alike", peer, alike)


def imperfect_repair():
    log = kijima_log(np.random.default_rng(0), 141, 22_000)
    print(f"Kijima I: {log}")
    for assets in ("alike", "different"):
        show(
            f"bayesrel posterior, assets {assets}",
            seconds(partial(_posterior, log, assets=assets, repair="kijima_1"), 3),
        )


def imperfect_repair_by_surpyval():
    from surpyval.recurrent import GeneralizedRenewal

    log = kijima_log(np.random.default_rng(0), 141, 22_000)
    show("surpyval fit_bayes, assets alike", seconds(partial(GeneralizedRenewal.fit_bayes, **_for_surpyval(log)), 1))


def fleet(events, spread=0.6):
    """About ten failures for each asset."""
    rng, assets = np.random.default_rng(0), events // 10
    own = rng.gamma(spread**-2, spread**2, assets) if spread else 1.0
    return repair_log(rng, rng.uniform(500, 1500, assets), 1.5, 9.7 * own)


def large_logs():
    print("Large logs, with about ten failures for each asset")
    for events in (10_000, 100_000, 1_000_000):
        show(f"{events:,} events", seconds(partial(_posterior, fleet(events)), 1))
    show("1,000,000 events of assets that are in truth alike", seconds(partial(_posterior, fleet(1_000_000, 0)), 1))
    worn = kijima_log(np.random.default_rng(0), 10_000, 60_000)
    show(f"{worn.failures:,} failures under Kijima I", seconds(partial(_posterior, worn, repair="kijima_1"), 1))
    with tempfile.TemporaryDirectory() as folder:
        fleet(1_000_000).to_frame().to_csv(path := Path(folder, "log.csv"), index=False, float_format="%.7g")
        show("reading 1,000,000 events from a file", seconds(partial(br.read_log, path), 1))
        code = f"import bayesrel as br; repr(br.repairable({str(path)!r}, seed=1))"
        print(f"  peak memory of reading, fitting and printing them: {peak_megabytes(code):.0f} MB")


def main():
    valve_seats()
    imperfect_repair()
    imperfect_repair_by_surpyval()
    large_logs()
