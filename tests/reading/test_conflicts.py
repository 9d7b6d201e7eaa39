import pytest

import bayesrel as br
from tests.reading.forms import doubted, read, shown


@pytest.mark.parametrize("header", ["Status", "Censoring", "Type", "Censoring (left/right/interval)"])
@pytest.mark.parametrize(
    "codes",
    ["LC,F,S,F", "Left,Interval,Right,Exact", "left-censored,interval-censored,right-censored,failed"],
)
def test_the_status_says_what_equal_bounds_mean(header, codes):
    rows = "|5,5,{}|5,8,{}|9,9,{}|7,7,{}".format(*codes.split(","))
    assert shown(read(f"lower,upper,{header}{rows}")) == "(0,5] (5,8] 9+ 7"


def test_own_codes_and_a_single_time():
    assert shown(read("lower,upper,c|5,5,2|6,6,1|9,9,0", failed_code=1, left_code=2, running_code=0)) == "(0,5] 6 9+"
    assert shown(read("Hours,Status|5,Left|9,Right")) == "(0,5] 9+"
    assert shown(read("Hours,Status|5,Left|6,X|9,Right", failed_code="X")) == "(0,5] 6 9+"


def test_left_and_right_may_be_sides():
    assert shown(read("Hours,Status,Side|5,F,Left|9,S,Right|7,F,Right")) == "5 9+ 7"
    assert shown(read("lower,upper,Side|1,5,Left|5,9,Right|9,,Left")) == "(1,5] (5,9] 9+"
    assert shown(read("Hours,Bearing|5,Left|9,Right", mode="Bearing")) == "5 9"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("lower,upper,status|3,5,Left|6,7,F", {}, "left censored, but"),
        ("lower,upper,status|3,5,Exact|6,7,F", {}, "exact, but"),
        ("lower,upper,status|3,9999,Right|6,7,F", {}, "until its 'upper'"),
        ("lower,upper,Kind|5,5,Left|7,7,Right", {}, "'Kind' was not used, but disagrees"),
        ("Hours,Event,Kind|5,1,Left|7,1,Exact|9,0,Right", {}, "'Kind' was not used, but disagrees"),
        ("lower,upper,Mode|5,,wear|6,7,wear", {"mode": "Mode"}, "'upper' says still running"),
        ("Hours,Mode|5+,wear|7,wear", {"mode": "Mode"}, "'Hours' says still running"),
    ],
)
def test_columns_that_disagree_are_a_doubt(text, options, message):
    [doubt] = doubted(text, **options).reading.doubts
    assert doubt.startswith("Line 2")
    assert message in doubt


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lower,upper,status|5,5,Interval", "both ends are the same"),
        ("Hours,Status|5,Interval", "only one time"),
        ("Time,Unit,Status|5 h,days,F|6,days,F", "another unit"),
    ],
)
def test_columns_that_cannot_both_be_right(text, message):
    with pytest.raises(br.BayesrelError, match=f"Line 2.*{message}"):
        read(text)


def test_none_among_kinds_of_censoring_is_a_failure():
    assert shown(read("Hours,Censoring|5,Left|7,Right|9,None", skip_incomplete=True)) == "(0,5] 7+ 9"
    with pytest.raises(br.BayesrelError, match="Line 4: the status is missing"):
        read("Hours,Censoring|5,Exact|7,Right|9,None")
