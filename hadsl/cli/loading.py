"""The model that a command names."""

import functools
import sys
from collections.abc import Mapping
from pathlib import Path

from hadsl.api import model as api
from hadsl.cli.console import Stream
from hadsl.cli.output import Output
from hadsl.runtime.jit import on_compile


@functools.cache
def announce_compiling() -> None:
    """Have the first run ever say why it is slow."""
    on_compile(lambda message: Stream(sys.stderr).say(message))


def load(output: Output, path: Path, settings: Mapping[str, str], horizon: float | None) -> api.Model:
    announce_compiling()
    model = api.load(path, set=settings, horizon=horizon)
    output.origin = api.subject_of(model).origin
    output.diagnose(model.warnings)
    return model
