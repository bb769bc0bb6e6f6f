import math
import runpy
import sys
from pathlib import Path

import pytest

import hadsl as package
from hadsl.resources import EXAMPLES

SPACEEX = """<?xml version="1.0"?>
<sspaceex xmlns="http://www-verimag.imag.fr/xml-namespaces/sspaceex" version="0.2">
  <component id="decay">
    <param name="x" type="real" local="false" d1="1" d2="1" dynamics="any"/>
    <location id="1" name="only"><flow>x' == -x</flow></location>
  </component>
</sspaceex>
"""


def test_simulate_gives_the_closed_form(hadsl):
    answer = hadsl("simulate", "ball.ha", "--set", "c=3/4", "--gradient", "--sensitivity", "--horizon", 3, "--json")
    run = answer.json
    assert (answer.code, run["status"], run["time"], run["location"]) == (0, "horizon", 3, "flying")
    assert run["jumps"] == [{"time": pytest.approx(math.sqrt(20.2 / 9.81)), "from": "flying", "to": "flying"}]
    assert run["robustness"] == {"high_rebound": pytest.approx(6.5 - 0.75**2 * 10.1)}
    assert run["gradient"]["high_rebound"] == pytest.approx({"c": -1.5 * 10.1, "h": -(0.75**2)})
    assert run["sensitivity"]["v"]["c"] == pytest.approx(math.sqrt(2 * 9.81 * 10.1))


def test_infinite_robustness_is_null(hadsl):
    assert hadsl("simulate", "ball.ha", "--horizon", 1, "--json").json["robustness"] == {"high_rebound": None}


def test_simulate_exits_with_zero_whatever_the_run(hadsl):
    answer = hadsl("simulate", "ball.ha", "--set", "c=0.8", "--set", "h=10.2", "--gradient", "--sensitivity")
    assert answer.code == 0
    assert "high_rebound: VIOLATED" in answer.out
    assert "c = -16.32" in answer.out
    assert "d h / d c" in answer.out


def test_falsify_has_the_documented_fields(hadsl):
    answer = hadsl(
        "falsify", "ball.ha", "--method", "red", "--runs", 2, "--seed", 5, "--start", "c=0.7+g/1000", "--json"
    )
    document = answer.json
    (result,) = document["results"]
    assert (answer.code, document["method"], document["seed"], result["falsified"]) == (1, "red", 5, True)
    values = result["witness"]["values"]
    assert result["robustness"] == pytest.approx(6.5 - values["c"] ** 2 * values["h"])
    assert result["witness"]["locations"][0] == "flying"
    assert [run["seed"] for run in result["runs"]] == [5, 6]
    first = {"trajectories": 1, "robustness": pytest.approx(6.5 - 0.70981**2 * 10.1)}
    assert result["runs"][0]["history"][0] == first


def test_check_exits_by_severity(hadsl, write_model):
    assert hadsl("check", "ball.ha").code == 0
    assert hadsl("check", "ball.ha", "--strict").code == 1
    assert hadsl("check", EXAMPLES / "thermostat.ha", "--strict").code == 0
    write_model("state x\nx' = 1\nlocation a { invariant x <= 1 }\ninitial a { x = 0 }\nhorizon 2")
    answer = hadsl("check", "model.ha", "--explain", "--json")
    assert (answer.code, len(answer.json["assumptions"])) == (1, 7)
    assert answer.json["explanation"]


def test_compile_writes_one_module_to_a_file_or_the_screen(hadsl):
    assert hadsl("compile", "ball.ha", "-o", "ball.py").out == ""
    assert hadsl("compile", "ball.ha").out == hadsl("compile", "ball.ha", "--json").json["code"]
    assert hadsl("compile", "ball.ha").out == Path("ball.py").read_text(encoding="utf-8")
    assert runpy.run_path("ball.py")["SIMULATOR"].spec_names == ("high_rebound",)


def test_import_writes_a_model_that_runs(hadsl, write_model):
    write_model(SPACEEX, "decay.xml")
    write_model('system = decay\ninitially = "x == 1"\ntime-horizon = 5\n', "decay.cfg")
    flags = ["--initially", "x == 3", "--horizon", 2, "--forbidden", "x >= 4"]
    assert hadsl("import", "decay.xml", *flags, "-o", "decay.ha", "--json").json["files"] == ["decay.ha"]
    assert hadsl("simulate", "decay.ha", "--json").json["final"] == {"x": pytest.approx(3 * math.exp(-2))}
    assert "Next: hadsl simulate" in hadsl("import", "decay.xml", "-o", "no_spec.ha").err
    for source in ("decay.xml", "decay.cfg"):
        assert hadsl("import", "decay.xml", "-o", source, "--json").errors == ["output-clash"]


def test_examples_are_listed_and_copied_without_overwriting(hadsl):
    names = [example["name"] for example in hadsl("examples", "--json").json["examples"]]
    assert {"ball", "nav0"} <= set(names)
    Path("nav0.ha").write_text("mine")
    answer = hadsl("examples", "--to", ".", "--json")
    assert Path("nav0.ha").read_text() == "mine"
    assert [found["code"] for found in answer.json["diagnostics"]] == ["file-exists"]
    assert {Path(file).stem for file in answer.json["files"]} == set(names) - {"ball", "nav0"}
    assert hadsl("import", "heater.xml", "-o", "heater.ha").code == 0
    assert "did you mean `ball`" in hadsl("examples", "bal").err


def test_version(hadsl):
    assert hadsl("--version").out == f"hadsl {package.__version__}\n"
    assert hadsl("--version", "--json").json["version"] == package.__version__


def test_the_language_server_says_what_it_lacks(hadsl, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls", None)
    answer = hadsl("lsp")
    assert (answer.code, answer.out) == (2, "")
    assert "needs pygls" in answer.err
