"""What only a real process can show."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = [sys.executable, "-m", "hadsl"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and pipes")


def imported_by(*arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *PROGRAM[1:], *arguments], capture_output=True, text=True
    )
    assert done.returncode in (0, 1), done.stderr[-500:]
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_imports_nothing_heavy():
    modules = imported_by("--help")
    assert "typer" in modules
    assert not modules & {"numpy", "numba", "sympy", "lark", "matplotlib", "jinja2"}


def test_a_warm_search_needs_no_front_end(hadsl):
    hadsl("falsify", "ball.ha")
    modules = imported_by("falsify", "ball.ha", "--start", "c=0.72")
    assert "numba" in modules
    assert not modules & {"sympy", "lark", "matplotlib"}


def test_the_shell_completes_commands_and_choices():
    def complete(words):
        asked = {"_HADSL_COMPLETE": "complete_bash", "COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
        return subprocess.run(PROGRAM, env=os.environ | asked, capture_output=True, text=True).stdout.split()

    assert complete("hadsl fa") == ["falsify"]
    assert complete("hadsl falsify --method s") == ["sa+red", "sa"]


def test_a_terminal_that_is_not_utf8():
    done = subprocess.run(
        [*PROGRAM, "θ", "--json"], env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True
    )
    assert done.returncode == 2
    assert b"No such command '?'" in done.stderr
    assert "θ" in json.loads(done.stdout)["diagnostics"][0]["message"]


@posix_only
@pytest.mark.parametrize("arguments", [["examples"], ["examples", "--json"], ["--help"]])
def test_a_closed_pipe_is_no_error(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PROGRAM, *arguments], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert done.returncode == 0
    assert "pipe" not in done.stderr.lower()


@posix_only
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_search_keeps_its_best(hadsl, monkeypatch, stop):
    sent = []

    def stop_once(state):
        if state.trajectories and not sent:
            sent.append(stop)
            signal.raise_signal(stop)

    monkeypatch.setattr("hadsl.cli.progress._log", lambda stream: stop_once)
    # A test runner in the background inherits an ignored SIGINT.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    line = ["falsify", "ball.ha", "--set", "c=0.7", "--method", "uniform", "--budget", 10**7]
    answer = hadsl(*line, "--out", "best.json", "--json")
    signal.signal(signal.SIGINT, before)
    assert (answer.code, answer.json["interrupted"], answer.errors) == (130, True, [])
    assert json.loads(Path("best.json").read_text())["results"] == answer.json["results"]
    assert hadsl("replay", "best.json", "--json").json["replayed"][0]["reproduced"]
