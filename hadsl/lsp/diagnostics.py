"""The compiler's findings, placed in the open documents."""

from collections.abc import Iterator
from pathlib import PurePath

from lsprotocol import types
from lsprotocol.types import DiagnosticSeverity

from hadsl.lsp.builds import Builds
from hadsl.lsp.documents import Document, Files
from hadsl.syntax.diagnostics import Diagnostic, Span

_SEVERITIES = {
    "error": DiagnosticSeverity.Error,
    "warning": DiagnosticSeverity.Warning,
    "note": DiagnosticSeverity.Information,
}


def diagnose(files: Files, builds: Builds) -> dict[str, list[types.Diagnostic]]:
    """By file. A finding in a file that is in use shows there, if it is open, and on the `use` that leads to it."""
    placed: dict[str, list[types.Diagnostic]] = {file: [] for file in files.opened}
    for document in files.opened.values():
        for found in builds.of(files, document).diagnostics:
            for file, diagnostic in _placements(files, document, found):
                if diagnostic not in placed[file]:
                    placed[file].append(diagnostic)
    return placed


def _placements(files: Files, model: Document, found: Diagnostic) -> Iterator[tuple[str, types.Diagnostic]]:
    span = found.span or _first_line(model)
    if span.file in files.opened:
        yield span.file, _converted(found, files.opened[span.file].range(span))
    if span.file != model.file:
        diagnostic = _converted(found, model.range(_way_to(span.file, files, model)))
        diagnostic.message = f"{PurePath(span.file).name}:{span.line}: {diagnostic.message}"
        if other := files.get(span.file):
            diagnostic.related_information = [types.DiagnosticRelatedInformation(other.location(span), found.message)]
        yield model.file, diagnostic


def _way_to(file: str, files: Files, model: Document) -> Span:
    for use in model.uses:
        used = files.used(use)
        if used and any(reached.file == file for reached in files.reached_from(used)):
            return use.path.span
    return _first_line(model)


def _first_line(document: Document) -> Span:
    return Span(document.file, 1, 1, 1, len(document.lines[0]) + 1)


def _converted(found: Diagnostic, where: types.Range) -> types.Diagnostic:
    return types.Diagnostic(
        range=where,
        message=found.message + (f"\nhint: {found.hint}" if found.hint else ""),
        severity=_SEVERITIES[found.severity],
        code=found.code,
        source="hadsl",
        tags=[types.DiagnosticTag.Unnecessary] if found.code == "unused-name" else None,
    )
