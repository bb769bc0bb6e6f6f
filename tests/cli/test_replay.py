from pathlib import Path

import pytest

TWO_SPECS = """
const limit = 2
param rate in [0.5, 1.5]
state x
x' = rate
initial { x = 0 }
horizon 2
unsafe never: x <= -1
unsafe high: x >= limit
"""


@pytest.fixture
def stored(hadsl, write_model):
    write_model(TWO_SPECS)
    line = ["falsify", "model.ha", "--set", "limit=2.5", "--worst", "--budget", 30]
    return hadsl(*line, "--out", "result.json", "--json").json["results"]


def test_replay_shows_the_counterexample_unless_told_otherwise(hadsl, stored):
    Path("model.ha").unlink()
    answer = hadsl("replay", "result.json", "--csv", "run.csv", "--json")
    assert (answer.code, answer.json["spec"], answer.json["status"]) == (1, "high", "horizon")
    assert answer.json["robustness"]["high"] == stored[1]["robustness"] == pytest.approx(-0.5)
    assert Path("run.csv").read_text().splitlines()[-1] == "2.0,main,3.0"
    assert hadsl("replay", "result.json", "--spec", "never").code == 0
    assert hadsl("replay", "result.json", "--spec", "hihg", "--json").errors == ["unknown-spec"]


def test_replay_does_not_overwrite_its_file(hadsl, stored):
    assert hadsl("replay", "result.json", "--csv", "result.json", "--json").errors == ["output-clash"]


def test_settings_change_the_stored_model(hadsl, stored):
    Path("model.ha").unlink()
    answer = hadsl("replay", "result.json", "--set", "limit=4")
    assert answer.code == 0
    assert "high is no counterexample: robustness 1, was -0.5" in answer.out
    assert hadsl("replay", "result.json", "--horizon", 0.5, "--json").json["time"] == 0.5


def test_a_result_file_is_not_taken_for_a_model(hadsl, stored):
    [error] = hadsl("simulate", "result.json", "--json").json["diagnostics"]
    assert "hadsl replay" in error["hint"]


def test_an_edited_model_gets_the_stored_values_and_settings(hadsl, stored, write_model):
    assert hadsl("replay", "result.json", "--model", "model.ha").code == 1
    assert hadsl("replay", "result.json", "--model", "model.ha", "--set", "limit=4").code == 0
    assert hadsl("replay", "result.json", "--model", "model.ha", "--set", "rate=1").code == 0
    write_model(TWO_SPECS.replace("x' = rate", "x' = rate / 2"))
    answer = hadsl("replay", "result.json", "--model", "model.ha")
    assert answer.code == 0
    assert "high is no counterexample: robustness 1, was -0.5" in answer.out
    assert "limit=2.5" in answer.err


def test_a_stored_setting_that_the_edited_model_lacks_is_left_out(hadsl, stored, write_model):
    write_model(TWO_SPECS.replace("limit", "top"))
    answer = hadsl("replay", "result.json", "--model", "model.ha", "--json")
    assert (answer.code, answer.json["robustness"]["high"]) == (1, pytest.approx(-1))
    assert "unused-value" in [found["code"] for found in answer.json["diagnostics"]]
