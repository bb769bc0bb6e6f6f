"""A model gives the same result however it was saved."""

import codecs
import unicodedata
from dataclasses import replace

import pytest

from hadsl.model.build import build_system
from hadsl.syntax.diagnostics import ModelError

CLEAN = """# Température, °C
state x
location a {
 x' = -2 * x
 when x <= 1 goto a { x := 3 }
}
initial { x in [2, 3] }
horizon 1
"""
SAVED = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": CLEAN.replace("'", "’").replace("-", "–").encode("cp1252"),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "no last newline": CLEAN.rstrip().encode(),
    "no-break spaces": CLEAN.replace(" ", "\u00a0").encode(),
    "typography": CLEAN.replace("-", "−").replace("'", "′").replace("*", "×").replace("<= ", "≤  ").encode(),
}


def system(data):
    return replace(build_system("m.ha", files={"m.ha": data}), files={})


@pytest.mark.parametrize("way", SAVED)
def test_the_system_and_its_spans_are_the_same(way):
    assert system(SAVED[way]) == system(CLEAN.encode())


def test_accents_may_be_composed_or_not(build):
    composed, decomposed = (unicodedata.normalize(form, "vitesse_é") for form in ("NFC", "NFD"))
    built = build(f"state {decomposed}\n{composed}' = 1\ninitial {{ {decomposed} = 0 }}")
    assert built.states[0].name == composed


def test_a_name_that_depends_on_the_code_page_gets_a_warning():
    [warning] = system(CLEAN.replace("x", "é").encode("cp1252")).warnings
    assert (warning.code, warning.span.line) == ("guessed-encoding", 2)


def test_a_file_name_keeps_its_typography(build):
    built = build("state x\nx' = load(“a – b.csv”)\ninitial { x = 0 }", files={"a – b.csv": "7"})
    assert built.automata[0].flows[0].value.constant == 7


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("modle.ha", "missing-file", "did you mean `model.ha`"),
        ("", "unreadable-file", "folder"),
        ("a.xml", "unreadable-file", "import"),
    ],
)
def test_what_is_no_model(write_model, name, code, words):
    folder = write_model(CLEAN).parent
    write_model("<?xml version='1.0'?><sspaceex/>", "a.xml")
    with pytest.raises(ModelError, match=words) as raised:
        build_system(folder / name)
    assert [found.code for found in raised.value.diagnostics] == [code]
