import pytest

from hadsl.analysis.check import check
from hadsl.analysis.effort import THOROUGH
from hadsl.analysis.motion import Motion
from hadsl.analysis.scope import Scope
from hadsl.model.build import build_system


@pytest.fixture
def build(write_model):
    def system(text, **settings):
        return build_system(write_model(text), {name: str(value) for name, value in settings.items()})

    return system


@pytest.fixture
def static(build):
    """What the judge of one assumption takes."""
    return lambda text, **settings: Motion(Scope(build(text, **settings), THOROUGH))


@pytest.fixture
def checked(write_model):
    def report(text, explain=False, **settings):
        from hadsl.compiler.driver import compile_model

        path, settings = write_model(text, "my model.ha"), {name: str(value) for name, value in settings.items()}
        compiled = compile_model(path, settings)
        return check(compiled.system, compiled.simulator, path=str(path), settings=settings, explain=explain)

    return report
