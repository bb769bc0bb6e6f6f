from pathlib import Path

import pytest

from hadsl.api.model import Model

BAD_LINES = {
    "": "usage",
    "frobnicate": "usage",
    "falsify": "usage",
    "falsify ball.ha --bugdet 3": "usage",
    "falsify ball.ha --budget 0": "usage",
    "falsify ball.ha --budget many": "usage",
    "falsify ball.ha --method newton": "usage",
    "falsify ball.ha --time-limit -1": "usage",
    "falsify ball.ha --spec nope": "unknown-spec",
    "falsify ball.ha --start c": "usage",
    "falsify ball.ha --start c=NaN": "bad-value",
    "simulate ball.ha --horizon nan": "usage",
    "simulate ball.ha --set =1": "usage",
    "simulate ball.ha --spec nope": "unknown-spec",
    "simulate ball.ha --signals h": "usage",
    "simulate missing.ha": "missing-file",
    "simulate .": "unreadable-file",
    "replay missing.json": "unreadable-file",
    "replay ball.ha": "not-a-result",
    "import model.xml": "usage",
    "lsp": "usage",
}

BAD_OUTPUTS = {
    "--out nowhere/result.json": "unwritable-file",
    "--report .": "unwritable-file",
    "--out ball.ha": "output-clash",
    "--csv link.csv": "output-clash",
    "--out same --report same": "output-clash",
    "--plot run.jpeg": "unknown-format",
    "--plot run.png --signals h,speed": "unknown-signal",
    "--plot run.png --phase h": "bad-signals",
}


@pytest.mark.parametrize("line", BAD_LINES)
def test_a_bad_line_is_answered_in_json(hadsl, line):
    answer = hadsl(*line.split(), "--json")
    assert (answer.code, answer.errors) == (2, [BAD_LINES[line]])
    assert f"error[{BAD_LINES[line]}]" in answer.err


@pytest.mark.parametrize("flags", BAD_OUTPUTS)
def test_a_bad_output_is_found_before_the_search(hadsl, monkeypatch, flags):
    monkeypatch.delattr(Model, "falsify")
    Path("link.csv").symlink_to("ball.ha")
    model = Path("ball.ha").read_bytes()
    answer = hadsl("falsify", "ball.ha", *flags.split(), "--json")
    assert (answer.code, answer.errors) == (2, [BAD_OUTPUTS[flags]])
    assert Path("ball.ha").read_bytes() == model
    assert sorted(path.name for path in Path().iterdir()) == ["ball.ha", "link.csv"]


def test_a_file_that_fails_late_costs_neither_the_result_nor_the_others(hadsl, monkeypatch):
    Path("folder").mkdir()
    falsify = Model.falsify

    def falsify_and_lose_the_folder(*arguments, **options):
        Path("folder").rmdir()
        return falsify(*arguments, **options)

    monkeypatch.setattr(Model, "falsify", falsify_and_lose_the_folder)
    answer = hadsl("falsify", "ball.ha", "--out", "folder/result.json", "--csv", "run.csv", "--json")
    assert (answer.code, answer.errors, answer.json["files"]) == (2, ["unwritable-file"], ["run.csv"])
    assert answer.json["results"][0]["falsified"]


def test_help_keeps_standard_output_for_the_json(hadsl):
    answer = hadsl("falsify", "--help", "--json")
    assert (answer.code, answer.errors) == (0, [])
    assert "--budget" in answer.err


@pytest.mark.parametrize(
    ("fault", "code", "name"),
    [
        (ZeroDivisionError, 2, "internal-error"),
        (MemoryError, 2, "out-of-memory"),
        (KeyboardInterrupt, 130, "interrupted"),
    ],
)
def test_a_fault_gives_no_traceback(hadsl, monkeypatch, fault, code, name):
    def fail(*arguments, **options):
        print("noise")
        raise fault

    monkeypatch.delenv("HADSL_DEBUG")
    monkeypatch.setattr(Model, "simulate", fail)
    answer = hadsl("simulate", "ball.ha", "--json")
    assert (answer.code, answer.errors) == (code, [name])


def test_a_diagnostic_points_at_the_mistake(hadsl, write_model):
    write_model("state 速度\n\t速度' = -sped # [bold]x[/] \x1b[31m\ninitial { 速度 = 1 }\nhorizon 1")
    answer = hadsl("check", "model.ha", "--json")
    found = answer.json["diagnostics"][0]
    assert (found["file"], found["line"], found["column"]) == ("model.ha", 2, 9)
    assert answer.err.splitlines()[1:3] == [
        "    2 |     速度' = -sped # [bold]x[/] ?[31m",
        "      |              ^^^^",
    ]


def test_a_long_line_is_cut_around_the_caret(hadsl, write_model):
    write_model(f"state x\nx' = {'x + ' * 200}oops{' + x' * 200}\ninitial {{ x = 1 }}\nhorizon 1")
    _, source, caret = hadsl("check", "model.ha").err.splitlines()[:3]
    assert len(source) < 130
    assert source.index("oops") == caret.index("^^^^")
