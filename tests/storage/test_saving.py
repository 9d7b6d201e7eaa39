import importlib
import json
import os
from pathlib import Path

import arviz as az
import h5py
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesrel as br
from bayesrel.present.results import summary_of
from bayesrel.runtime.output import replacing, write_csv
from tests.reference import Gompertz

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize("python", ["311", "312"])
def test_format_1_opens(python):
    """The same system with every kind of block, as each Python wrote it."""
    system = br.load(FIXTURES / f"format1_python{python}.nc")
    expected = pd.read_csv(FIXTURES / f"format1_python{python}.csv")
    assert_allclose(system.reliability(expected["t"]).value, expected["reliability"], rtol=1e-6)
    assert len(system.parts) == len(system.importance(20)) - 1  # the fit is still one part in two places
    assert str(system.parts["fit"].priors["b10"]) == "between(10, 60)"


def test_format_2_opens():
    """One system that holds every kind of block of that format, inside a forecast; and the other decisions."""
    ahead = br.load(FIXTURES / "format2_forecast.nc")
    for name, expected in json.loads((FIXTURES / "format2.json").read_text("utf-8")).items():
        result = ahead if name == "forecast" else br.load(FIXTURES / f"format2_{name}.nc")
        table = result.summary()
        assert_allclose(table.loc[table["method"] == "posterior", "value"].iloc[0], expected, rtol=1e-6)
    text = " ".join(str(ahead).split())
    assert "in hours" in text
    fewer = str(br.load(FIXTURES / "format2_fewer_modes.nc"))
    assert "5,000 hours" in fewer and "without 1 that were removed" in fewer
    assert "1 failed in 5 trials" in str(br.load(FIXTURES / "format2_tested.nc"))


def test_format_3_opens():
    """The joint and go/no-go priors in a forecast with its newer options; a plan; and an analysis of any model."""
    importlib.import_module("tests.results.power_law")  # which defines that analysis
    for name, expected in json.loads((FIXTURES / "format3.json").read_text("utf-8")).items():
        table = br.load(FIXTURES / f"format3_{name}.nc").summary()
        assert_allclose(table.loc[table["method"] == "posterior", "value"].iloc[0], expected, rtol=1e-6)
    ahead = br.load(FIXTURES / "format3_forecast.nc")
    text = f"{ahead} {summary_of(ahead).json()['parts']}"
    assert "go_no_go" in text and "joint_normal(5)" in text


def test_format_3_redundancy_opens():
    """A standby and groups under each kind of factor; and repaired parts."""
    plant = br.load(FIXTURES / "format3_redundancy.nc")
    assert_allclose(plant.unreliability(100).value, 0.0603652606, rtol=1e-6)
    assert plant.parts["pumps factors"].priors == {"alpha": [9.5, 0.3, 0.2]}
    assert_allclose(br.load(FIXTURES / "format3_availability.nc").downtime().value, 1.35758967, rtol=1e-6)


def test_format_3_repairs_open():
    """The forecast of a dated log with costs; and the overhaul of one asset under imperfect repair."""
    ahead = br.load(FIXTURES / "format3_repair_forecast.nc")
    assert_allclose([ahead.failures.value, ahead.cost.value], [1.11410349, 89.313963], rtol=1e-6)
    assert ahead.table()["period"].iloc[-1] == "Mar 2022"
    assert_allclose(br.load(FIXTURES / "format3_overhaul.nc").age, 78.29, rtol=0.02)


def test_format_1_pair_opens():
    pair = br.load(FIXTURES / "format1_pair.nc")
    assert pair.sampler == "nuts"
    assert_allclose(pair.mle().reliability().value, 0.7532, atol=1e-4)
    assert_allclose(
        pair.reliability().draws, az.from_netcdf(FIXTURES / "format1_pair.nc").posterior["R"].values.ravel()
    )


def test_a_users_family_is_asked_for(bearings, tmp_path):
    br.fit(bearings, Gompertz, seed=1).save(path := tmp_path / "own.nc")
    with pytest.raises(br.BayesrelError, match="families="):
        br.load(path)
    assert br.load(path, families=[Gompertz]).family.name == "gompertz"


@pytest.mark.parametrize("damage", ["newer", "changed", "cut", "foreign"])
def test_bad_files(results, tmp_path, damage):
    results["fit"].save(path := tmp_path / "fit.nc")
    with h5py.File(path, "r+") as file:
        if damage == "newer":
            file.attrs["bayesrel_format"] = 99
        elif damage == "foreign":
            del file.attrs["bayesrel_format"]
        else:
            file["node_1/draws"][0, 7] = 1.0
    if damage == "cut":
        os.truncate(path, 5000)
    with pytest.raises(br.BayesrelError, match={"newer": "upgrade", "foreign": "not saved by"}.get(damage, "damaged")):
        br.load(path)


def test_outputs_are_whole_and_never_replace_an_input(tmp_path):
    (source := tmp_path / "lives.csv").write_text("3\n5\n9\n")
    fit = br.fit(br.read(source), seed=1)
    for write in (fit.save, fit.report, br.series(fit).save, br.sweep(fit).to_csv):
        with pytest.raises(br.BayesrelError, match="is an input"):
            write(source)
    with pytest.raises(br.BayesrelError, match="full"), replacing(source) as scratch:
        scratch.write_text("half")
        raise OSError("The disk is full")
    assert source.read_text() == "3\n5\n9\n"
    assert list(tmp_path.iterdir()) == [source]


def test_text_cannot_become_a_formula(tmp_path):
    write_csv(tmp_path / "t.csv", pd.DataFrame({"=head": ["=1+1", " @x", "-2+3", "-2"], "n": [-1.5] * 4}))
    assert (tmp_path / "t.csv").read_text().splitlines() == [
        "'=head,n",
        "'=1+1,-1.5",
        "' @x,-1.5",
        "'-2+3,-1.5",
        "-2,-1.5",
    ]
