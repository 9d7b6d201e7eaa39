import contextlib
import datetime
import io
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesrel as br
from bayesrel import limits

INF = np.inf
USUAL = [(7.5, 7.5), (88, 88), (1640.75, 1640.75), (3000, INF), (3000, INF)]
TIMES = ["7.5", "88", "1640.75", "3000", "3000"]


def units(data):
    return sorted(map(tuple, np.repeat(np.column_stack([data.lower, data.upper]), data.count, axis=0).tolist()))


def read(text, **options):
    return br.read(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)


def table(header="time,status", failed="F", running="S", row="{t},{s}", times=TIMES):
    states = [failed] * 3 + [running] * 2
    rows = [row.format(t=t, s=s, i=i) for i, (t, s) in enumerate(zip(times, states, strict=True), 1)]
    return "\n".join([header] * bool(header) + rows) + "\n"


COMMAS = ["7,5", "88", "1640,75", "3000", "3000"]
SAME = {
    **{name: table().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "cp1252": table("Durée (h);État;Status", row="{t};é;{s}", times=COMMAS).replace("État", "Lot").encode("cp1252"),
    "cp1256": table("الزمن,الحالة").encode("cp1256"),
    "old Mac lines": table().replace("\n", "\r"),
    "tabs and decimal commas": table("Time\tState", row="{t}\t{s}", times=COMMAS),
    "points for thousands": table("Zeit;Status", row="{t};{s}", times=["7,5", "88", "1.640,75", "3.000", "3.000"]),
    "spaces for thousands": table("t;state", row="{t};{s}", times=["7,5", "88", "1\u00a0640,75", "3 000", "3 000"]),
    "quoted thousands": table(row='"{t}",{s}', times=["7.5", "88", "1,640.75", "3,000", "3,000"]),
    "Arabic digits": table(times=["٧٫٥", "٨٨", "١٬٦٤٠٫٧٥", "٣٠٠٠", "۳۰۰۰"]),
    "aligned": table("  time  status", row="{t:>8}  {s}"),
    "aligned, spaces in cells": table("Time (h)   Final state", running="still running", row="{t:<9}  {s}"),
    "aligned, decimal commas": table("time status", row="{t} {s}", times=COMMAS),
    "printed by R": table("  time status", row="{i} {t} {s}"),
    "title and comments": "Rig 4, March\n# sealed units\n\nUnits tested,5\n" + table() + "# end of test\n",
    "commented header": table("# time status", row="{t} {s}"),
    "units row": table("time,status\n(h),-"),
    "separator hint": "sep=|\n" + table("time|status", row="{t}|{s}"),
    "empty rows and columns": table(",time,,status,\n,,,,", row=",{t},,{s},\n"),
    "no header": table(""),
    "no header, a title": table("Pump test"),
    "index and serial": table(",Serial No,Hours,Status", row="{i},90{i},{t},{s}"),
    "numbered with #": table("#,time,status", row="#{i},{t},{s}"),
    "dates beside durations": table("start date,hours,status", row="2021-03-0{i},{t},{s}"),
    "a note over two lines": table("time,status,note", row='{t},{s},"seal worn,\nreplaced"'),
    "words": table("Time To Failure,Outcome", "FAILED", "Right-Censored"),
    "yes and no": table("hours,Failed?", "yes", "No"),
    "true and false": table("cycles,is_censored", "F", "T"),
    "event": table("T,event", "1.0", "0.0"),
    "code in the header": table("time,status (1=failed)", "1", "0"),
    "unknown headers": table("Betriebsstunden,Befund"),
    "other numbers beside": table("Model year,Odometer,Stress (MPa),Status", row="201{i},{t},30{i},{s}"),
    "aligned loosely": table("Time to failure   Status", row="{t}   {s}"),
    "a title that names a life": "Bearing life test\n" + table(),
    "a date of failure for a status": table("Hours,Failure date", "2021-01-04", ""),
    "aligned, spaces in other places": table("Final state  Hours  Size", row="{s}  {t}  8 mm"),
    "aligned, under a dated title": "Exported 2021-05-03\n" + table("Unit  Hours  Status", row="A  {t}  {s}"),
    "two lists": "Failure times;Suspensions\n7.5;3000\n88;3000\n1640.75;\n",
    "two aligned lists": "failures   suspensions\n7.5        3000\n88\n1640.75    3000\n",
    "life table": "age,failures,suspensions\n7.5,1,0\n88,1,0\n1640.75,1,0\n3000,0,2\n",
    "counts": "Qty,State,End time\n1,F,7.5\n1,F,88\n1,F,1640.75\n2,S,3000\n0,F,5\n",
    "ends": "from,to\n7.5,7.5\n88,88\n1640.75,1640.75\n3000,inf\n3000,\n",
    "plus marks": "7.5\n88\n1640.75\n3000+\n3000 +\n",
    "pasted": "7.5 88 1640.75 3000+ 3000+",
    "pasted with semicolons": "7,5; 88; 1640,75; 3000+; 3000+",
}


@pytest.mark.parametrize("name", SAME)
def test_ordinary_forms_give_the_same_data(name):
    assert units(read(SAME[name])) == USUAL


REFUSED = [
    (table("time,status", "1", "0"), "failed_code"),
    (table("time,cens", "yes", "no"), "failed_code"),
    (table("time,c", "0", "1"), "failed_code"),
    (table("time,not failed", "0", "1"), "failed_code"),
    (table("time,flag", "1", "0"), "'flag' looks like a status"),
    (table("time,mode", "wear", "censored"), "'mode' looks like a status"),
    (table("time,remark", "", "unit still running"), "'remark' looks like a status"),
    (table("", "1", "0"), "status"),
    (table(running="Q"), "Line 5: the status 'Q'"),
    (table(running=""), "Line 5: the status is missing"),
    (table(times=["7.5", "", "3", "4", "5"]), "Line 3: the time"),
    (table(times=["7.5", "#N/A", "3", "4", "5"]), "Line 3: '#N/A'"),
    (table("", times=["about 7", "8", "3", "4", "5"]), "Line 1: 'about 7'"),
    (table(times=["7.5", "1_0", "3", "4", "5"]), "Line 3"),
    (table(times=COMMAS), "Line 2 has 3 cells"),
    (table(times=["2021-03-04"] * 5), "durations"),
    (table(times=["04.03.2021"] * 5), "durations"),
    (table(times=["7+", "8", "3", "4", "5"]), "Line 2: the \\+"),
    (table() + "Total,5\n", "Line 7"),
    ('time,status,note\n5,F,"open\n6,F,x\n7,S,y\n', "quote"),
    ("inf\n340\n", "Line 1"),
    ("time,count\n5,\n", "count"),
    ("12O.5\n340\n", "Line 1"),
    ("time\n5\nnan\n7\n", "Line 3"),
    ("time;status\n1.250;F\n900;S\n", "decimal"),
    ("120,1\n340,0\n", "one number or two"),
    ("hours,cycles\n5,50\n7,70\n", "'hours' and 'cycles'"),
    ("start,stop,event\n0,5,1\n2,7,0\n", "entry"),
    ("time,weight\n5,3\n7,8\n", "count"),
    ("time,failures\n5,3\n7,8\n", "count"),
    ("Serial,Hours,Status\nA1,TBD,running\nA2,200,F\n", "Line 2: 'TBD'"),
    ("Hours\nDOA\n200\n", "Line 2: 'DOA'"),
    ("Hours\nnot failed\n200\n", "Line 2"),
    ("Time,Number,\n(h),failed,suspended\n100,1,0\n200,2,5\n", "Line 2"),
    ("Specimen,Stress,N\n1,300,12000\n2,300,15000\n", "could each be the time"),
    ("Specimen,N\n1,12000\n2,15000\n", "no clear times"),
    ("Cure time (min),Breaking load (kN)\n20,12.1\n50,15.2\n", "could each be the time"),
    ("Interval,Failures\n0-100,3\n100-200,5\n", "ranges"),
    ("Install date,Status\n20210101,F\n20220304,S\n", "durations"),
    *(
        (table(f"Hours,{header}", "0", "1"), "failed_code")
        for header in ("Failure free", "Never failed", "Pass/Fail", "No failure")
    ),
    (table("Hours,Left censored", "0", "1"), "LC"),
    *((table("Hours,Failure mode", "seal", none), "looks like a status") for none in ("", "none", "0")),
    ("Hours,Status,Frequency (Hz)\n100,F,50\n200,S,60\n", "could hold counts"),
    ("Hours,Status,Start count\n100,F,150\n200,S,340\n", "could hold counts"),
    ("Hours,No.,Status\n100,1,F\n200,20,S\n300,2,F\n", "could hold counts"),
    (table("N,Hours,Status", row="{i},{t},{s}"), "row number"),
    (table("Entry,Hours,Status", row="{i},{t},{s}"), "row number"),
    ("Hours,Failures,Survivors\n100,1,19\n200,2,17\n300,4,13\n", "units left"),
    ("Unit,Hours\n1,100\n2,200\nTotal,300\n", "Line 4: 'Total'"),
    ("time,status\n", "no rows"),
    ("", "no rows"),
    (b"PK\x03\x04junk", "workbook"),
    (bytes(range(256)), "neither text"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED)
def test_doubt_is_an_error_that_names_the_cause(text, message):
    with pytest.raises(br.BayesrelError, match=message):
        read(text)


def test_options_settle_doubt():
    assert units(read(table("time,status", "2", "1"), failed_code=2)) == USUAL
    assert units(read(table("", "0", "1"), time=1, status=2, failed_code=0)) == USUAL
    assert units(read("time;status\n1.250;F\n", decimal=",")) == [(1250, 1250)]
    assert units(read("time,flag\n5,1\n7,1\n", ignore="flag")) == [(5, 5), (7, 7)]
    assert read("start,stop,event\n0,5,1\n2,7,0\n", entry="start", time="stop").entry.tolist() == [0, 2]
    assert units(read("kv,time\n30.0,5\n34,7\n", where={"KV": 30})) == [(5, 5)]


def test_a_third_code_or_an_absent_one_is_not_guessed():
    with pytest.raises(br.BayesrelError, match="Line 4: the status '-1'"):
        read("x,c\n5,0\n6,1\n7,-1\n", failed_code=0)
    with pytest.raises(br.BayesrelError, match="not among"):
        read("x,c\n5,0\n6,1\n", failed_code=2)


def test_codes_for_running_units():
    assert units(read(table("Hours,Failure mode", "seal", ""), status=2, failed_code="seal", running_code="")) == USUAL
    assert read("time,status\n10,1\n20,0\n30,2\n", failed_code=1, running_code=[0, 2]).failures == 1
    for text, code in (("x,c\n10,0\n20,-1\n", 0), ("time,status\n10,Failed\n20,Faild\n", "Failed")):
        with pytest.raises(br.BayesrelError, match="Line 3"):
            read(text, failed_code=code)


def test_groups_indexes_and_readouts_lose_nothing():
    with pytest.raises(br.BayesrelError, match="Line 3: 'Design' is empty"):
        read("Design,Hours\nA,100\n,200\nB,300\n", where={"Design": "A"})
    with pytest.raises(br.BayesrelError, match="'Hours' is not used"):
        read("Hours,Failures\n100,1\n200,3\n", failures="Failures")
    assert br.read(pd.DataFrame({"Hours": [100, 200], "Status": ["F", "S"]}).set_index("Status")).failures == 1
    assert units(read("Last inspection,Time failed\n50,100\n")) == [(50, 100)]
    assert units(read("Start,End,Failures,Suspensions\n0,100,1,0\n100,200,0,2\n")) == [(0, 100), (200, INF), (200, INF)]


def test_an_empty_first_column_is_no_decimal_comma():
    assert units(read(",Hours\n,2592\n,917\n")) == [(917, 917), (2592, 2592)]


def test_two_unexplained_values_warn():
    with pytest.warns(br.BayesrelWarning, match="'Befund' was not used"):
        read(table("time,Befund", "hin", "heil"))


def test_inspections_and_entry():
    data = read("Last inspected,State F or S,State End Time,Entry age\n0,F,10,\n10,F,20,5\n20,S,30,\n")
    assert units(data) == [(0, 10), (10, 20), (30, INF)]
    assert data.entry.tolist() == [0, 5, 0]


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_workbooks_and_frames(tmp_path, suffix):
    frame = pd.DataFrame({"Hours": list(map(float, TIMES)), "failed": [True] * 3 + [False] * 2})
    assert units(br.read(frame)) == USUAL
    with pd.ExcelWriter(path := tmp_path / f"book.{suffix}") as writer:
        pd.DataFrame({"notes": ["none"]}).to_excel(writer, sheet_name="About", index=False)
        frame.to_excel(writer, sheet_name="Lives", startrow=2)
    assert units(br.read(path, sheet="lives")) == USUAL
    assert units(br.read(path)) == USUAL
    with pd.ExcelWriter(path) as writer:
        for name in ("Old", "New"):
            frame.to_excel(writer, sheet_name=name)
    with pytest.raises(br.BayesrelError, match="'Old', 'New'"):
        br.read(path)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("A3", "#DIV/0!", "Row 3"),
        ("A5", "=A2*2", "Row 5"),
        ("A3", datetime.date(2020, 1, 2), "durations"),
        ("XFD999999", 1, "cells"),
    ],
)
def test_workbook_cells_are_never_dropped(tmp_path, place, value, message):
    book = openpyxl.Workbook()
    for row in (["time"], [5], [6], [7]):
        book.active.append(row)
    book.active[place] = value
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(br.BayesrelError, match=message):
        br.read(tmp_path / "book.xlsx")


