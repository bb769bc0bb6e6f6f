import pytest

MODEL = """\
use "blocks.ha"
const g = 9.81
label tick
state h
instance relay = Relay(h, 0, 1)
for i in 0..1 { instance lag[i] = Lag(h, 1) }
component Pump(drive) {
  state flow
  location running { }
  PUMP
}
location up {
  const local = 1
  BODY
}
location down { }
TOP
"""
LAG = {"u", "tau", "gain", "start", "y"}


def model(hole, line):
    return MODEL.replace(hole, line).replace("PUMP", "").replace("BODY", "").replace("TOP", "")


@pytest.mark.parametrize(
    ("hole", "line", "expected"),
    [
        ("BODY", "when h > 1 goto ‸", {"up", "down"}),
        ("BODY", "when h > 1 goto d‸ { h := 0 }", {"up", "down"}),
        ("PUMP", "when flow > 1 goto ‸", {"running"}),
        ("TOP", "unsafe u at ‸", {"up", "down", "relay", "lag"}),
        ("TOP", "unsafe u at up, relay.‸", {"on", "off"}),
        ("TOP", "require r: always (at relay.o‸", {"on", "off"}),
        ("TOP", "initial lag[0].‸", {"main"}),
        ("TOP", "let a = 2 * (lag[1].‸", LAG),
        ("TOP", "let a = max(lag[len([1, 2]) - 1].ga‸, 0)", LAG),
        ("TOP", "let a = h.‸", set()),
        ("TOP", "input w in [0, 1] ‸", {"in", "hold", "linear", "pchip"}),
        ("TOP", "state a, ‸", set()),
        ("TOP", "const ‸", set()),
        ("TOP", "let a = 1.‸", set()),
        ("TOP", "let a = 1 # see ‸", set()),
        ("TOP", 'let a = load("‸', set()),
        ("TOP", 'let a = load("‸")', set()),
    ],
)
def test_exactly_these(editor, hole, line, expected):
    assert editor.complete(model(hole, line)) == expected


@pytest.mark.parametrize(
    ("hole", "line", "offered", "withheld"),
    [
        ("BODY", "h' = -‸", {"g", "h", "local", "relay", "sin", "where", "time"}, {"flow", "i", "up", "state"}),
        ("BODY", "h' = sin(g * ‸", {"local"}, {"always"}),
        ("BODY", "‸", {"when", "on exit", "invariant", "h"}, {"state", "horizon", "sin"}),
        ("BODY", "when h > 1 go‸", {"goto", "and"}, {"h"}),
        ("BODY", "when h > 1 sync ‸", {"tick"}, {"h"}),
        ("BODY", "when h > 1 goto up { h := ‸", {"local", "h"}, {"down"}),
        ("PUMP", "flow' = ‸", {"flow", "drive", "g"}, {"local"}),
        ("TOP", "in‸", {"input", "initial", "instance"}, {"goto"}),
        ("TOP", "require r: always[0, 1] ‸", {"eventually", "h"}, {"local"}),
        ("TOP", "instance p = ‸", {"Pump", "PID"}, {"h"}),
        ("TOP", "instance p = PID(h,\n  ‸", {"kp = ", "g"}, {"tau = "}),
        ("TOP", "instance p = PID(max(h, ‸", {"g"}, {"kp = "}),
        ("TOP", "for j in 0..2 {\n  let a[j] = ‸", {"j"}, {"i"}),
    ],
)
def test_among_others(editor, hole, line, offered, withheld):
    found = editor.complete(model(hole, line))
    assert offered <= found
    assert not withheld & found


def test_a_typed_sign_opens_the_list_only_for_members_and_files(editor):
    assert editor.complete(model("TOP", "let a = lag[0].‸"), trigger=".") == LAG
    assert not editor.complete(model("TOP", "for j in 0..‸"), trigger=".")
    assert not editor.complete(model("TOP", "let a = 1 /‸"), trigger="/")


def test_files_after_use(editor):
    (editor.folder / "lib").mkdir()
    for name in ("model.ha", "parts.ha", "notes.txt", "lib/tank.ha"):
        (editor.folder / name).touch()
    assert editor.complete('use "‸', trigger='"') == {"blocks.ha", "parts.ha", "lib/"}
    assert editor.complete('use "lib/t‸"') == {"tank.ha"}
