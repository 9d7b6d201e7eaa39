import math
from pathlib import Path

import pytest

import bayesrel as br
from tests.fault_trees.files import TIME, document, event, gate, tag

TREE = document(
    gate("top", tag("or", "tank", "pumps")),
    gate("pumps", tag("and", "a", "b")),
    event("tank", 0.01),
    *(event(name, tag("exponential", 0.01, TIME)) for name in "ab"),
)
DESCRIBED = """
tree = "tree.xml"
events = { a = "pump", b = "pump" }
seed = 1
parts.pump = { failures = 3, exposure = 5000 }
parts.tank = { reliability = 0.5 }
sweep = { quantity = "F(100)", priors = { "pump.rate" = ["gamma(1, 100)", "gamma(50, 100)"] } }
"""


def test_a_file_alone(run):
    Path("tree.XML").write_text(TREE)
    found = run("system tree.XML --at 100 --json")[0]
    pumps = math.expm1(-1) ** 2
    assert found["quantities"]["F(100)"]["mle"]["value"] == pytest.approx(1 - 0.99 * (1 - pumps))
    assert found["cut_sets"][0]["events"] == ["a", "b"] and not found["warnings"]
    assert found["quantities"][found["cut_sets"][0]["quantity"]]["mle"]["value"] == pytest.approx(pumps)
    lower = run("system tree.XML --at 100 --top pumps --json")[0]
    assert lower["quantities"]["F(100)"]["mle"]["value"] == pytest.approx(pumps)
    assert "is an input" in run("system tree.XML --save tree.XML", code=2)[1]
    assert "no fault tree" in run("system example:plant --top pumps", code=2)[1]


def test_parts_replace_events(run):
    Path("model").mkdir()
    Path("model/tree.xml").write_text(TREE)
    Path("model/tree.toml").write_text(DESCRIBED)
    run("system model/tree.toml --at 100 --save tree.nc")
    tree = br.load("tree.nc")
    pumps = tree.parts["pump"].unreliability(100).draws ** 2
    assert tree.reliability(100).draws == pytest.approx(0.5 * (1 - pumps))
    low, high = (row["value"] for row in run("sweep model/tree.toml --json")[0]["table"])
    assert low < 0.51 < 0.65 < high
    assert "is an input" in run("system model/tree.toml --save model/tree.xml", code=2)[1]
    Path("model/tree.toml").write_text(DESCRIBED.replace("parts.tank", "parts.tanks"))
    assert "Did you mean 'tank'" in run("system model/tree.toml", code=2)[1]
