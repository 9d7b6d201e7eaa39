import datetime

import numpy as np
import pytest

import bayesrel as br
from tests.reading.forms import doubted, read, shown


def chart(cell, shipments=18, periods=18, year=2020):
    """Monthly shipments of 5,000 units. `cell` gives the returns from the age and the period."""
    months = [f"{year + k // 12}-{k % 12 + 1:02}" for k in range(periods + 1)]
    rows = [["Ship month", "Quantity", *months[1:]]]
    for i in range(shipments):
        rows.append([months[i], 5000, *(cell(j - i, j) if j > i else "" for j in range(1, periods + 1))])
    return "|".join(",".join(map(str, row)) for row in rows)


@pytest.mark.parametrize("filler", [0, ""])
@pytest.mark.parametrize("warranty", [12, "12", "1 year"])
def test_survivors_are_censored_where_the_cover_ends(filler, warranty):
    data = read(chart(lambda age, _: 10 if age <= 12 else filler), warranty=warranty)
    running = data.upper == np.inf
    assert data.lower[running].tolist() == [12] * 7 + list(range(11, 0, -1))
    assert data._gone[running].tolist() == [True] * 6 + [False] * 12
    assert data.units == 18 * 5000
    assert br.fit(data, "exponential", seed=1).mle()["rate"].value == pytest.approx(10 / 5000, rel=0.02)


@pytest.mark.parametrize("filler", [0, ""])
def test_returns_that_stop_at_one_age_are_a_doubt(filler):
    [doubt] = doubted(chart(lambda age, _: 3 if age <= 12 else filler)).reading.doubts
    assert "warranty='12 months'" in doubt


def test_last_periods_filled_with_zeros_are_a_doubt():
    [doubt] = doubted(chart(lambda _, period: 3 if period <= 14 else 0, shipments=14)).reading.doubts
    assert "From '2021-04' on" in doubt
    sparse = chart(lambda age, period: int(period == 1), 1, 30, datetime.date.today().year - 1)
    assert any("in the future" in doubt for doubt in doubted(sparse).reading.doubts)


@pytest.mark.parametrize("mean", [lambda age: 0.05, lambda age: 3 * age**-0.7, lambda age: 20 * 0.4**age])
def test_zeros_that_come_by_chance_are_seldom_doubted(mean):
    rng = np.random.default_rng(1)
    charts = [chart(lambda age, _: rng.poisson(mean(age))) for _ in range(40)]
    assert sum(bool(doubted(text).reading.doubts) for text in charts) <= 2


def test_a_cover_that_ends_inside_a_period_or_is_in_another_unit():
    text = "Month,Sold,Nov-21,Dec-21,Jan-22|Oct-21,9,1,2,0"
    assert shown(read(text, warranty=1.5)) == "(0,1] (1,1.5]x2 1.5+x6"
    assert shown(read(text, warranty="2 months", unit="days")) == "(0,30.4375] (30.4375,60.875]x2 60.875+x6"


def test_records_and_failures_after_the_cover():
    assert shown(read("Hours,Status|5,F|10,F|8,S|30,S", warranty=10)) == "5 10 8+ 10+"
    data = doubted("Installed,Failed|2020-01-01,2020-01-11|2020-01-01,2022-01-01", warranty="1 year")
    assert shown(data) == "10 365.25+"
    assert "1 of the failures came after the warranty's end at 365.25 days" in data.reading.doubts[0]
    data = doubted("Hours,Status,Entry|5,F,0|30,S,20", warranty=10)
    assert (shown(data), "left out" in data.reading.doubts[0]) == ("5", True)
    assert "spans the warranty's end" in doubted("Start,End|0,5|5,20", warranty=10).reading.doubts[0]


@pytest.mark.parametrize("warranty", [0, -1, True, "soon", [12], "5000 km"])
def test_a_warranty_that_is_no_age(warranty):
    with pytest.raises(br.BayesrelError, match="warranty is"):
        read("Hours|5|8", warranty=warranty)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Month,Sold,Nov-21,Dec-21|Oct-21,9,1,2|Nov-21,5,,1|Total,14,1,3", {}),
        ("Month,Sold,Nov-21,Dec-21|Total returns,,1,3|Oct-21,9,1,2|Nov-21,5,,1", {}),
        ("Month,Sold,Nov-21,Dec-21|Oct-21,9,1,2|Nov-21,5,,1|Yhteensä,14,1,3", {}),
        ("Month,Sold,Nov-21,Dec-21,Total|Oct-21,9,1,2,3|Nov-21,5,,1,1|,14,1,3,4", {}),
        ("Sold,Month,Nov-21,Dec-21|9,Oct-21,1,2|5,Nov-21,,1|14,Total,1,3", {}),
        ("Plant,Month,Sold,Nov-21,Dec-21|Max,Oct-21,9,1,2|Max,Nov-21,5,,1|,Total,14,1,3", {"where": {"Plant": "Max"}}),
    ],
)
def test_a_charts_totals_are_left_out(text, options):
    data = read(text, **options)
    assert shown(data) == "(0,1] (1,2]x2 2+x6 (0,1] 1+x4"
    assert "totals left out (line" in str(data.reading)


def test_the_totals_of_a_chart_with_numbered_periods():
    rows = "Month,Sold,2,3,4|1,9,1,2,0|2,5,,1,1|3,4,,,1"
    assert shown(read(rows + "|Total,18,1,3,2")) == shown(read(rows))


def test_empty_periods_after_every_cover_has_ended_are_no_doubt():
    assert shown(read("Month,Sold,Nov-21,Dec-21,Jan-22|Oct-21,9,1,2,", warranty=2)) == "(0,1] (1,2]x2 2+x6"


def test_a_warranty_with_a_thousands_separator():
    assert shown(read("Hours,Status|500,F|9000,S", warranty="5,000 hours")) == "500 5000+"
    with pytest.raises(br.BayesrelError, match="warranty is '1,5 years'"):
        read("Hours,Status|500,F|9000,S", warranty="1,5 years")
