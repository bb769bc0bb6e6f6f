"""What one command tells its user: diagnostics as they come, and at the end one JSON object if that was asked for."""

import contextlib
import os
import sys
from collections.abc import Iterable, Sequence
from enum import IntEnum
from pathlib import Path

from hadsl.cli.console import Piece, Stream
from hadsl.cli.diagnostics import render
from hadsl.report import documents
from hadsl.report.origin import Origin
from hadsl.syntax.decoding import decode
from hadsl.syntax.diagnostics import Diagnostic, Span


class Exit(IntEnum):
    DONE = 0
    FOUND = 1
    UNUSABLE = 2
    INTERRUPTED = 130


class Output:
    """`origin` supplies the source lines that diagnostics quote. Until it is set, they are read from the disk."""

    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self.results = Stream(sys.stdout)
        self.messages = Stream(sys.stderr)
        self.origin: Origin | None = None
        self.fields: documents.Document = {}
        self.lost_a_file = False
        self._diagnostics: list[Diagnostic] = []

    def say(self, *pieces: Piece) -> None:
        """A line of the result for people, which JSON replaces."""
        if not self.as_json:
            self.results.say(*pieces)

    def say_rows(self, rows: Iterable[tuple[str, Sequence[str]]]) -> None:
        """Labelled blocks of lines. An empty block is left out."""
        for label, lines in rows:
            for index, line in enumerate(lines):
                self.say((f"  {'' if index else label:<12}", "cyan"), line)

    def tell(self, message: str) -> None:
        """A line that is no part of the result."""
        self.messages.say(message)

    def diagnose(self, diagnostics: Iterable[Diagnostic]) -> None:
        width = self.messages.width - 1 if self.messages.is_terminal else None
        for found in diagnostics:
            if found in self._diagnostics:
                continue
            self._diagnostics.append(found)
            for line in render(found, self._source_line(found.span) if found.span else None, width):
                self.messages.say(*line)
            if found.span or found.hint:
                self.messages.say()

    def finish(self) -> None:
        if self.as_json:
            diagnostics = [documents.of_diagnostic(found) for found in self._diagnostics]
            document = {"format": documents.FORMAT, **self.fields, "diagnostics": diagnostics}
            self.results.write(documents.dumps(document) + "\n")

    def _source_line(self, span: Span) -> str | None:
        lines = self.origin.lines(span.file) if self.origin else _lines_on_disk(span.file)
        return lines[span.line - 1] if 0 < span.line <= len(lines) else None


def _lines_on_disk(file: str) -> list[str]:
    with contextlib.suppress(OSError):
        if os.path.isfile(file):
            return decode(Path(file).read_bytes()).split("\n")
    return []
