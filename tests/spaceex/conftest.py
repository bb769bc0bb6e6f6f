import importlib
from functools import cached_property
from pathlib import Path

import pytest
from spaceex.markup import document

from hadsl.spaceex.importer import import_model
from hadsl.syntax.diagnostics import ModelError


class Import:
    def __init__(self, path, imported, build):
        self.path, self.text, self.diagnostics, self.build = path, imported.text, imported.diagnostics, build

    @cached_property
    def simulator(self):
        return self.build(self.text)

    def run(self, **values):
        return self.simulator.simulate(values)

    def said(self, code):
        return [found for found in self.diagnostics if found.code == f"spaceex-{code}"]


@pytest.fixture
def convert(tmp_path, simulator):
    """Import components, of which the last is the system."""

    def build(*components, initially, horizon=10, **options):
        path = tmp_path / "source.xml"
        path.write_text(document(*components), encoding="utf-8")
        (tmp_path / "source.cfg").write_text(f'initially = "{initially}"\ntime-horizon = {horizon}\n', encoding="utf-8")
        return Import(path, import_model(path, **options), simulator)

    return build


@pytest.fixture
def refused(convert):
    """The error of an import that must fail, and the source line that it points at."""

    def build(*components, **options):
        with pytest.raises(ModelError) as caught:
            convert(*components, **options)
        [error] = caught.value.diagnostics
        line = Path(error.span.file).read_text(encoding="utf-8").split("\n")[error.span.line - 1] if error.span else ""
        return error, line

    return build


@pytest.fixture
def benchmark_module(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module
