"""Writing files so that a failure or a Ctrl-C never leaves half of one."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from hadsl.syntax.diagnostics import ModelError, refusal


def write_atomically(path: Path | str, content: str | bytes) -> None:
    """Replace `path` in one step. A link is followed, and a device or pipe is written to in place."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    try:
        if _is_stream(Path(path)):
            with contextlib.suppress(BrokenPipeError), open(path, "ab") as stream:
                stream.write(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise _unwritable(path, error) from None


def ensure_writable(path: Path, keep: Iterable[Path | str] = ()) -> None:
    """Raise now what writing `path` would raise later, or if it is one of the files to `keep`."""
    for other in keep:
        if _same_file(path, other) and not _is_stream(path):
            message = f"cannot write {path}: this command also uses it as {other}"
            raise refusal("output-clash", message, "choose another name")
    try:
        if path.is_dir():
            raise IsADirectoryError(0, "It is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError(0, "It is read-only")
        if not _is_stream(path):
            probe = _neighbour(Path(os.path.realpath(path)))
            probe.touch(exist_ok=False)
            probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


def image_format(path: Path) -> str:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf"):
        raise refusal("unknown-format", f"cannot tell the format of {path}", "end its name in .png, .svg or .pdf")
    return kind


def _same_file(first: Path | str, second: Path | str) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)
    except ValueError:
        return False


def _is_stream(path: Path) -> bool:
    is_special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    # These lead to an ordinary file if the shell redirects them, and replacing that would lose the rest of the output.
    return is_special or path.as_posix() in ("/dev/stdout", "/dev/stderr")


def _neighbour(path: Path) -> Path:
    return path.with_name(f".hadsl-{secrets.token_hex(6)}.tmp")


def _replace(path: Path, data: bytes) -> None:
    draft = _neighbour(path)
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.is_file():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _unwritable(path: Path | str, error: OSError) -> ModelError:
    cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else (error.strerror or str(error))
    return refusal("unwritable-file", f"cannot write {path}: {cause[:1].lower()}{cause[1:]}")
