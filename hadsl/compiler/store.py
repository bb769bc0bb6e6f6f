"""Generated modules in the cache, found by the content of everything that they were made from."""

import contextlib
import functools
import json
import shutil
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from hadsl import cache, resources
from hadsl.syntax.diagnostics import Diagnostic, Span

_MOST_FOLDERS = 1000
_LARGEST_FILE = 1 << 28
_LIBRARY = "blocks.ha"


class Request(NamedTuple):
    path: str
    settings: Mapping[str, str]
    horizon: float | None
    files: Mapping[str, bytes]
    only_files: bool

    def key(self, model: bytes) -> str:
        options = ascii((self.path, list(self.settings.items()), self.horizon))
        return cache.fingerprint([_compiler_fingerprint().encode(), options.encode(), model])

    def read(self, name: str) -> bytes | None:
        if name in self.files or self.only_files:
            return self.files.get(name)
        try:
            path = Path(name)
            return path.read_bytes() if path.is_file() and path.stat().st_size < _LARGEST_FILE else None
        except (OSError, ValueError):
            return None


class Stored(NamedTuple):
    source: str
    warnings: tuple[Diagnostic, ...]
    files: dict[str, bytes]


def folder_of(key: str) -> Path:
    return cache.folder() / "models" / key


def fetch(request: Request) -> Stored | None:
    model = request.read(request.path)
    content = None if model is None else cache.read(folder_of(request.key(model)) / "module")
    if content is None:
        return None
    entry = json.loads(content)
    files = {name: data for name in entry["files"] if (data := request.read(name)) is not None}
    if _inputs_fingerprint(request, files) != entry["inputs"]:
        return None
    return Stored(entry["source"], tuple(map(_diagnostic, entry["warnings"])), files)


def keep(request: Request, stored: Stored) -> None:
    entry = {
        "source": stored.source,
        "warnings": [asdict(warning) for warning in stored.warnings],
        "files": list(stored.files),
        "inputs": _inputs_fingerprint(request, stored.files),
    }
    cache.write(folder_of(request.key(stored.files[request.path])) / "module", json.dumps(entry).encode())
    _drop_oldest()


def _inputs_fingerprint(request: Request, files: Mapping[str, bytes]) -> str:
    """Covers a file that would hide the block library, too, since a new one changes what `use` means."""
    hiding = [request.read((Path(name).parent / _LIBRARY).as_posix()) or b"" for name in files]
    return cache.fingerprint([ascii(list(files)).encode(), *files.values(), *hiding])


def _diagnostic(fields: dict[str, Any]) -> Diagnostic:
    return Diagnostic(**{**fields, "span": fields["span"] and Span(**fields["span"])})


def _drop_oldest() -> None:
    with contextlib.suppress(OSError):
        folders = list(folder_of("").iterdir())
        if len(folders) > _MOST_FOLDERS:
            for folder in sorted(folders, key=lambda folder: folder.stat().st_mtime)[: -_MOST_FOLDERS // 2]:
                shutil.rmtree(folder, ignore_errors=True)


@functools.cache
def _compiler_fingerprint() -> str:
    package = Path(__file__).parents[1]
    stages = [package / name for name in ("syntax", "model", "analysis", "codegen", "compiler")]
    return cache.fingerprint(map(Path.read_bytes, _sources([resources.GRAMMAR, *stages])))


def _sources(folders: Iterable[Path]) -> list[Path]:
    kinds = (".py", ".lark", ".ha", ".jinja")
    return [path for folder in folders for path in sorted(folder.rglob("*")) if path.suffix in kinds]
