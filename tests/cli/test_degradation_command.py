import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesrel as br

QUICK = "--draws 100 --seed 1"
LASERS = (
    f"degradation example:gaas_lasers --asset unit --age hours --reading current_increase_pct --threshold 10 {QUICK}"
)


def test_the_population_and_the_ranking(run, tmp_path):
    found, said = run(f"{LASERS} --at 4000 --json --csv assets.csv --save lasers.nc")
    assert 0.09 < found["quantities"]["F(4000)"]["posterior"]["value"] < 0.27
    assert "255 readings of 15 assets" in said and not found["warnings"]
    assert [row["asset"] for row in found["assets"] if row["crossed"]] == ["110", "106", "101"]
    assert_allclose(pd.read_csv(tmp_path / "assets.csv")["upper"], [row["upper"] for row in found["assets"]])
    assert (
        br.load(tmp_path / "lasers.nc").unreliability(4000).value
        == found["quantities"]["F(4000)"]["posterior"]["value"]
    )


@pytest.mark.slow
def test_one_asset(run):
    found, _ = run(f"{LASERS} --use asset=102 --prior noise=0 --json")
    # 0.72 points are left, at about 0.0023 an hour.
    assert found["remaining_life"]["lower"] < 310 < found["remaining_life"]["upper"] < 700
    assert "Unknown asset" in run(f"{LASERS} --use asset=99", code=2)[1]


def test_a_destructive_accelerated_test(run):
    line = "degradation example:adhesive_bond_b --destructive --age hours --reading newtons --threshold 40 --path power"
    line += f" --transform log --terms arrhenius(temp_c) --prior power=0.5 --prior rate_spread=0 {QUICK}"
    printed, said = run(f"{line} --use temp_c=25")
    assert "at 25 °C" in printed and "below the tested range" in said
    assert "no assets to rank" in run(f"{line} --csv x.csv", code=2)[1]


@pytest.mark.slow
def test_parts_of_a_system_share_one_analysis(run, tmp_path):
    (tmp_path / "wear.csv").write_text("pump,0,100,200,300\nA,0,1.1,1.9,3.2\nB,0,1.4,3.1,4.4\nC,0,0.7,,2.6\n")
    part = 'data = "wear.csv"\nlayout = "ages_in_columns"\nasset = "pump"\nthreshold = 6\ndraws = 100\n'
    part += "priors = { wander = 0, rate_spread = 0.3 }\n"
    text = f'structure = "series(old, new)"\n[parts.old]\n{part}use = {{ asset = "B" }}\n[parts.new]\n{part}'
    (tmp_path / "pumps.toml").write_text(text)
    found, said = run("system pumps.toml --at 110 --seed 1 --json")
    assert said.count("Read wear.csv") == 1
    options = {"asset": "pump", "layout": "ages_in_columns", "priors": {"wander": 0, "rate_spread": 0.3}}
    wear = br.degradation(tmp_path / "wear.csv", threshold=6, draws=100, seed=1, **options)
    expected = br.series(wear, wear.at(asset="B")).reliability(110).value
    assert_allclose(found["quantities"]["R(110)"]["posterior"]["value"], expected)
