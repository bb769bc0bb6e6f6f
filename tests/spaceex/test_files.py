"""The XML and the configuration, as people save them and as they get them wrong."""

import itertools
import re
import shutil
from pathlib import Path

import pytest
from spaceex.markup import component, document, location, params

from hadsl.spaceex.importer import import_model
from hadsl.syntax.diagnostics import ModelError

EXAMPLE = Path(__file__).parents[2] / "models" / "spaceex" / "heater.xml"
XML = document(component("plant", params("x"), location("on", "x' == -x"), note="Température"))
CFG = 'system = plant\ninitially = "1 <= x <= 2"\nforbidden = "x >= 3"\ntime-horizon = 4\n'


@pytest.fixture
def load(tmp_path):
    def build(xml=XML, cfg=CFG, encoding="utf-8", **options):
        (tmp_path / "m.xml").write_bytes(xml.encode(encoding))
        (tmp_path / "m.cfg").write_bytes(cfg.encode(encoding))
        return import_model(tmp_path / "m.xml", **options).text

    return build


def error_of(action, *arguments, **options):
    with pytest.raises(ModelError) as caught:
        action(*arguments, **options)
    return caught.value.diagnostics[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(load, encoding, newline):
    plain = load()
    assert "# Température" in plain
    assert load(newline + XML.replace("\n", newline), CFG.replace("\n", newline), encoding) == plain


def test_notes_of_every_kind_are_kept(load):
    xml = EXAMPLE.read_text(encoding="utf-8")
    count = itertools.count()
    xml = re.sub(r"(<param [^>]*)/>", r"\1></param>", xml)
    xml = re.sub(
        r"<(sspaceex|param|location|transition|bind) [^>]*>", lambda tag: f"{tag[0]}<note>n{next(count)};</note>", xml
    )
    text = load(xml, EXAMPLE.with_suffix(".cfg").read_text(encoding="utf-8"))
    assert [index for index in range(next(count)) if f"n{index};" not in text] == []


def test_declared_encoding(load):
    xml = XML.replace("iso-8859-1", "koi8-r").replace("Température", "Печь")
    assert "# Печь" in load(xml, encoding="koi8-r")


@pytest.mark.parametrize(
    "cfg",
    [
        '# "first"\nsystem="plant" # it\ninitially = "1 <= x &\n# "old" & x == 7\n x <= 2"\n'
        "forbidden = x >= 3 # c\ntime-horizon=4",
        "system = plant\ninitially = 1 <= x &\n  x <= 2\n[other]\n"
        "forbidden = 'x >= 3'\ntime-horizon = \"4.0\"\nscenario = stc",
        "SYSTEM = plant\ninitially = “1 ≤ x \\\n ≤ 2”\nforbidden =\nforbidden = x\u00a0>= 3\ntime-horizon = 4e0\n",
    ],
)
def test_spellings_of_a_configuration(load, cfg):
    assert load(cfg=cfg) == load()


def test_options_override_the_configuration(load):
    text = load(initially="x == 5", forbidden="x <= -1 | x >= 9", horizon=7)
    assert all(line in text for line in ("{ x = 5 }", "horizon 7", "unsafe forbidden: x <= -1 or x >= 9"))


@pytest.mark.parametrize(
    ("cfg", "words", "line"),
    [
        ('system = plant\ninitially = "x == 1\ntime-horizon = 4', "do not close", 2),
        ("system = plant\nx == 1 & y", "key = value", 2),
        ('initially = "x == 1 &\n y == 2"\ntime-horizon = 4', "no variable `y`", 2),
        ('initially = "x == 1 &"\ntime-horizon = 4', "missing at the end", 1),
        ('initially = "x == 1 & loc() == off"\ntime-horizon = 4', "`off`", 1),
        ('initially = "x == 1"\ntime-horizon = 4,5', "`4,5` is not a positive number", 2),
        ('initially = "x == 1"\ntime-horizon = -1', "no finite `time-horizon`", 2),
        ('initially = "x >= 1"\ntime-horizon = 1', "no value or bounded range for `x`", 1),
    ],
)
def test_mistakes_in_a_configuration(load, cfg, words, line):
    error = error_of(load, cfg=cfg.replace("x == 1 & y", "1 <= x"))
    assert words in error.message
    assert (Path(error.span.file).name, error.span.line) == ("m.cfg", line)


@pytest.mark.parametrize(
    ("old", "new", "words", "line"),
    [
        ("x' == -x", "x' == -x &amp;\n<!-- two\nlines -->\n x' == y", "no parameter `y`", 10),
        ("x' == -x", "x' == -x & true", "not well-formed", 7),
        ("x' == -x", "x' == erf(x)", "`erf` is not a function", 7),
        ("x' == -x", "x' == 1e999", "too large", 7),
        ("x' == -x", "x' == " + "(" * 500, "nested", 7),
        ("x' == -x", "x' == __import__('os')", "not a function", 7),
        ("x' == -x", "x' == x / 0", "zero", 7),
        ('type="real"', 'type="real" d1="3"', "matrix parameter", 5),
        ("sspaceex", "html", "not a SpaceEx model", 2),
    ],
)
def test_mistakes_in_a_model(load, old, new, words, line):
    error = error_of(load, XML.replace(old, new))
    assert words in error.message
    assert (Path(error.span.file).name, error.span.line) == ("m.xml", line)


@pytest.mark.parametrize("external", [False, True])
def test_entities_are_not_expanded(load, tmp_path, external):
    (tmp_path / "other.txt").write_text("elsewhere")
    value = f'SYSTEM "{(tmp_path / "other.txt").as_uri()}"' if external else '"elsewhere"'
    xml = XML.replace("<sspaceex ", f"<!DOCTYPE sspaceex [<!ENTITY e {value}>]>\n<sspaceex ").replace(
        "Température", "&e;"
    )
    error = error_of(load, xml)
    assert (error.code, error.span.line) == ("spaceex-entity", 2)


def test_configuration_is_found_beside_the_model(tmp_path):
    model = Path(shutil.copy(EXAMPLE, tmp_path))
    assert error_of(import_model, model).code == "spaceex-no-config"
    shutil.copy(EXAMPLE.with_suffix(".cfg"), tmp_path / "winter.cfg")
    (tmp_path / "unrelated.cfg").write_text("system = other\n")
    assert "winter.cfg" in import_model(model).text
    shutil.copy(EXAMPLE.with_suffix(".cfg"), tmp_path / "spring.cfg")
    assert "`spring.cfg` and `winter.cfg`" in error_of(import_model, model).message
    shutil.copy(EXAMPLE.with_suffix(".cfg"), tmp_path)
    assert "heater.cfg" in import_model(model).text


@pytest.mark.parametrize("options", [{"pieces": 0}, {"horizon": -1.0}, {"jumps": "soon"}, {"system": "other"}])
def test_bad_options(load, options):
    assert f"--{next(iter(options))}" in error_of(load, **options).message


def test_missing_file(tmp_path):
    assert "cannot read" in error_of(import_model, tmp_path / "none.xml").message