def test_limits(tmp_path, monkeypatch):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(br.BayesrelError, match="bytes"):
        br.read(tmp_path / "huge.csv")
    with pytest.raises(br.BayesrelError, match="rows"):
        read("1\n" * (limits.ROWS + 1000))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("filler", " " * 2000)
    with pytest.raises(br.BayesrelError, match="unpacks"):
        br.read(tmp_path / "packed.xlsx")


PIECES = [
    "time",
    "status",
    "count",
    "start",
    "end",
    "failed",
    "censored",
    "entry",
    "F",
    "S",
    "1",
    "0",
    "12.5",
    "3,4",
    "*",
]
PIECES += [*',;\t \n\n\n"+#-.', "inf", "nan", "sep=", "1e999", "٣", "²", "  "]


@given(st.binary() | st.text() | st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_input_gives_data_or_our_error(text):
    with contextlib.suppress(br.BayesrelError), warnings.catch_warnings():
        warnings.simplefilter("ignore", br.BayesrelWarning)
        assert read(text).units > 0


@given(
    st.lists(st.tuples(st.integers(1, 10**8), st.booleans()), min_size=1, max_size=12),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("  ", "."), (" ", ","), ("|", ".")]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    st.booleans(),
)
def test_written_tables_read_back(rows, marks, encoding, header):
    lines = [("Hours", "State")] * header + [
        (f"{t / 100:.2f}".replace(".", marks[1]), "SF"[failed]) for t, failed in rows
    ]
    data = read("\r\n".join(map(marks[0].join, lines)).encode(encoding))
    assert units(data) == sorted((t / 100, t / 100 if failed else INF) for t, failed in rows)
