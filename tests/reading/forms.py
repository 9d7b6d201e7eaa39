"""Small files written in a line, with | for a line's end, and data shown as briefly."""

import io
import warnings

import numpy as np

import bayesrel as br


def read(text, **options):
    return br.read(io.BytesIO(text.replace("|", "\n").encode()), **options)


def doubted(text, **options):
    """The data, whose doubts must be the warnings that were issued."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", br.BayesrelWarning)
        data = read(text, **options)
    assert [str(warning.message) for warning in caught] == list(data.reading.doubts)
    return data


def shown(data):
    """Such as "5 8+ (0,9]x2": failed at 5, running at 8, and two failed by 9."""
    rows = []
    for lower, upper, count in zip(data.lower, data.upper, data.count, strict=True):
        bounds = f"{lower:g}+" if upper == np.inf else f"({max(lower, 0):g},{upper:g}]"
        rows.append((f"{lower:g}" if lower == upper else bounds) + f"x{count}" * int(count != 1))
    return " ".join(rows)
