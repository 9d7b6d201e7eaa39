"""Large pools and forecasts, a replacement age and test plans."""

import numpy as np

import bayesrel as br
from benchmarks.measure import peak_megabytes, seconds, show

MILLION = """
import numpy as np, bayesrel as br
fit = br.fit(br.datasets.load("generator_fans"), seed=1)
ages = np.random.default_rng(0).uniform(0, 10_000, 1_000_000)
def work():
    return repr(br.forecast(fit, 4800, ages, periods=24))
"""


def main():
    print("Counts and decisions")
    rng, members = np.random.default_rng(0), 10_000
    exposure, trials = rng.uniform(1, 100, members), rng.integers(1, 5000, members)
    timed = {"failures": rng.poisson(rng.gamma(2, 0.01, members) * exposure), "exposure": exposure}
    tried = {"failures": rng.binomial(trials, rng.beta(2, 200, members)), "trials": trials}
    show("Pool 10,000 rates", seconds(lambda: br.pool(**timed, seed=1), 3))
    show("Pool 10,000 reliabilities", seconds(lambda: br.pool(**tried, seed=1), 3))
    parts = [br.pass_fail(trials=50, failures=n, seed=1) for n in (0, 1, 0, 2, 0, 0, 1, 0, 3, 0)]
    tested = seconds(lambda: br.series(*parts).given(trials=20, failures=2, seed=1).reliability().interval())
    show("A series of ten counted parts, given system trials", tested)
    names = {}
    exec(MILLION, names)
    show("Forecast 1,000,000 distinct ages over 24 periods, with spares", seconds(names["work"], 3))
    print(f"    its peak memory: {peak_megabytes(MILLION + 'work()'):.0f} MB")
    bearings = br.fit(br.datasets.load("ball_bearings"), seed=1)
    show("Replacement age", seconds(lambda: br.replacement(bearings, planned_cost=1, failure_cost=10)))
    known = br.pass_fail(trials=40, failures=2, seed=1)
    show("Assurance plan", seconds(lambda: br.planning.assurance(known, rejectable=0.9, acceptable=0.95)))
    levels = {"at": 3000, "rejectable": 0.87, "acceptable": 0.93}
    show("Assurance plan from a Weibull fit", seconds(lambda: br.planning.assurance(names["fit"], **levels)))
    show("Spares for 58 fans", seconds(lambda: br.forecast(names["fit"], 6000).spares(), 3))


if __name__ == "__main__":
    main()
