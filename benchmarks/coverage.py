"""The scorecard: how often each analysis's one-sided 95% bounds hold, and how tight they are.

python -m benchmarks.coverage [REPLICATES [TEXT]]   # TEXT picks the designs whose name holds it
"""

import itertools
import sys
import warnings

import numpy as np

import bayesrel as br
from bayesrel.answers.estimate import influences_on
from bayesrel.answers.prior_influence import LOWER, UPPER
from bayesrel.notes import Kind, has
from benchmarks.coverage_designs import DESIGNS

HEADER = ["Analysis", "Test", "Tests", "Lower holds", "Upper holds", "Bounds / truth", "Prior note"]


def outcome(design, seed):
    """Both bounds over the truth, whether the result doubts each, and whether a note names a default prior."""
    try:
        found = design.run(np.random.default_rng([1, seed]), seed)
    except br.BayesrelError:
        return None  # a refusal gives no wrong bound
    if found is None:
        return None
    estimate, truth = found
    few = has(estimate.notes, Kind.FEW_FAILURES) or has(estimate.notes, Kind.NO_FAILURE)
    doubted = [few or bool(influences_on(estimate, [side])) for side in (LOWER, UPPER)]
    return estimate.lower() / truth, estimate.upper() / truth, *doubted, has(estimate.notes, Kind.DEFAULT_PRIOR)


def row(design, replicates):
    outcomes = filter(None, (outcome(design, seed) for seed in range(10 * replicates)))
    lower, upper, lower_doubted, upper_doubted, noted = np.transpose(list(itertools.islice(outcomes, replicates)))
    holds = [_share(lower < 1, lower_doubted), _share(upper > 1, upper_doubted)]
    tightness = f"{np.median(lower):.2g} to {np.median(upper):.3g}"
    return [design.analysis, design.label, f"{len(lower):,}", *holds, tightness, f"{noted.mean():.0%}"]


def _share(holds, doubted):
    """Below 93%, also the share in which the bound holds or the result says that it depends on the priors."""
    if holds.mean() >= 0.93:
        return f"{holds.mean():.1%}"
    return f"{holds.mean():.1%} ({np.mean(holds | (doubted > 0)):.1%})"


def main(replicates=1000, text=""):
    warnings.simplefilter("ignore", br.BayesrelWarning)
    print(f"| {' | '.join(HEADER)} |\n{'|---' * len(HEADER)}|")
    for design in (design for design in DESIGNS if text in f"{design.analysis} {design.label}"):
        print(f"| {' | '.join(row(design, max(1, round(design.share * int(replicates)))))} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
