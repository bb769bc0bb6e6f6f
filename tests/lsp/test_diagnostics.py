import pytest
from lsprotocol import types

MODEL = "state x\nx' = -x\ninitial { x = 1 }\nhorizon 1\n"
LIBRARY = "const rate = 2\ncomponent Tank(u) {\n  state h\n  h' = u - rate * h\n  initial { h = 0 }\n}\n"
USER = 'horizon 1\nuse "parts.ha"\ninstance tank = Tank(1)\n'


def places(diagnostics):
    return [(one.code, one.range.start.line, one.range.start.character, one.range.end.character) for one in diagnostics]


@pytest.mark.parametrize("name", ["model.ha", "untitled:Untitled-1"])
def test_a_mistake_comes_and_goes_without_saving(editor, name):
    editor.type(MODEL.replace("-x", "-t"), name)
    [found] = editor.diagnostics(name)
    assert places([found]) == [("unknown-name", 1, 6, 7)]
    assert found.severity == types.DiagnosticSeverity.Error
    assert "`time`" in found.message
    editor.type(MODEL, name)
    assert editor.diagnostics(name) == []


def test_an_unused_name_is_a_faded_warning(editor):
    editor.type(MODEL + "const spare = 1")
    [found] = editor.diagnostics()
    assert (found.severity, list(found.tags)) == (types.DiagnosticSeverity.Warning, [types.DiagnosticTag.Unnecessary])


@pytest.mark.parametrize(
    ("start", "line", "column"),
    [
        ("let 𝜃 = 1; ", 0, 12),
        ("\ufeff", 0, 1),
        ("# 😀\r\n\r\n", 2, 0),
        ("\r\r\n", 2, 0),
        ("# a\x0cb\n", 1, 0),
        ("# a\u2028", 0, 4),
    ],
)
def test_positions_are_the_protocols(editor, start, line, column):
    editor.type(f"{start}let y = 𝜔\n{MODEL}")
    assert places(editor.diagnostics()) == [("unknown-name", line, column + 8, column + 10)]


def test_positions_follow_the_agreed_encoding(editor_in_utf8):
    editor_in_utf8.type(f"let θ = 𝜔\n{MODEL}")
    assert places(editor_in_utf8.diagnostics()) == [("unknown-name", 0, 9, 13)]


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        (LIBRARY, []),
        ("", []),
        (LIBRARY + "const more = rat", ["unknown-name"]),
        (LIBRARY + "const more =", ["syntax-error"]),
        (LIBRARY + "instance tank = Tank(1)", ["missing-horizon"]),
    ],
)
def test_only_a_model_needs_a_horizon(editor, text, codes):
    editor.type(text)
    assert [found.code for found in editor.diagnostics()] == codes


def test_a_used_file_is_read_from_its_buffer_until_that_closes(editor):
    (editor.folder / "parts.ha").write_text(LIBRARY)
    editor.type(USER)
    editor.type(LIBRARY.replace("u - rate", "u - rat"), "parts.ha")
    assert places(editor.diagnostics("parts.ha")) == [("unknown-name", 3, 11, 14)]
    [on_use] = editor.diagnostics()
    assert places([on_use]) == [("unknown-name", 1, 4, 14)]
    assert on_use.message.startswith("parts.ha:4: ")
    assert on_use.related_information[0].location.uri == editor.uri("parts.ha")
    editor.close("parts.ha")
    assert editor.diagnostics("parts.ha") == editor.diagnostics() == []


def test_a_mistake_two_files_away_shows_on_the_use(editor):
    (editor.folder / "parts.ha").write_text('use "deeper.ha"\n' + LIBRARY)
    (editor.folder / "deeper.ha").write_text('use "parts.ha"\nconst k = )')
    editor.type(USER)
    assert [(one.range.start.line, one.message[:12]) for one in editor.diagnostics()] == [(1, "deeper.ha:2:")]


def test_saving_reads_data_files_again(editor):
    editor.type(MODEL.replace("-x", 'sum(load("k.csv"))'))
    assert [found.code for found in editor.diagnostics()] == ["missing-file"]
    (editor.folder / "k.csv").write_text("1,2\n")
    editor.save("model.ha")
    assert editor.diagnostics() == []


def test_a_burst_of_typing_is_not_compiled_key_by_key(editor):
    editor.type(MODEL)
    editor.diagnostics()
    line = "let doubled = 2 * x + 0 * time"
    for length in range(1, len(line) + 1):
        editor.type(MODEL + line[:length])
    assert editor.diagnostics() == []
    assert len(editor.published) < len(line) / 2
