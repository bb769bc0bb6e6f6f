"""Texts as the editor holds them, and the way between its positions and the compiler's."""

from __future__ import annotations

import functools
import os
import posixpath
import re
from bisect import bisect_right
from collections.abc import Mapping
from pathlib import Path

from lsprotocol import types
from pygls.uris import from_fs_path, to_fs_path
from pygls.workspace import PositionCodec

from hadsl.model.problems import BLOCKS_FILE
from hadsl.model.sources import BLOCKS_PATH, file_beside
from hadsl.syntax import limits, tree
from hadsl.syntax.decoding import decode, with_plain_lines
from hadsl.syntax.diagnostics import Span
from hadsl.syntax.parser import parse, tokens_of
from hadsl.syntax.tokens import Token

# A line and a column, as in a span.
Point = tuple[int, int]

_EDITOR_BREAK = re.compile(r"\r\n?|\n")
_ONE_BREAK = re.compile(r"\r*\n|.?")


def start_of(span: Span) -> Point:
    return span.line, span.column


def end_of(span: Span) -> Point:
    return span.end_line, span.end_column


def touches(span: Span, point: Point) -> bool:
    """A cursor just after the last character counts."""
    return start_of(span) <= point <= end_of(span)


def file_of(uri: str) -> str:
    """The name that spans give to the file. A buffer that is no file goes by its URI."""
    path = to_fs_path(uri) if uri.startswith("file:") else None
    if path is None:
        return uri
    return BLOCKS_FILE if Path(path) == BLOCKS_PATH else posixpath.normpath(Path(path).as_posix())


class Document:
    """The compiler counts code points, skips a byte-order mark, and knows more line breaks than editors do."""

    def __init__(self, uri: str, text: str, codec: PositionCodec, version: int | None = None) -> None:
        self.uri, self.text, self.version, self._codec = uri, text, version, codec
        self.file = file_of(uri)
        self.lines = with_plain_lines(text).split("\n")

    @functools.cached_property
    def source(self) -> tree.Source:
        return parse(self.text, self.file)

    @functools.cached_property
    def tokens(self) -> list[Token]:
        return tokens_of(self.text, self.file)

    @functools.cached_property
    def uses(self) -> list[tree.Use]:
        return [node for node in tree.walk(self.source.statements) if isinstance(node, tree.Use)]

    def point(self, position: types.Position) -> Point:
        starts = self._editor_starts
        if position.line >= len(starts):
            return len(self.lines), len(self.lines[-1]) + 1
        offset, units = starts[position.line], 0
        while units < position.character and self.text[offset : offset + 1] not in ("", "\r", "\n"):
            units += self._codec.client_num_units(self.text[offset])
            offset += 1
        offset = max(offset, self._starts[0])
        line = bisect_right(self._starts, offset)
        return line, offset - self._starts[line - 1] + 1

    def range(self, span: Span) -> types.Range:
        return types.Range(self._position(start_of(span)), self._position(end_of(span)))

    def location(self, span: Span) -> types.Location:
        return types.Location(self.uri, self.range(span))

    def between(self, start: Point, end: Point) -> str:
        return with_plain_lines(self.text[self._offset(start) : self._offset(end)])

    def with_inserted(self, point: Point, text: str) -> Document:
        offset = self._offset(point)
        return Document(self.uri, self.text[:offset] + text + self.text[offset:], self._codec)

    def _offset(self, point: Point) -> int:
        line = min(point[0], len(self.lines)) - 1
        return self._starts[line] + min(point[1] - 1, len(self.lines[line]))

    def _position(self, point: Point) -> types.Position:
        offset = self._offset(point)
        line = bisect_right(self._editor_starts, offset) - 1
        return types.Position(line, self._codec.client_num_units(self.text[self._editor_starts[line] : offset]))

    @functools.cached_property
    def _editor_starts(self) -> list[int]:
        return [0, *(found.end() for found in _EDITOR_BREAK.finditer(self.text))]

    @functools.cached_property
    def _starts(self) -> list[int]:
        starts = [len(self.text) - len(self.text.lstrip("\ufeff"))]
        for line in self.lines[:-1]:
            found = _ONE_BREAK.match(self.text, starts[-1] + len(line))
            assert found
            starts.append(found.end())
        return starts


class Files:
    """The open documents at one moment, with the disk behind them."""

    def __init__(self, opened: Mapping[str, Document], codec: PositionCodec) -> None:
        self.opened, self._codec = dict(opened), codec
        self._closed: dict[str, Document | None] = {}

    def overlay(self) -> dict[str, bytes]:
        return {file: document.text.encode(errors="replace") for file, document in self.opened.items()}

    def get(self, file: str) -> Document | None:
        if file in self.opened:
            return self.opened[file]
        if file not in self._closed:
            self._closed[file] = self._read(BLOCKS_PATH if file == BLOCKS_FILE else Path(file))
        return self._closed[file]

    def used(self, use: tree.Use) -> Document | None:
        file = file_beside(use.span.file, use.path.value)
        beside = self.get(file)
        is_shipped = use.path.value == BLOCKS_PATH.name and (file == use.span.file or not beside)
        return self.get(BLOCKS_FILE) if is_shipped else beside

    def reached_from(self, document: Document) -> list[Document]:
        """The document, then the files that it uses, directly or not."""
        found = {document.file: document}
        waiting = [document]
        while waiting and len(found) <= limits.FILES:
            for used in map(self.used, waiting.pop(0).uses):
                if used and used.file not in found:
                    found[used.file] = used
                    waiting.append(used)
        return list(found.values())

    def around(self, document: Document) -> list[Document]:
        """The document, then the open ones that use it."""
        others = (other for other in self.opened.values() if other.file != document.file)
        return [document, *(one for one in others if document.file in (used.file for used in self.reached_from(one)))]

    def _read(self, path: Path) -> Document | None:
        try:
            if not path.is_file() or path.stat().st_size > limits.SOURCE_BYTES:
                return None
            return _stored(from_fs_path(os.path.abspath(path)) or "", decode(path.read_bytes()), self._codec)
        except (OSError, ValueError):
            return None


# A file that has not changed on the disk is not parsed again.
_stored = functools.lru_cache(maxsize=64)(Document)
