import os
from pathlib import Path

import pytest

# The tests' hundreds of models stay out of the user's own cache.
os.environ.setdefault("HADSL_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache" / "hadsl"))


@pytest.fixture
def write_model(tmp_path):
    def write(text, name="model.ha"):
        path = tmp_path / name
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def simulator(write_model):
    """Compile a model's text. Keyword arguments are settings, as `--set` takes them."""

    def build(text, **settings):
        from hadsl.compiler.driver import compile_model

        return compile_model(write_model(text), {name: str(value) for name, value in settings.items()}).simulator

    return build
