import pytest

from hadsl.model.build import build_system
from hadsl.syntax.diagnostics import ModelError


@pytest.fixture
def build():
    """Elaborate a model's text, with `horizon 1` unless it has its own. `files` are its other files."""

    def build(text, settings=None, files=None, horizon=None):
        text += "" if "horizon" in text else "\nhorizon 1"
        overlay = {name: data.encode() if isinstance(data, str) else data for name, data in (files or {}).items()}
        return build_system("m.ha", settings or {}, horizon, {"m.ha": text.encode(), **overlay}, only_files=True)

    return build


@pytest.fixture
def refusal(build):
    """The one error that a model gets."""

    def refusal(*arguments, **options):
        with pytest.raises(ModelError) as raised:
            build(*arguments, **options)
        [error] = [found for found in raised.value.diagnostics if found.severity == "error"]
        return error

    return refusal
