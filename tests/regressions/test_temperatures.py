import io

import pytest
from numpy.testing import assert_allclose

import bayesrel as br
from bayesrel.regressions import results

LIVES = [(85, 5200), (85, 7900), (85, 9100), (105, 1900), (105, 2600), (105, 3800), (125, 610), (125, 980)]
FROM_CELSIUS = {"C": lambda c: c, "F": lambda c: 1.8 * c + 32, "K": lambda c: c + 273.15}
TERMS = {"C": "arrhenius", "F": "arrhenius_fahrenheit", "K": "arrhenius_kelvin"}


def fitted(header, scale, term, suffix=""):
    rows = "".join(f"{hours},{FROM_CELSIUS[scale](celsius):g}{suffix}\n" for celsius, hours in LIVES)
    data = br.read(io.StringIO(f"Hours,{header}\n{rows}"), covariates=header)
    return br.regression(data, "lognormal", f"{term}({header})", draws=400, seed=1)


def median(found, header, value):
    return found.mle().at({header: value}).b_life(0.5).value


@pytest.mark.parametrize(
    ("header", "scale", "suffix"),
    [
        ("Temp (°F)", "F", ""),
        ("TempF", "F", ""),
        ("Oven degF max", "F", ""),
        ("温度℉", "F", ""),
        ("temp_k", "K", ""),
        ("T/K", "K", ""),
        ("Temp [C]", "C", ""),
        ("temp", "F", "F"),
        ("temp", "K", " K"),
        ("temp", "C", "C"),
    ],
)
def test_a_stated_scale_gives_the_right_answer_or_is_refused(header, scale, suffix):
    expected = median(fitted("temp_c", "C", "arrhenius"), "temp_c", 40)
    right = fitted(header, scale, TERMS[scale], suffix)
    for value in (FROM_CELSIUS[scale](40), "40C", "104 °F", "313.15K"):
        assert_allclose(median(right, header, value), expected, rtol=1e-4)
    for term in set(TERMS.values()) - {TERMS[scale]}:
        with pytest.raises(br.BayesrelError, match=rf"Write {TERMS[scale]}\("):
            fitted(header, scale, term, suffix)


def test_other_units_are_not_temperatures():
    with pytest.raises(br.BayesrelError, match="is in V"):
        fitted("stress", "C", "arrhenius", "V")
    volts = fitted("stress", "C", "log", "V")
    assert median(volts, "stress", "90 V") == median(volts, "stress", 90)
    with pytest.raises(br.BayesrelError, match="plain number"):
        volts.at(stress="90C")


def test_a_saved_regression_in_the_wrong_scale_keeps_its_answers(tmp_path, monkeypatch):
    with monkeypatch.context() as unchecked, pytest.warns(br.BayesrelWarning):
        unchecked.setattr(results, "checked_scales", lambda design: design)
        old = fitted("temp_f", "F", "arrhenius")
    old.save(tmp_path / "old.nc")
    opened = br.load(tmp_path / "old.nc")
    assert median(opened, "temp_f", 104) == pytest.approx(median(old, "temp_f", 104))
    assert "arrhenius_fahrenheit(temp_f)" in repr(opened)
