"""Runs what README.md and docs/ show, each page in order, in a folder that has models/.

A fence's language says how:
- `ha` is a whole model, which must compile. A first line `# NAME.ha` saves it under that name; such a
  file with no horizon is one to `use`, and compiles with the model that does.
- `diff` edits the model saved last.
- `python` blocks of a page share one namespace.
- In `sh` and `console`, each `hadsl` command must exit with 0 or 1, or as a closing `# exits N` says. In `console`,
  the lines under a command must be among those that it prints, with `…` for any text and any numbers for numbers.
- `text` and all other languages are not run.
"""

import re
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest

import hadsl
from hadsl.cli.app import app
from hadsl.cli.main import run

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"(?:\$ )?(?:python -m |\S*/)?hadsl (.*)")
NUMBER = re.compile(r"-?\d[\d.,]*(?:e[-+]?\d+)?")


def outline(line):
    """A line without what a better search or a faster machine would change."""
    return " ".join(re.sub(r"# m?s\b", "#", NUMBER.sub("#", line)).split())


class Reader:
    def __init__(self, capsys):
        self.capsys, self.names, self.saved = capsys, {}, None

    def ha(self, text):
        named = re.match(r"# (\S+\.ha)\b", text)
        self.saved = Path(named[1] if named else "model.ha")
        self.saved.write_text(text, encoding="utf-8")
        if not named or re.search(r"^horizon\b", text, re.MULTILINE):
            hadsl.load(self.saved)

    def diff(self, text):
        lines = text.splitlines(keepends=True)
        before, after = ("".join(line[1:] for line in lines if line[0] != other) for other in "+-")
        model = self.saved.read_text(encoding="utf-8")
        assert model.count(before) == 1
        self.saved.write_text(model.replace(before, after), encoding="utf-8")

    def python(self, text):
        exec(text, self.names)

    def sh(self, text):
        for line in text.replace("\\\n", " ").splitlines():
            self.command(line)

    def console(self, text):
        printed = None
        for line in text.splitlines():
            if line.startswith("$ "):
                printed = self.command(line)
            elif printed is not None:
                pattern = ".*".join(map(re.escape, re.split(r" ?(?:…|\.\.\.) ?", outline(line))))
                assert re.search(pattern, outline(printed)), f"not printed: {line}"

    def command(self, line):
        """What it prints, or None if it is another program's."""
        if not (command := COMMAND.fullmatch(line)):
            return None
        pinned = re.search(r"# exits (\d+)", line)
        self.capsys.readouterr()
        code = run(shlex.split(re.split(r" [|>] ", command[1])[0], comments=True))
        out, err = self.capsys.readouterr()
        assert code in ([int(pinned[1])] if pinned else [0, 1]), f"{line}\n{err}"
        return err + out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_what_a_page_shows_works(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    (tmp_path / "docs" / "images").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    reader = Reader(capsys)
    for _, language, text in FENCE.findall(page.read_text(encoding="utf-8")):
        if language in ("ha", "diff", "python", "sh", "console"):
            getattr(reader, language)(textwrap.dedent(text))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub("`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    for file, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_every_command_and_flag_is_documented(capsys):
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    for command in app.registered_commands:
        name = command.name or command.callback.__name__
        assert f"`{name}`" in page
        run([name, "--help"])
        for flag in set(re.findall(r"--[a-z-]+", capsys.readouterr().out)) - {"--help"}:
            assert flag in page, f"{name} {flag}"
