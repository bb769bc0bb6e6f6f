import pytest
from lsprotocol import types

MODEL = """\
const k = 1
label tick
component Leader(push) {
  state y
}
component Follower(ahead, k = 2) {
  state y, v
  location slow { let pace = 1 }
  location fast {
    let pace = 2
    FAST
  }
}
instance car[1] = Leader(1)
for i in 2..3 {
  const k = 3
  instance car[i] = Follower(car[i - 1])
  LOOP
}
state idle
location idle { }
TOP
"""


def model(hole, line):
    text = MODEL.replace(hole, line)
    return text.replace("FAST", "").replace("LOOP", "").replace("TOP", "")


@pytest.mark.parametrize(
    ("hole", "line", "expected"),
    [
        ("TOP", "let a = ‸k", ["const «k» = 1"]),
        ("LOOP", "let a = k‸", ["const «k» = 3"]),
        ("LOOP", "let a = i‸", ["for «i» in 2..3 {"]),
        ("FAST", "y' = k‸", ["component Follower(ahead, «k» = 2) {"]),
        ("FAST", "v‸' = 1", ["state y, «v»"]),
        ("FAST", "y' = pa‸ce", ["let «pace» = 2"]),
        ("FAST", "y' = ahead.y‸", ["state «y»", "state «y», v"]),
        ("FAST", "when y > 1 sync ti‸ck goto slow", ["label «tick»"]),
        ("FAST", "when y > 1 goto sl‸ow", ["location «slow» { let pace = 1 }"]),
        ("FAST", "when (v‸ >", ["state y, «v»"]),
        ("TOP", "when id‸le > 1 goto idle", ["state «idle»"]),
        ("TOP", "when idle > 1 goto id‸le", ["location «idle» { }"]),
        ("TOP", "let a = car[1].y‸", ["state «y»"]),
        ("TOP", "let a = car[2].y‸", ["state «y», v"]),
        ("TOP", "let a = car[2].pace‸", ["location slow { let «pace» = 1 }", "let «pace» = 2"]),
        ("TOP", "unsafe u at idle, car[k + car[2].k].fa‸st", ["location «fast» {"]),
        ("TOP", "instance b = Lea‸der(1)", ["component «Leader»(push) {"]),
        ("TOP", "instance b = Follower(1, k‸ = k)", ["component Follower(ahead, «k» = 2) {"]),
        ("TOP", "instance b = Follower(1, k = k‸)", ["const «k» = 1"]),
        ("TOP", "let a = (ca‸r[1].y)", ["instance «car»[1] = Leader(1)"]),
        ("TOP", "let a = i‸", []),
        ("TOP", "let a = b; let b = a; let c = a.y‸", []),
        ("TOP", "# k‸", []),
    ],
)
def test_definition(editor, hole, line, expected):
    assert editor.definitions(model(hole, line)) == [("model.ha", one) for one in expected]


def test_definition_after_a_wide_letter(editor):
    assert editor.definitions("const a = 1\nconst b = 2\nlet 𝜃𝜃 = a‸+b") == [("model.ha", "const «a» = 1")]


def test_definition_in_used_files(editor):
    (editor.folder / "lib").mkdir()
    (editor.folder / "lib/parts.ha").write_text('use "../units.ha"\ncomponent Tank { state h }\nstate hidden')
    (editor.folder / "units.ha").write_text("const g = 9.81")
    start = 'use "lib/parts.ha"\ninstance tank = Tank\n'
    assert editor.definitions(start + "let a = tank.h‸") == [("parts.ha", "component Tank { state «h» }")]
    assert editor.definitions(start + "let a = g‸") == [("units.ha", "const «g» = 9.81")]
    assert editor.definitions(start + "let a = hidden‸") == []
    assert editor.definitions('use "lib/pa‸rts.ha"') == [("parts.ha", '«»use "../units.ha"')]


def test_definition_in_the_block_library_unless_a_file_has_its_name(editor):
    text = 'use "blocks.ha"\ninstance lag = La‸g(1, 1)'
    [(file, line)] = editor.definitions(text)
    assert file == "blocks.ha" and line.startswith("component «Lag»(u, tau")
    (editor.folder / "blocks.ha").write_text("component Lag(a, b) {}")
    assert editor.definitions(text) == [("blocks.ha", "component «Lag»(a, b) {}")]


def test_outline(editor):
    params = types.DocumentSymbolParams(editor.type(model("TOP", "when"))["text_document"])
    symbols = editor.run(editor.client.text_document_document_symbol_async, params)
    assert [one.name for one in symbols] == ["k", "tick", "Leader", "Follower", "car", "k", "car", "idle", "idle"]
    assert [f"{one.detail} {one.name}" for one in symbols[3].children][1:3] == ["state v", "location slow"]
