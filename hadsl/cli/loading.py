"""The model that a command names."""

from pathlib import Path

from hadsl.api import model as api
from hadsl.cli.options import assignments
from hadsl.cli.output import Output
from hadsl.runtime.jit import on_compile


def load(output: Output, path: Path, settings: list[str] | None, horizon: float | None) -> api.Model:
    on_compile(output.tell)
    model = api.load(path, set=assignments("--set", settings), horizon=horizon)
    output.origin = api.subject_of(model).origin
    output.diagnose(model.warnings)
    return model
