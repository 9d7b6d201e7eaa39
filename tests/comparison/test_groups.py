import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesrel as br
from tests.reference import assert_mean, assert_quantiles

DATA = br.LifeData.from_flags(
    [3, 5, 9, 10, 20, 30, 40, 50], failed=[1, 1, 1, 0, 1, 1, 1, 1], covariates={"by": list("AAAABBBB")}
)


def test_ratio_and_outlasting_against_the_f_distribution():
    """The rates are gamma(3, 27) and gamma(4, 140), so the ratio of the lives is a scaled F."""
    groups = br.fit_by(DATA, "by", "exponential", seed=1)
    ratio = stats.f(6, 8, scale=(3 / 27) / (4 / 140))
    assert_quantiles(groups.ratio("B", "A", "MTTF").draws, ratio.ppf, 4000)
    assert_mean(groups.outlasts("B", "A").draws, ratio.expect(lambda r: r / (1 + r)), 4000)
    assert np.isin(["B10 of B / A", "P(B outlasts A)"], groups.table["quantity"]).all()
    with pytest.raises(br.BayesrelError, match="level of by"):
        groups.ratio("C", "A")


@pytest.mark.parametrize("kind", ["probability", "reliability"])
def test_the_overlay_has_one_colour_and_one_entry_for_each(kind):
    ax = br.fit_by(DATA, "by", seed=1).plot(kind, ax=Figure().subplots())
    handles, labels = ax.get_legend_handles_labels()
    assert labels == ["A", "B"] and handles[0].get_color() != handles[1].get_color()
    assert ax.get_xlim()[0] < 3 and ax.get_xlim()[1] > 50
