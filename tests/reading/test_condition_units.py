import io

import pandas as pd
import pytest

import bayesrel as br
from bayesrel.data.stored import pack, unpack
from tests.reading.forms import doubted, read


@pytest.mark.parametrize(
    ("cells", "values", "unit"),
    [
        ("85C 125C", [85, 125], "°C"),
        ("-40°C 85,5℃", [-40, 85.5], "°C"),
        ("185degF 257", [185, 257], "°F"),
        ("358K 398K", [358, 398], "K"),
        ("85C 257F", [85, 125], "°C"),
        ("12V 24V", [12, 24], "V"),
    ],
)
def test_a_covariate_keeps_the_unit_of_its_cells(cells, values, unit):
    data = read("Hours;Stress|500;{}|90;{}".format(*cells.split()), covariates="Stress")
    assert data.covariates["Stress"].tolist() == values
    assert unpack(*pack(data)).reading.covariate_units == {"Stress": unit}


def test_a_frame_and_a_row_of_units():
    frame = pd.DataFrame({"Hours": [500, 90], "T": ["85 °C", "125 °C"]})
    assert br.read(frame, covariates="T").covariates["T"].tolist() == [85, 125]
    for row in ("h,°F", "(h),(F)"):
        data = br.read(io.StringIO(f"Time,Temp\n{row}\n500,185\n90,257"), covariates="Temp")
        assert data.reading.covariate_units == {"Temp": "°F"}


@pytest.mark.parametrize(
    ("header", "cells"), [("Lot", "1C 2C"), ("Slot", "1A 2A"), ("Slot", "1C 2F"), ("R", "10k 20k")]
)
def test_names_stay_text(header, cells):
    data = read("Hours,{}|500,{}|90,{}".format(header, *cells.split()), covariates=header)
    assert data.covariates[header].tolist() == cells.split()


def test_cells_that_do_not_fit():
    with pytest.raises(br.BayesrelError, match="headed as °F, but its cells are in °C"):
        read("Hours,Temp (F)|500,85C|90,125C", covariates=2)
    with pytest.raises(br.BayesrelError, match="Line 4.*no scale"):
        read("Hours,Temp|500,85C|90,257F|70,150", covariates=2)
    assert "'hot'" in doubted("Hours,Temp|500,85C|90,125C|70,hot", covariates=2).reading.doubts[0]


def test_a_reading_saved_without_units_opens():
    fields, arrays = pack(read("Hours|5|8"))
    del fields["reading"]["covariate_units"]
    assert unpack(fields, arrays).reading.covariate_units == {}
