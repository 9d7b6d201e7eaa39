import io

import pandas as pd
import pytest

import bayesrel as br
from tests.reading.forms import doubted, read, shown


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Durée;Etat|5;DEFAILLANTE|8;En service", "cp1252"),
        ("Tiempo hasta el fallo;Estado|5;Averiado|8;En operación", "cp1252"),
        ("Tempo;Situação|5;Falhou|8;Em operação", "cp1252"),
        ("Betriebsstunden;Zustand|5;Ausgefallen|8;läuft", "cp1252"),
        ("الزمن,الحالة|5,معطل|8,قيد التشغيل", "cp1256"),
        ("时间,状态|5,故障|8,正常", "gbk"),
    ],
)
def test_everyday_statuses(text, encoding):
    for raw in (text.replace("|", "\n").encode(name) for name in (encoding, "utf-8")):
        assert shown(br.read(io.BytesIO(raw))) == "5 8+"


def test_a_censoring_code_with_a_number_of_events():
    assert shown(read("Event time,Censoring code,Number of events|5,F,2|8,C,40")) == "5x2 8+x40"


def test_left_and_every_other_code():
    text = "Hours,Code|1,U|2,X|4,Q|9,L"
    assert shown(read(text, failed_code="U", running_code="*", left_code="L")) == "1 2+ 4+ (0,9]"
    assert shown(read(text, status=2, failed_code="*", running_code=["X", "Q"])) == "1 2+ 4+ 9"
    assert shown(read("x,c|2,-1|3,0|5,1", failed_code=0, left_code=-1)) == "(0,2] 3 5+"
    assert shown(read("Hours,Mark|1,|2,*", status=2, failed_code="", running_code="*")) == "1 2+"
    with pytest.raises(br.BayesrelError, match="both"):
        read(text, failed_code="U", running_code="u")


@pytest.mark.parametrize(("other", "message"), [("Unschedled", "unschedled"), ("Failed", "failed"), ("", "''")])
def test_a_star_does_not_hide_a_slip(other, message):
    text = f"Hours,Status|1,Unscheduled|2,Scheduled|4,{other}"
    (doubt,) = doubted(text, failed_code="Unscheduled", running_code="*").reading.doubts
    assert f"made {message if not other else repr(message)} count" in doubt


def test_a_star_does_not_hide_a_misspelt_option():
    data = doubted("Hours,Status|1,Burst|2,Kept", failed_code="Leak", running_code="*")
    assert "No row of 'Status' has the failed_code" in data.reading.doubts[0]


@pytest.mark.parametrize("options", [{}, {"failed_code": "F"}])
def test_all_unknown_codes_are_listed_at_once(options):
    with pytest.raises(br.BayesrelError, match="Line 3: the status 'X'.*'Q' \\(line 4\\), 'Z' \\(line 6\\)"):
        read("Hours,Status|1,F|2,X|3,Q|4,X|5,Z", **options)


def test_covariates_and_modes_stay_beside_their_rows():
    text = "Hours;State;Temp;Lot;Region;Why|9;S;40,5;007;NA;planned|2;F;60;7;EU;Seal|5;F;80;010;NA;unknown"
    data = read(text, covariates=["temp", 4, "Region"], mode="Why")
    assert shown(data) == "9+ 2 5"
    covariates = {name: values.tolist() for name, values in data.covariates.items()}
    assert covariates == {"temp": [40.5, 60, 80], "Lot": ["007", "7", "010"], "Region": ["NA", "EU", "NA"]}
    assert data.mode.tolist() == [None, "Seal", None]


def test_covariates_follow_the_rows_of_a_life_table():
    data = read("Hours,Failures,Suspensions,Volts|5,2,1,10|8,1,6,20", covariates="Volts")
    assert (shown(data), data.covariates["Volts"].tolist()) == ("5x2 8 5+ 8+x6", [10, 20, 10, 20])


def test_a_status_kept_as_a_covariate_is_still_the_status():
    assert shown(read("Hours,Status|5,F|8,S", covariates="Status")) == "5 8+"


def test_a_frames_text_stays_text():
    data = br.read(pd.DataFrame({"hours": [5, 8], "lot": ["1", "2"], "volts": [1, 2]}), covariates=["lot", "volts"])
    assert [values.tolist() for values in data.covariates.values()] == [["1", "2"], [1.0, 2.0]]


def test_a_blank_mode_with_no_status_is_still_running():
    data = read("Hours,Why|1,C|2,|4,none|8,Seal|9,censored", mode="Why")
    assert (shown(data), data.mode.tolist()) == ("1 2+ 4+ 8 9+", ["C", None, None, "Seal", None])
    text = "Hours,Why|1,Seal|2,|4,Preventive"
    assert "running_code" in doubted(text, mode="Why").reading.doubts[0]
    assert shown(read(text, mode="Why", running_code="Preventive")) == "1 2+ 4+"


def test_bad_conditions_are_named():
    with pytest.raises(br.BayesrelError, match="Line 3: the covariate 'Temp' is missing"):
        read("Hours,Temp|1,40|2,", covariates="Temp")
    with pytest.raises(br.BayesrelError, match="Line 3: 'Why' holds the error '#REF!'"):
        read("Hours,Why|1,Seal|2,#REF!", mode="Why")
    assert "Line 4: '8O'" in doubted("Hours,Temp|1,40|2,60|4,8O", covariates="Temp").reading.doubts[0]
    assert "Line 3: 'Why'" in doubted("Hours,Status,Why|1,F,Seal|2,S,Seal", mode="Why").reading.doubts[0]
    assert "'Seal' and 'seal'" in doubted("Hours,Why|1,Seal|2,seal|4,", mode="Why").reading.doubts[0]
