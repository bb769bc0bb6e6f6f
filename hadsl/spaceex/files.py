"""The text of a model or configuration, however it was saved."""

import re
from contextlib import suppress
from pathlib import Path

from hadsl.spaceex.findings import Findings, Text, refusal
from hadsl.syntax import limits
from hadsl.syntax.decoding import CODE_PAGE, decode, encoding_of, with_plain_lines

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


def read_text(path: Path, findings: Findings) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limits.DATA_BYTES + 1)
    except OSError as error:
        raise refusal("file", f"cannot read {path}: {error.strerror}") from None
    if len(data) > limits.DATA_BYTES:
        raise refusal("too-large", f"{path} is larger than {limits.DATA_BYTES:,} bytes")
    return _decoded(data, path, findings).rstrip("\x1a\0")


def _decoded(data: bytes, path: Path, findings: Findings) -> str:
    # The bytes count for more than the declaration: the model editor declares ISO-8859-1, and that line stays
    # when a text editor saves the file as UTF-8.
    if encoding_of(data) != CODE_PAGE:
        return decode(data)
    if declared := _DECLARED.match(data):
        with suppress(UnicodeError, LookupError):
            name = declared[1].decode().lower()
            return with_plain_lines(data.decode(CODE_PAGE if name == "iso-8859-1" else name))
    message = "the file is not UTF-8 and names no encoding that fits, so it is read as Windows-1252"
    findings.note("encoding", message, Text("", "", str(path)).origin(), "save it as UTF-8 if a name looks wrong")
    return decode(data)
