import json

import pytest
from numpy.testing import assert_allclose

import bayesrel as br
from bayesrel.cli.files import Description

PLANT = """
structure = "series(power, cooling, sensors)"
subsystems = { train = "series(pump, 0.999)" }
seed = 1
[parts]
power = { standby = ["pump", "diesel", "diesel"], switch = "relay" }
cooling = { common_cause = "train", units = 3, needed = 2, factors = "history", testing = "non-staggered" }
sensors = { common_cause = "diesel", units = 2, beta = "between(0.01, 0.1)" }
pump = { failures = 4, exposure = 9000 }
diesel = { distribution = "exponential(rate=0.001)" }
relay = { trials = 50, failures = 1 }
history = { events = [35, 1, 0], priors = { alpha = [9.5, 0.3, 0.2] } }
"""
REPAIRED = """
structure = "parallel(2 * pump)"
[parts]
pump = { availability = "life", repair = "repair" }
life = { distribution = "exponential(rate=0.001)" }
repair = { distribution = "exponential(rate=0.1)" }
"""


def described(text, tmp_path):
    (path := tmp_path / "plant.toml").write_text(text)
    return Description(str(path)).analysis(None)


def test_a_file_gives_the_system_that_python_does(tmp_path):
    pump, diesel = br.failure_rate(failures=4, exposure=9000, seed=1), br.distribution("exponential", rate=0.001)
    history = br.alpha_factors(events=[35, 1, 0], priors={"alpha": [9.5, 0.3, 0.2]}, seed=1)
    expected = br.series(
        br.standby(pump, diesel, diesel, switch=br.pass_fail(trials=50, failures=1, seed=1)),
        br.common_cause(br.series(pump, 0.999), units=3, needed=2, factors=history, testing="non-staggered"),
        br.common_cause(diesel, units=2, beta="between(0.01, 0.1)", seed=1),
    ).unreliability(100)
    plant = described(PLANT, tmp_path)
    assert abs(plant.unreliability(100).value - expected.value) < 4 * expected.mcse
    assert list(plant.parts) == ["pump", "diesel", "relay", "history", "cooling fixed", "sensors beta factor"]
    assert {"power: changeover", "cooling: common cause"} < plant.criticality(100).keys()
    plant.save(tmp_path / "plant.nc")
    assert_allclose(br.load(tmp_path / "plant.nc").reliability(100).draws, plant.reliability(100).draws)


def test_the_commands(run, tmp_path):
    (tmp_path / "repaired.toml").write_text(REPAIRED)
    found = json.loads(run("system", str(tmp_path / "repaired.toml"), "--json")[0])["quantities"]
    assert_allclose(found["downtime (hours a year)"]["mle"]["value"], 8760 / 101**2)
    found = run("alpha-factors --events 35,1,0,0 --prior 9.5,0.3,0.15,0.05 --json")[0]["quantities"]
    assert_allclose(found["alpha_4"]["posterior"]["value"], 0.05 / 46)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"diesel", "diesel"]', '"diesel", "power"]', "holds itself"),
        ('switch = "relay"', 'switch = "relai"', "In part 'power': Unknown part 'relai'. Did you mean"),
        ('switch = "relay"', "switch = 0.9", "'relay' is not in the structure"),
        ("units = 3, ", "", "needs the key units"),
        ("needed = 2", "need = 2", "Unknown key 'need'"),
        ('["pump", "diesel", "diesel"]', '"pump"', "a list of names"),
        ("[35, 1, 0], priors = { alpha = [9.5, 0.3, 0.2] }", "[35, 1]", "In part 'cooling': 3 units need 3"),
        ("cooling, sensors)", "cooling, sensors, history)", "'history' has no reliability"),
    ],
)
def test_slips_in_a_file(old, new, message, tmp_path):
    with pytest.raises(br.BayesrelError, match=message):
        described(PLANT.replace(old, new), tmp_path)


def test_a_part_in_another_unit_than_the_files_repair_time(tmp_path):
    text = 'structure = "series(a)"\nunit = "days"\nseed = 1\n[parts]\na = { availability = "pump", repair = 2 }\n'
    counted = text + 'pump = { failures = 5, exposure = 24000, unit = "hours" }'
    assert_allclose(described(counted, tmp_path).mle().unavailability().value, 2 / (200 + 2))
    for slip, message in (('"cycles"', "cannot be converted"), ('"hours", prior = "gamma(1, 99)"', "is unclear")):
        with pytest.raises(br.BayesrelError, match=message):
            described(counted.replace('"hours"', slip), tmp_path)
    (tmp_path / "lives.csv").write_text("time\n500\n700\n900\n")
    read = described(text + 'pump = { data = "lives.csv", unit = "hours", family = "exponential" }', tmp_path)
    assert any("the system is in days" in note for note in read.availability().notes)
