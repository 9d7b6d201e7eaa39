"""Warranty charts, and numbers tested and failed."""

import datetime

import pandas as pd
import pytest

import bayesrel as br
from tests.reading.forms import doubted, read, shown

RETURNS = "(0,1] (1,2]x6 (2,3]x2 3+x81 (0,1]x4 2+x66 (0,1]x5 1+x45"
CALENDAR = "|{},90,1,6,2|{},70,,4,0|{},50,,,5"
BY_AGE = "|{},90,1,6,2|{},70,4,0,|{},50,5,,"


@pytest.mark.parametrize(
    "text",
    [
        "Shipped in,Quantity,Nov-21,Dec-21,Jan-22" + CALENDAR.format("Oct-21", "Nov-21", "Dec-21"),
        "Returns||Ay,Adet,2021-11,2021-12,2022-01" + CALENDAR.format("2021-10", "2021-11", "2021-12"),
        "Monat,Menge,Nov 21,Dez 21,Jan 22" + CALENDAR.format("Okt 21", "Nov 21", "Dez 21"),
        "Month,Sold,Nov,Dec,Jan" + CALENDAR.format("October", "November", "December"),
        "Month,Sold,30/11/2021,31/12/2021,31/01/2022" + CALENDAR.format("31/10/2021", "30/11/2021", "31/12/2021"),
        "Month,Sold,2,3,4" + CALENDAR.format(1, 2, 3),
        "Month,Sold,1 MIS,2 MIS,3 MIS" + BY_AGE.format("Oct-21", "Nov-21", "Dec-21"),
        "Month,Sold,1,2,3" + BY_AGE.format("Oct-21", "Nov-21", "Dec-21"),
        "Month,Sold,Month 1,Month 2,Month 3" + BY_AGE.format("Oct-21", "Nov-21", "Dec-21"),
    ],
)
def test_a_return_one_month_after_shipping_failed_in_the_first_month(text):
    data = read(text)
    assert (shown(data), data.unit) == (RETURNS, "months")


@pytest.mark.parametrize(
    ("count", "other", "values"),
    [
        ("Total units", "Claims", (9, 4, 5)),
        ("Total", "Unit cost", (20, 30, 30)),
        ("Sold", "Total", (9, 4, 5)),
        ("Units", "Sales ($)", (900, 700, 500)),
        ("Shipped", "Cum shipped", (90, 160, 210)),
    ],
)
def test_the_number_shipped_is_told_from_a_total_of_returns_by_content(count, other, values):
    rows = "|Oct-21,90,1,6,2,{}|Nov-21,70,,4,0,{}|Dec-21,50,,,5,{}".format(*values)
    assert shown(read(f"Month,{count},Nov-21,Dec-21,Jan-22,{other}{rows}")) == RETURNS


def test_other_periods():
    assert shown(read("Month,Sold,2023 Q2,2023 Q3|Mar-23,20,2,4")) == "(0,3]x2 (3,6]x4 6+x14"
    every_28_days = read("Date,Sold,2023-02-06,2023-03-06,2023-04-03|2023-01-09,20,2,4,1", unit="days")
    assert shown(every_28_days) == "(0,28]x2 (28,56]x4 (56,84] 84+x13"
    assert shown(read("Date,Sold,2023-01-31,2023-02-28|2022-12-31,20,2,4")) == "(0,1]x2 (1,2]x4 2+x14"
    assert shown(read("Quarter,Sold,Q2 2023,Q3 2023|Q1 2023,20,2,4")) == "(0,3]x2 (3,6]x4 6+x14"
    assert shown(read("Week,Sold,2023-01-09,2023-01-16|2023-01-02,20,2,4", unit="days")) == "(0,7]x2 (7,14]x4 14+x14"


def test_a_chart_in_a_frame_or_a_workbook(tmp_path):
    months = [datetime.datetime(2021, 10, 1), *(datetime.datetime(*m, 1) for m in [(2021, 11), (2021, 12), (2022, 1)])]
    cells = [[months[0], 90, 1, 6, 2], [months[1], 70, None, 4, 0], [months[2], 50, None, None, 5]]
    frame = pd.DataFrame(cells, columns=["Ship month", "Quantity", *months[1:]])
    frame.to_excel(tmp_path / "chart.xlsx", index=False)
    assert shown(br.read(frame)) == shown(br.read(tmp_path / "chart.xlsx")) == RETURNS


