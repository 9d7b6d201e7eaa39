import io

import pytest

import bayesrel as br
from tests.reading.forms import doubted, read, shown

GAPS = "Hours,Status,Qty,temp_c|5,F,1,40|,F,1,40|7,,1,40|8,S,,40|9,S,2,|12,S,3,60|unknown,F,1,60"


def test_the_error_counts_every_incomplete_row_and_offers_the_option():
    with pytest.raises(br.BayesrelError, match=r"In all, 5 of the 7 rows are incomplete.*--skip-incomplete"):
        read(GAPS, covariates="temp_c")


def test_the_doubt_says_how_many_rows_were_left_out_and_why():
    data = doubted(GAPS, covariates="temp_c", skip_incomplete=True)
    assert (shown(data), data.covariates["temp_c"].tolist()) == ("5 12+x3", [40, 60])
    [doubt] = data.reading.doubts
    for text in ("5 of the 7 rows", "1 with no value in 'Qty', on line 5", "'temp_c'", "'F' in 2, 'S' in 2"):
        assert text in doubt


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Installed,Failed|2020-01-01,2020-01-11|,2020-01-05|1900-01-01,2020-01-05|?,2020-01-05", {}, "10"),
        ("Installed,Removed,Status|2020-01-01,2020-01-11,F|2020-01-01,,F", {"as_of": "2021-01-01"}, "10"),
        ("Installed,Removed,Status|2020-01-01,2020-01-11,F|2020-01-01,,F", {}, "10"),
        ("Installed,Failed,Seen|2020-01-01,2020-01-11,|2020-01-01,,", {"as_of": "Seen"}, "10"),
        ("Lot,Hours|A,5|,6|B,7", {"where": {"Lot": "A"}}, "5"),
        ("Lot,lower,upper|A,1,5|B,,", {}, "(1,5]"),
        ("Shipped,Qty,2021-11,2021-12|2021-10,,1,2|2021-11,5,,1", {}, "(0,1] 1+x4"),
        ("Month,Sold,Nov-21,Dec-21|Oct-21,9,1,2|Nov-21,,,1", {}, "(0,1] (1,2]x2 2+x6"),
    ],
)
def test_every_layout(text, options, expected):
    assert shown(doubted(text, skip_incomplete=True, **options)) == expected
    with pytest.raises(br.BayesrelError, match="skip_incomplete"):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Hours,Status|5,F|8,|9,", "running_code"),
        ("Installed,Failed|2020-01-01,2020-01-11|2020-01-01,", "as_of"),
        ("Installed,Failed|2020-01-01,2020-01-11|2020-01-01,1900-01-01", "leave it empty"),
        ("Hours,Status|5,F|,S|soon,S", "'soon'"),
        ("Hours,Status,Qty|5,F,|,S,2", "No row is complete"),
    ],
)
def test_survivors_and_mistakes_are_not_skipped(text, message):
    with pytest.raises(br.BayesrelError, match=message):
        read(text, skip_incomplete=True)


def test_an_unknown_condition_is_a_gap():
    data = doubted("Hours,Temp|5,85|6,?|7,105", covariates="Temp", skip_incomplete=True)
    assert data.covariates["Temp"].tolist() == [85, 105]


def test_a_complete_file_has_no_doubt():
    assert not read("Hours,Status|5,F|8,S", skip_incomplete=True).reading.doubts


def test_a_long_file():
    rows = "".join(f"{'' if i % 1000 == 999 else i + 1},{'FS'[i % 2]}\n" for i in range(60_000))
    with pytest.warns(br.BayesrelWarning, match="60 of the 60,000 rows.*lines 1001, 2001, 3001 and others"):
        assert br.read(io.StringIO("Hours,Status\n" + rows), skip_incomplete=True).units == 59_940


def test_a_pool_counts_and_skips_incomplete_rows(tmp_path):
    path = tmp_path / "pumps.csv"
    path.write_text("unit,failures,hours\nA,0,800\nB,,1500\nC,5,2100\nD,1,?\nE,3,900\n")
    with pytest.raises(br.BayesrelError, match="2 of the 5 rows are incomplete.*skip_incomplete"):
        br.pool(path)
    with pytest.warns(br.BayesrelWarning, match="2 of the 5 rows were left out"):
        found = br.pool(path, skip_incomplete=True, seed=1)
    expected = br.pool(failures=[0, 5, 3], exposure=[800, 2100, 900], seed=1)
    assert found.at("C")["rate"].value == expected.at(1)["rate"].value
    assert "left out" in repr(found)


def test_each_reason_is_told_once():
    [doubt] = doubted("Hours,Status|5,F|,F|?,S|9,S", skip_incomplete=True).reading.doubts
    assert "incomplete: 2 with no value in 'Hours', on lines 3, 4." in doubt
