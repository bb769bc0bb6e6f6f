"""From a model file to a simulator: build the system, generate the module, run it. The first two are cached."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING

from hadsl import cache
from hadsl.compiler.store import Request, Stored, fetch, folder_of, keep

if TYPE_CHECKING:
    from hadsl.model.system import System
    from hadsl.runtime.simulator import Simulator


class Compiled:
    """A model's generated module. `files` has the bytes that it was made from, the model's own first."""

    def __init__(self, request: Request, stored: Stored) -> None:
        self._request = request
        self.source, self.warnings, self.files = stored
        self.key = cache.fingerprint([request.key(self.files[request.path]).encode(), *self.files.values()])
        self.cache_folder = folder_of(self.key)

    @cached_property
    def simulator(self) -> "Simulator":
        from hadsl.runtime.simulator import from_source

        return from_source(self.source)

    @cached_property
    def system(self) -> "System":
        return _build(self._request._replace(files=self.files, only_files=True))


def compile_model(
    path: Path | str,
    settings: Mapping[str, str] = MappingProxyType({}),
    horizon: float | None = None,
    files: Mapping[str, bytes] | None = None,
    *,
    only_files: bool = False,
) -> Compiled:
    """Takes what `build_system` takes, and raises what it raises. A model seen before needs neither Lark nor SymPy."""
    request = Request(str(path), dict(settings), horizon, dict(files or {}), only_files)
    if stored := fetch(request):
        return Compiled(request, stored)
    from hadsl.codegen.module import generate

    system = _build(request)
    stored = Stored(generate(system), system.warnings, dict(system.files))
    keep(request, stored)
    compiled = Compiled(request, stored)
    compiled.system = system
    return compiled


def _build(request: Request) -> "System":
    from hadsl.model.build import build_system

    return build_system(request.path, request.settings, request.horizon, request.files, only_files=request.only_files)