def test_covariates_follow_a_charts_rows():
    data = read("Month,Plant,Sold,Nov-21,Dec-21|Oct-21,A,9,1,0|Nov-21,B,7,,4", covariates="Plant")
    assert (shown(data), data.covariates["Plant"].tolist()) == ("(0,1] 2+x8 (0,1]x4 1+x3", ["A", "A", "B", "B"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Month,Sold,Nov-21,Dec-21|Oct-21,9,1,2|Later,9,1,3", "Line 3: 'Later'"),
        ("Month,Sold,Nov-21,Dec-21|Oct-21,2,1,2", "more returns"),
        ("Month,Sold,Nov-21,Dec-21|Dec-21,9,1,0", "before the shipment"),
        ("Month,Sold,Nov-21,Dec-21|Aug-21,9,1,0", "first periods"),
        ("Month,Sold,Nov-21,Dec-21,Feb-22|Oct-21,9,1,0,1", "not one period apart"),
        ("Day,Sold,Jul 11,Jul 12|Jul 10,9,1,0", "a day or a year"),
        ("Month,Sold,1,2,3|Oct-21,9,1,0,1|Nov-21,9,1,0,0", "in service or calendar periods"),
    ],
)
def test_charts_that_cannot_be_right(text, message):
    with pytest.raises(br.BayesrelError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "expected", "message"),
    [
        ("Month,Sold,Oct-21,Nov-21|Oct-21,9,1,2", "(0,1] (0,1]x2 1+x6", "period of shipment"),
        ("Month,Cumulative shipped,Nov-21,Dec-21|Oct-21,9,1,2", "(0,1] (1,2]x2 2+x6", "number shipped"),
        ("Month,Sold,MIS 1,MIS 2,MIS 3|1,9,0,1,0|2,5,0,0,0", "(0,1] 2+x8 1+x5", "periods in service"),
        ("Month,Sold,Nov-21,Dec-21|Oct-21,9,1,", "(0,1] 1+x8", "not yet observed"),
        ("Month,Sold,Nov-21,Dec-21|Oct-21,9,1,|Nov-21,5,,1", "(0,1] 2+x8 (0,1] 1+x4", "no returns"),
    ],
)
def test_what_a_chart_leaves_open_is_a_doubt(text, expected, message):
    data = doubted(text)
    assert shown(data) == expected
    assert message in data.reading.doubts[0]


def test_numbers_tested():
    expected = "200+x30 (0,700]x3 700+x17 (0,900]x8"
    rows = "|200,30,0|700,20,3|900,8,8"
    assert shown(read("Hours,Units tested,Failed" + rows)) == expected
    assert shown(read("Stunden,Geprüft,Defekt" + rows)) == expected
    assert shown(read("Hours,a,b" + rows, tested="a", failures="b")) == expected
    for quantity in ("Qty", "Devices"):
        assert shown(read(f"Hours,{quantity},Failures|500,45,0")) == "500+x45"
    with pytest.raises(br.BayesrelError, match="Line 2: 'Failed' is more than 'Tested'"):
        read("Hours,Tested,Failed|200,3,4")


def test_numbers_failed_beside_unexplained_counts_are_a_doubt():
    assert "--tested" in doubted("Hours,Adet,b|100,20,2|200,35,3", time=1, failures="b").reading.doubts[0]


def test_the_same_units_seen_again_are_a_doubt():
    data = doubted("Hours,a,b|100,20,2|200,18,3|300,15,1", tested="a", failures="b")
    assert "repeated inspections of the same units" in data.reading.doubts[0]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Hours,Qty,Failures|500,45,2", {"time": 1, "count": 2, "failures": 3}),
        ("Hours,Qty,Failures,Suspensions|500,45,2,3|900,40,1,39", {}),
    ],
)
def test_a_count_never_multiplies_numbers_failed(text, options):
    with pytest.raises(br.BayesrelError, match="only one can be the count"):
        read(text, **options)
