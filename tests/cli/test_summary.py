import itertools
import shlex

import pytest

from hadsl.cli import progress

WIDE = """
state x[270]
x' = -x
let total = 10 * sum(x[0..99])
initial { x in [0, 1 / 3] }
horizon 1
unsafe large: total >= 300
"""

BUSY = """
state x
param rate in [1, 1.1]
location up { x' = rate; when x >= 1 goto down }
location down { x' = -rate; when x <= 0 goto up }
initial up { x = 0 }
horizon 2000.5
unsafe late during [2000.4, 2000.5]: x >= 2
"""


def row(answer, label):
    return next(line.split(label, 1)[1].strip() for line in answer.out.splitlines() if line.startswith(f"  {label} "))


def replayed(hadsl, answer):
    program, *arguments = shlex.split(row(answer, "replay"))
    assert program == "hadsl"
    return hadsl(*arguments, "--json").json


def test_the_printed_command_replays_the_witness_with_its_settings(hadsl, tmp_path):
    (tmp_path / "ball.ha").rename(tmp_path / "my ball.ha")
    line = ["falsify", "my ball.ha", "--set", "g=2 * 4", "--horizon", 7, "--method", "uniform"]
    found = hadsl(*line, "--json").json["results"][0]
    run = replayed(hadsl, hadsl(*line))
    assert (run["values"], run["time"]) == (found["witness"]["values"], 7)
    assert run["specs"]["high_rebound"]["time"] == pytest.approx(found["witness"]["time"])


def test_many_variables_fit_on_a_screen(hadsl, write_model):
    write_model(WIDE)
    answer = hadsl("falsify", "model.ha", "--worst", "--budget", 20)
    assert answer.code == 1
    assert len(answer.out.splitlines()) <= 12
    assert "and 264 more" in answer.out
    # The margin is in the units of `total`, and the distance is that over the norm of its weights.
    assert row(answer, "robustness").startswith("-0.333333 at time 0 (33.3333 past the limit")
    assert row(answer, "replay").startswith("hadsl replay ")
    assert replayed(hadsl, answer)["robustness"]["large"] == pytest.approx(-1 / 3)


def test_many_jumps_fit_on_a_line_and_no_counterexample_is_no_proof(hadsl, write_model):
    write_model(BUSY)
    answer = hadsl("falsify", "model.ha", "--set", "rate=1", "--budget", 3)
    assert answer.code == 0
    assert row(answer, "path") == "(up -> down) x 1,000 -> up"
    assert "proves nothing" in answer.out


def test_a_counterexample_on_the_limit_says_that_it_only_touches(hadsl, write_model):
    write_model("state x\nx' = 0\ninitial { x in [0, 1] }\nhorizon 1\nunsafe edge: x >= 1")
    answer = hadsl("falsify", "model.ha")
    assert answer.code == 1
    assert "only touches" in answer.out
    assert "proves nothing" not in answer.out


def test_a_broken_assumption_is_said_once(hadsl):
    answer = hadsl("falsify", "ball.ha", "--runs", 3, "--json")
    assert [found["code"] for found in answer.json["diagnostics"]].count("assumption-broken") == 1
    assert answer.err.count("assumption-broken") == 1


@pytest.mark.parametrize(("no_color", "coloured"), [("", True), ("1", False)])
def test_colour_in_a_terminal_unless_declined(hadsl, monkeypatch, no_color, coloured):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("NO_COLOR", no_color)
    assert ("\x1b" in hadsl("falsify", "ball.ha").out) == coloured


@pytest.mark.parametrize("terminal", [False, True])
def test_a_long_search_shows_progress_on_standard_error(hadsl, monkeypatch, terminal):
    monkeypatch.setattr(progress, "_clock", itertools.count(step=10).__next__)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("TTY_COMPATIBLE", str(int(terminal)))
    answer = hadsl("falsify", "ball.ha", "--set", "c=0.7", "--runs", 2, "--budget", 20, "--json")
    assert "trajectories, best" in answer.err
    assert ("\x1b" in answer.err) == terminal
    assert len(answer.json["results"][0]["runs"]) == 2


def test_an_input_reads_in_order_of_time(hadsl, write_model):
    write_model("input u in [0, 1] hold 3\nstate x\nx' = time * u\ninitial { x = 0 }\nhorizon 3\nunsafe far: x >= 9")
    lines = hadsl("falsify", "model.ha", "--budget", 5).out.splitlines()
    assert [line.split("u[")[1][0] for line in lines if "from time" in line] == ["0", "1", "2"]
