from pathlib import Path

import bayesrel as br

OVEN = "regression example:motorettes --family lognormal --terms arrhenius(temp_c) --seed 1 --json"


def posterior(out, name):
    return out["quantities"][name]["posterior"]["value"]


def test_regression_by_command_and_as_parts(run):
    motors = br.datasets.load("motorettes", covariates="temp_c")
    oven = br.regression(motors, "lognormal", "arrhenius(temp_c)", seed=1)
    assert posterior(run(f"{OVEN} --use temp_c=130")[0], "B10") == oven.at(temp_c=130).b_life(0.1).value
    part = 'data = "example:motorettes"\nfamily = "lognormal"\nterms = "arrhenius(temp_c)"\nuse = {{ temp_c = {} }}\n'
    text = f'structure = "series(a, b)"\nseed = 1\n[parts.a]\n{part.format(130)}[parts.b]\n{part.format(150)}'
    Path("pair.toml").write_text(text)
    expected = br.series(oven.at(temp_c=130), oven.at(temp_c=150)).reliability(5000).value
    assert posterior(run("system pair.toml --at 5000 --json")[0], "R(5000)") == expected


def test_groups(run):
    assert "outlasts" in run("fit example:carbon_fibres --by gauge_mm --seed 1")[0]


def test_modes_and_built_families(run):
    Path("m.csv").write_text("hours,cause\n2,leak\n3,leak\n5,wear\n7,leak\n8,wear\n9,\n")
    out, _ = run("fit m.csv --mode cause --mode-family wear=lognormal --at 4 --seed 1 --json")
    assert out["modes"] == {"leak": 3, "wear": 2}
    assert "wear.sigma" in out["quantities"]
    out, _ = run("fit example:generator_fans --family limited(weibull) --seed 1 --json")
    assert 0 < posterior(out, "fraction") < 1
