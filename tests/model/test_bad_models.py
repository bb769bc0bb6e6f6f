"""Each model in bad/ has its exact messages beside it, in a .txt file."""

import re
from pathlib import Path

import pytest

import hadsl
from hadsl.model.build import build_system
from hadsl.syntax.diagnostics import ModelError

BAD_MODELS = sorted((Path(__file__).parent / "bad").glob("*.ha"))
PACKAGE = Path(hadsl.__file__).parent


def messages(path):
    try:
        found = build_system(path.name, files={path.name: path.read_bytes()}, only_files=True).warnings
    except ModelError as error:
        found = error.diagnostics
    return "".join(
        f"{one.span.line}:{one.span.column} {one.severity} {one.code}: {one.message}\n"
        + (f"    {one.hint}\n" if one.hint else "")
        for one in found
    )


@pytest.mark.parametrize("path", BAD_MODELS, ids=lambda path: path.stem)
def test_messages_are_as_expected(path):
    assert messages(path) == path.with_suffix(".txt").read_text(encoding="utf-8")


def test_the_manual_lists_exactly_the_codes_in_the_source():
    source = "".join(
        path.read_text(encoding="utf-8") for folder in ("syntax", "model") for path in (PACKAGE / folder).glob("*.py")
    )
    words = set(re.findall(r'"([a-z]+(?:-[a-z]+)+)"', source))
    built_from_parts = {"unknown-name", "unknown-location", "unknown-component", "refused"}
    codes = {word for word in words if not word.startswith("utf-")} | built_from_parts
    manual = (PACKAGE.parent / "docs" / "diagnostics.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `([a-z-]+)` \|", manual, re.MULTILINE)) == codes
