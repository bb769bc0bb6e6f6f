import json
import shutil
from dataclasses import dataclass

import pytest

from hadsl.cli.main import run
from hadsl.resources import EXAMPLES


@dataclass
class Answer:
    code: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        document = json.loads(self.out, parse_constant=refuse)
        assert document["format"] == 1
        return document

    @property
    def errors(self):
        return [found["code"] for found in self.json["diagnostics"] if found["severity"] == "error"]


@pytest.fixture
def hadsl(tmp_path, monkeypatch, capsys):
    """Run a command line in this process, in a folder that has ball.ha."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HADSL_DEBUG", "1")
    shutil.copy(EXAMPLES / "ball.ha", tmp_path)

    def call(*arguments):
        code = run([str(argument) for argument in arguments])
        return Answer(code, *capsys.readouterr())

    return call
