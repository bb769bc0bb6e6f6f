"""The VS Code extension keeps up with the language."""

import json
import re
from pathlib import Path

from hadsl.model.calls import FORMS
from hadsl.syntax.tokens import CONTEXTUAL_WORDS, RESERVED_WORDS

EXTENSION = Path(__file__).parents[2] / "editors" / "vscode"


def read(name):
    return json.loads((EXTENSION / name).read_text(encoding="utf-8"))


def words(rule):
    """Those that the rule captures, which leaves out what it only looks ahead or back at."""
    patterns = read("syntaxes/ha.tmLanguage.json")["repository"][rule]["patterns"]
    groups = [group for pattern in patterns for group in re.findall(r"\(([a-z][a-z0-9|]*)\)", pattern["match"])]
    return {word for group in groups for word in group.split("|")}


def test_the_grammar_has_the_words_of_the_language():
    assert words("reserved") == RESERVED_WORDS
    assert words("contextual") == CONTEXTUAL_WORDS
    assert words("functions") == set(FORMS)


def test_the_manifest_names_files_that_exist():
    manifest = read("package.json")
    [language], [grammar] = manifest["contributes"]["languages"], manifest["contributes"]["grammars"]
    assert (EXTENSION / manifest["main"]).is_file()
    assert read(language["configuration"])["comments"] == {"lineComment": "#"}
    assert (read(grammar["path"])["scopeName"], grammar["language"]) == (grammar["scopeName"], language["id"])
