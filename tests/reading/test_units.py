import datetime

import openpyxl
import pandas as pd
import pytest
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow

import bayesrel as br
from tests.reading.forms import doubted, read, shown


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Life,Status|36 h,F|48hrs,S", "hours"),
        ("Run time|36 Std.|48 h+", "hours"),
        ("Life [d],Status|36,F|48,S", "days"),
        ("life_km,Status|36,F|48,S", "km"),
        ("Life,Status|(min),|36,F|48,S", "minutes"),
        ("Life,UoM,Status|36,cycles,F|48,Cycles,S", "cycles"),
        ("Hours,Status,Load,Unit|36,F,3.5,kN|48,S,5,kN", "hours"),
        ("Time,Status,Time unit|36,F,weeks|48,S,weeks", "weeks"),
        ("Day(s),Status|36,F|48,S", "days"),
        ("Strength (kN/m)|36|48+", None),
        ("Strength (MPa)|36|48+", "MPa"),
        ("Life (1000 h),Status|36,F|48,S", "thousand hours"),
        ("Unit,Life,Status|H,36,F|A,48,S", None),
    ],
)
def test_the_data_remember_the_unit(text, unit):
    data = read(text)
    assert (shown(data), data.unit) == ("36 48+", unit)


@pytest.mark.parametrize(
    "text",
    [
        "Life;Status|1,5 d;F|2880 min;S",
        "Life,Unit,Status|36,h,F|2,d,S",
        "Hours,Status|36,F|2 days,S",
        "Hours,Status,Entry (days)|36,F,1|48,S,0",
    ],
)
def test_mixed_units_are_converted_on_request_and_else_refused(text):
    assert shown(read(text, unit="hours")) == "36 48+"
    with pytest.raises(br.BayesrelError, match="several units.*--unit"):
        read(text)


def test_unit_converts_what_has_a_unit_and_labels_what_has_none():
    assert read("Hours,Entry (days)|36,1", unit="days").entry.tolist() == [1]
    assert read("Miles|100", unit="km").lower[0] == pytest.approx(160.9344, rel=1e-15)
    data = read("Life|36", unit="landings")
    assert (shown(data), data.unit) == ("36", "landings")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Life,Status|36 h,F|48 km,S", "km, which cannot be converted"),
        ("Life,Status|36 h,F|48,S", "Line 3.*no unit"),
        ("Life,Unit|36,h|48,", "Line 3.*no unit"),
        ("Life|36|48 S", "Line 3: '48 S'"),
        ("Life|36 m|48 m", "Line 2: '36 m'"),
    ],
)
def test_units_that_do_not_fit_are_refused(text, message):
    with pytest.raises(br.BayesrelError, match=message):
        read(text, unit="hours")


@pytest.mark.parametrize("header", ["Life (m)", "Life (Mh)", "Hours/1000", "Life (1000 h test)", "Hours (100 MPa)"])
def test_a_unit_that_is_not_understood_is_not_relabelled_in_silence(header):
    assert "unconverted" in doubted(f"{header}|36|48", unit="hours").reading.doubts[0]


def test_durations_in_ods(tmp_path):
    book, sheet = OpenDocumentSpreadsheet(), Table(name="Lives")
    for span in ("PT380H00M00S", "PT01H30M00S", "P1DT2H"):
        row = TableRow()
        row.addElement(TableCell(valuetype="time", timevalue=span))
        sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    book.save(str(tmp_path / "book.ods"))
    assert shown(br.read(tmp_path / "book.ods", unit="hours")) == "380 1.5 26"


def test_durations(tmp_path):
    spans = [datetime.timedelta(hours=36), datetime.timedelta(minutes=90)]
    book = openpyxl.Workbook()
    for row in (["Run time", "Status"], [spans[0], "F"], [spans[1], "S"]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    frame = pd.DataFrame({"age": pd.to_timedelta(spans), "failed": [True, False]})
    frame.to_csv(tmp_path / "frame.csv", index=False)
    for source in (frame, tmp_path / "book.xlsx", tmp_path / "frame.csv"):
        assert shown(br.read(source, unit="hours")) == "36 1.5+"
    assert shown(read("Hours,Status|36:00,F|1:30,S")) == "36 1.5+"
    with pytest.raises(br.BayesrelError, match="time of day"):
        read("Time,Status|08:00:00,F|12:30:00,S")


@pytest.mark.parametrize(
    ("header", "unit", "factor"),
    [
        ("Operating time (1000 h)", "hours", 1e3),
        ("Time [khr]", "hours", 1e3),
        ("life_khrs", "days", 1e3 / 24),
        ("Hours x1000", "hours", 1e3),
        ("Thousand hours", "hours", 1e3),
        ("Time|(1000 h)", "hours", 1e3),
        ("Mileage ('000 km)", "km", 1e3),
        ("Cycles (10^6)", "cycles", 1e6),
        ("Millions of cycles", "kcycles", 1e3),
        ("Hours", "1000 h", 1e-3),
    ],
)
def test_multipliers(header, unit, factor):
    assert read(f"{header}|36|48", unit=unit).lower == pytest.approx([36 * factor, 48 * factor])


def test_a_prefix_in_the_cells():
    assert shown(read("Life,Status|1.5 khr,F|800 h,S", unit="hours")) == "1500 800+"
    with pytest.raises(br.BayesrelError, match="Line 2.*thousand hours, but the time is in hours"):
        read("Life (1000 h)|1.5 h|2.5", unit="hours")
