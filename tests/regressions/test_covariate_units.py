import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesrel as br

LIVES = np.array([5200, 7900, 9100, 600, 950, 800, 410, 580, 700])


def data_with(cells, name="stress"):
    return br.LifeData.from_flags(LIVES, failed=True, covariates={name: np.repeat(cells, 3)})


def fitted(cells, terms, name="stress"):
    return br.regression(data_with(cells, name), "lognormal", terms, draws=400, seed=1)


def test_a_bare_term_and_groups_keep_the_labels():
    cells = ["12V", "24V", "48V"]
    log_means = np.log(LIVES).reshape(3, 3).mean(axis=1)
    found = fitted(cells, "stress").mle()
    assert_allclose(found["stress[24V]"].value, log_means[1] - log_means[0], rtol=1e-5)
    assert_allclose(found.at(stress="24V").b_life(0.5).value, np.exp(log_means[1]), rtol=1e-5)
    assert found.at(stress=24).b_life(0.5).value == found.at(stress="24V").b_life(0.5).value
    assert br.fit_by(data_with(cells), "stress", draws=400, seed=1).ratio("12V", "24V", "B50").value > 1


@pytest.mark.filterwarnings("ignore:The relationship does not hold")
@pytest.mark.parametrize(
    ("cells", "values", "term"),
    [
        (["-40°C", "85,5℃", "125 °C"], [-40, 85.5, 125], "arrhenius"),
        (["185degF", "221", "257F"], [185, 221, 257], "arrhenius_fahrenheit"),
        (["85C", "221F", "398.15K"], [85, 105, 125], "arrhenius"),
        (["12V", "24 V", "48V"], [12, 24, 48], "log"),
    ],
)
def test_a_function_takes_the_numbers(cells, values, term, tmp_path):
    expected = fitted(values, f"{term}(stress)").at(stress=values[1]).b_life(0.1).value
    found = fitted(cells, f"{term}(stress)")
    found.save(tmp_path / "fit.nc")
    for each in (found, br.load(tmp_path / "fit.nc")):
        assert_allclose(each.at(stress=cells[1]).b_life(0.1).value, expected, rtol=1e-6)
    assert max(found.plot("life_stress").lines[0].get_xdata()) == values[2]


@pytest.mark.parametrize(
    ("name", "cells", "message"),
    [
        ("temp_f", ["85C", "105C", "125C"], "headed as °F, but its cells are in °C"),
        ("temp", ["85C", "221F", "150"], "'150' in 'temp' has no scale"),
        ("temp", ["85C", "105C", "hot"], "'hot' in 'temp' is not a number"),
        ("volts", ["500V", "1kV", "2kV"], "in both V and kV"),
        ("volts", ["500 V", "1.000 V", "2.000 V"], "decimal mark or a thousands separator"),
    ],
)
def test_cells_that_give_no_clear_number(name, cells, message):
    with pytest.raises(br.BayesrelError, match=message):
        fitted(cells, f"log({name})", name)
