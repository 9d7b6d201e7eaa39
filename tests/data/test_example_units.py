"""The bundled examples carry their units."""

import pytest

import bayesrel as br


@pytest.mark.parametrize("name", br.datasets.names())
def test_each_example_has_the_unit_that_its_description_names(name):
    unit = br.datasets.load(name).unit
    assert f" in {unit.replace('million', 'millions of')}" in br.datasets.describe(name)
    if isinstance(br.datasets.load(name), br.LifeData):
        assert br.read(f"example:{name}").unit == unit


def test_a_unit_converts_an_example_or_else_renames_it():
    assert br.datasets.load("generator_fans", unit="days").upper[0] == 450 / 24
    renamed = br.datasets.load("ball_bearings", unit="cycles")
    assert (renamed.unit, renamed.upper[0]) == ("cycles", 17.88)


def test_a_user_s_file_of_the_same_name_gets_no_unit(tmp_path):
    (tmp_path / "generator_fans.csv").write_text("time\n5\n7\n")
    assert br.read(tmp_path / "generator_fans.csv").unit is None


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("generator_fans", "Time, hours"),
        ("ball_bearings", "Life, million revolutions"),
        ("carbon_fibres", "Stress, GPa"),
    ],
)
def test_a_plot_names_the_unit_and_what_it_measures(name, label):
    from matplotlib.figure import Figure

    ax = br.classical.mle(br.datasets.load(name), "weibull").plot(ax=Figure().subplots())
    assert ax.get_xlabel() == label


def test_a_plot_of_stress_and_strength_names_their_unit(fibres):
    from matplotlib.figure import Figure

    ax = br.stress_strength(**fibres, draws=400, seed=1).plot(ax=Figure().subplots())
    assert ax.get_xlabel() == "Stress or strength, GPa"
