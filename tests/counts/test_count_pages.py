"""A report on counts leads with the rate and the MTBF, unless a time was asked about."""

import pytest

import bayesrel as br
from bayesrel.present.headline import headline
from bayesrel.present.results import presenter_of, summary_of


def opening(result, **question):
    summary = summary_of(result, **presenter_of(result).report_question(question))
    return headline(summary, 0.95, only_required=False)


@pytest.fixture(scope="module")
def pumps():
    names, hours = ["A", "B", "C", "D"], [9400, 1570, 6290, 12600]
    return br.pool(failures=[5, 1, 5, 14], exposure=hours, names=names, unit="hours", draws=400, seed=1)


def test_a_count_leads_with_its_rate_and_its_mtbf():
    rate, mtbf = opening(br.failure_rate(failures=3, exposure=120_000, unit="hours", seed=1))
    assert rate.startswith("The failure rate is 2.64e-05 per hour.")  # the median of gamma(3.5, 120000)
    assert mtbf.startswith("The mean time between failures (MTBF) is 37,800 hours.")


def test_a_pool_leads_with_a_new_member_s_rate_and_a_member_with_its_own(pumps):
    assert opening(pumps)[0].startswith("The failure rate of a new member is")
    assert "(MTBF) of a new member is" in opening(pumps)[1]
    assert "surviving" not in " ".join(opening(pumps))
    assert opening(pumps.at("D"))[0].startswith("The failure rate of member 'D' is")


def test_a_time_that_was_asked_about_comes_first(pumps):
    assert opening(pumps, at=500)[0].startswith("The chance of surviving to 500 hours, for a new member,")


@pytest.mark.parametrize("question", [{}, {"at": 500}])
def test_a_requirement_with_no_quantity_is_on_a_reliability(pumps, question):
    for result in (pumps, br.failure_rate(failures=3, exposure=120_000, seed=1)):
        assert summary_of(result, requirement=">= 0.9", **question).verdict.estimate.name.startswith("R(")
