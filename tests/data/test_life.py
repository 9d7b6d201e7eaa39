import numpy as np
import pytest

import bayesrel as br


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: br.LifeData(), "0 rows"),
        (lambda: br.LifeData([1, np.nan]), "Row 2: a time is NaN"),
        (lambda: br.LifeData(["soon"]), "plain numbers"),
        (lambda: br.LifeData(np.array(["2020-01-01"], "datetime64[D]")), "plain numbers"),
        (lambda: br.LifeData.from_bounds([1, 5], [2, 4]), "Row 2: lower 5 is above upper 4"),
        (lambda: br.LifeData.from_bounds([1, 2], [1]), "1 values for 2 rows"),
        (lambda: br.LifeData.from_bounds([3], [3], entry=[4]), "entry 4 is not before"),
        (lambda: br.LifeData.from_bounds([3], [3], count=[1.5]), "count is 1.5"),
        (lambda: br.LifeData([5, 8, 9], [1, 1, 0]), "flags"),
        (lambda: br.fit([4, -2]), "Row 2: the time is -2"),
        (lambda: br.fit([4, 0]), "Row 2: the time is 0"),
        (lambda: br.fit("fans.csv"), "read"),
    ],
)
def test_bad_data_name_the_row(make, message):
    with pytest.raises(br.BayesrelError, match=message):
        make()


def test_data_are_a_frozen_copy():
    times = np.array([1.0, 2.0])
    data = br.LifeData(times)
    times[0] = 9
    assert data.lower[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        data.lower[0] = 3
    with pytest.raises(AttributeError):
        data.lower = times


def test_a_left_censored_late_entrant_failed_after_its_entry():
    left, interval = (br.LifeData.from_bounds([low, 2, 7], [9, 2, 7], entry=[4, 0, 0]) for low in (-np.inf, 4))
    assert br.classical.mle(left).loglik == br.classical.mle(interval).loglik
