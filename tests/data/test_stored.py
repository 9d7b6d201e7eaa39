import copy
import io
import json
import pickle
import re

import numpy as np
import pytest

import bayesrel as br
from bayesrel.data.stored import pack, unpack
from bayesrel.notes import Kind


@pytest.fixture
def data(tmp_path):
    rows = "Hours,Status,T/°C,lot,Why,Adet,Site\n5,F,40,007,wear,3,X\n8,S,60,B,,9,X\n9,F,60,B,surge,2,Y\n"
    (tmp_path / "lives.csv").write_text(rows, "utf-8")
    with pytest.warns(br.BayesrelWarning, match="Adet"):
        return br.read(tmp_path / "lives.csv", covariates=["T/°C", "lot"], mode="Why", where={"Site": "X"})


def through_json(data):
    fields, arrays = pack(data)
    return unpack(json.loads(json.dumps(fields)) | {"kind": "data"}, arrays)


@pytest.mark.parametrize("again", [through_json, copy.deepcopy, lambda data: pickle.loads(pickle.dumps(data))])
def test_everything_comes_back(data, again):
    other = again(data)
    assert (other.lower.tolist(), other.upper.tolist(), other.unit) == ([5, 8], [5, np.inf], "hours")
    assert {name: values.tolist() for name, values in other.covariates.items()} == {
        "T/°C": [40, 60],
        "lot": ["007", "B"],
    }
    assert other.mode.tolist() == ["wear", None]
    assert other.reading == data.reading
    assert other.reading.doubts[0].kind is Kind.READING


def test_arrays_are_numeric_and_nothing_holds_a_path(data):
    fields, arrays = pack(data)
    assert all(re.fullmatch(r"[a-z0-9_]+", name) and array.dtype.kind in "if" for name, array in arrays.items())
    assert "lives.csv" not in json.dumps(fields)


def test_plain_data_are_stored_as_released():
    fields, arrays = pack(br.LifeData([5], [8]))
    assert (fields, list(arrays)) == ({}, ["lower", "upper", "count", "entry"])
    assert str(unpack({"kind": "data"}, arrays)) == "2 units: 1 failed, 1 still running"


def test_a_reading_is_frozen():
    reading = br.read(io.StringIO("Hours\n5\n")).reading
    with pytest.raises(AttributeError):
        reading.unused = ()
    with pytest.raises(TypeError):
        reading.columns["time"] = "Days"
