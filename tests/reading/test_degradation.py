"""Tables of degradation readings, in every layout."""

import io

import pandas as pd
import pytest

import bayesrel as br

EXPECTED = [("101", 0, 0), ("101", 250, 1.5), ("101", 500, 2), ("102", 0, 0), ("102", 500, 2.25)]
BY_ASSET = {"age": "hours", "layout": "assets_in_columns"}
BY_AGE = {"asset": "unit", "layout": "ages_in_columns"}


def read(text, **options):
    return br.read_degradation(io.StringIO(text), **options)


def rows(data):
    return list(zip(data.asset, data.age, data.reading, strict=True))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("asset,age,reading\n101,500,2\n102,0,0\n101,0,0\n102,250,NA\n101,250,1.5\n102,500,2.25", {}),
        ("hours,101,102\n0,0,0\n250,1.5,\n500,2,2.25", BY_ASSET),
        ("Wear test;May;\nhours;101;102\n0;0;0\n250;1,5;n/a\n500;2;2,25", BY_ASSET),
        ("hours,101,102,Mean\n0,0,0,0\n250,1.5,,1.5\n500,2,2.25,2.1", BY_ASSET | {"ignore": "Mean"}),
        ("hours,101,102\n0,0,0\n250,1.5,\n500,2,2.25", BY_ASSET | {"age": 1}),
        ("unit,0,250,500\n101,0,1.5,2\n102,0,,2.25", BY_AGE),
        ("unit,rig,0 h,250 h,500 h\n101,A,0,1.5,2\n102,B,0,-,2.25", BY_AGE),
        ("unit,0 min,15000 min,500 h\n101,0,1.5,2\n102,0,,2.25", BY_AGE | {"unit": "hours"}),
    ],
)
def test_every_layout_gives_the_same_readings(text, options):
    assert rows(read(text, **options)) == EXPECTED


def test_data_frames_and_workbooks_may_have_numbers_as_headers(tmp_path):
    long = pd.DataFrame(EXPECTED, columns=["unit", "hours", "wear"]).astype({"unit": int})
    for index, columns, options in (("unit", "hours", BY_AGE), ("hours", "unit", BY_ASSET)):
        wide = long.pivot(index=index, columns=columns, values="wear")
        wide.to_excel(tmp_path / "wear.xlsx")
        assert rows(br.read_degradation(wide, **options)) == EXPECTED
        assert rows(br.read_degradation(tmp_path / "wear.xlsx", **options)) == EXPECTED


def test_dates_filters_conditions_and_destructive_tests():
    text = "asset,since,day,reading,rig\nA,1/2/2024,11/2/2024,1,x\nA,1/2/2024,21/2/2024,2,x\nB,1/2/2024,2/2/2024,3,y"
    data = read(text, age="day", installed="since", where={"rig": "x"}, covariates="rig")
    assert rows(data) == [("A", 10, 1), ("A", 20, 2)] and data.unit == "days"
    broken = read("temp,0,100\n50,9,8\n70,9.5,6", asset=None, layout="ages_in_columns", covariates="temp")
    assert str(broken).startswith("4 units, each read once") and broken.covariates["temp"].tolist() == [50, 50, 70, 70]


def test_incomplete_rows_and_shared_names_are_not_passed_over():
    text = "asset,age,reading\nA,1,1\n,2,2\nA,3,3"
    with pytest.raises(br.BayesrelError, match="Line 3.*merged cells"):
        read(text)
    with pytest.warns(br.BayesrelWarning, match="1 of the 3 rows was left out"):
        assert len(read(text, skip_incomplete=True)) == 2
    with pytest.warns(br.BayesrelWarning, match="name those apart"):
        read("asset,age,reading\n1,5,1\n2,5,2\n1,5,3\n2,5,4")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("unit,age,reading\nA,1,1", {}, "Unknown column 'asset'.*--destructive"),
        ("asset,age,reading\nA,1,1\nA,2,<0.1", {}, "Line 3: '<0.1' in 'reading' is not a number"),
        ("asset,age,reading\nA,1,1\nA,2,#DIV/0!", {}, "holds the error"),
        ("asset,age,reading\nA,1,1\nA,-2,1", {}, "Line 3: 'age' is negative"),
        ("asset,age,reading\nA,1,1\nA,,1", {}, "Line 3: 'age' is empty"),
        ("asset,age,reading\nA,2024-01-05,1\nA,2024-02-05,2", {}, "--installed"),
        ("asset,age,reading\nA,1,1\nA,2,2", {"reading": "age"}, "two purposes"),
        ("asset,age,reading,temp\nA,1,1,50\nA,2,2,60", {"covariates": "temp"}, "more than one value of 'temp'"),
        ("hours,A,B,Mean\n0,0,0,0\n5,1,2,1.5", BY_ASSET, "'Mean' looks like a summary"),
        ("hours,A,A\n0,0,0\n5,1,2", BY_ASSET, "heads several columns"),
        ("unit,0,5\nA,0,1\nAverage,0,1", BY_AGE, "summary of the assets"),
        ("unit,before,after\nA,0,1\nB,0,2", BY_AGE, "No column is headed by an age"),
        ("unit,0,5,week 9\nA,0,1,2\nB,0,2,3", BY_AGE, "'week 9' holds numbers"),
        ("asset,age,reading\nA,1,1", {"layout": "wide"}, "Unknown layout"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused(text, options, message):
    with pytest.raises(br.BayesrelError, match=message):
        read(text, **options)


def test_lists_are_checked():
    with pytest.raises(br.BayesrelError, match="an asset and an age for each reading"):
        br.DegradationData(asset=["A"], age=[1, 2], reading=[1, 2])
    with pytest.raises(br.BayesrelError, match="Row 2: the asset is missing"):
        br.DegradationData(asset=["A", None], age=[1, 2], reading=[1, 2])
