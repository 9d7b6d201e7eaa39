import pytest

from bayesrel.data.stored import pack, unpack
from tests.reading.forms import doubted, read


@pytest.mark.parametrize("cells", ["85C 125C", "12V 24V", "1.000V 500V", "85C ambient", "1A 2A"])
def test_cells_with_a_unit_stay_text(cells):
    data = read("Hours;Temp|500;{}|90;{}".format(*cells.split()), covariates="Temp")
    assert data.covariates["Temp"].tolist() == cells.split()


def test_a_row_of_units():
    for row in ("h,°F", "(h),(F)"):
        data = read(f"Time,Temp|{row}|500,185|90,257", covariates="Temp")
        assert unpack(*pack(data)).reading.covariate_units == {"Temp": "°F"}


def test_a_gap_among_cells_with_a_unit_is_skipped():
    text = "Hours,Temp,Region|500,85C,NA|90,n/a,EU|70,125C,EU"
    data = doubted(text, covariates=["Temp", "Region"], skip_incomplete=True)
    assert data.covariates["Temp"].tolist() == ["85C", "125C"]
    assert data.covariates["Region"].tolist() == ["NA", "EU"]


def test_a_reading_saved_without_units_opens():
    fields, arrays = pack(read("Hours|5|8"))
    del fields["reading"]["covariate_units"]
    assert unpack(fields, arrays).reading.covariate_units == {}
