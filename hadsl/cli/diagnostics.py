"""Diagnostics as a compiler prints them."""

import textwrap
from collections.abc import Iterator

from rich.cells import cell_len

from hadsl.cli.console import Piece
from hadsl.report.text import assignments, printable
from hadsl.syntax.diagnostics import Diagnostic, Span

_STYLES = {"error": "bold red", "warning": "bold yellow", "note": "bold cyan"}
# A longer source line is cut to this many characters around the caret.
_WIDEST = 110


def render(found: Diagnostic, source_line: str | None, width: int | None) -> Iterator[list[Piece]]:
    """Prose is wrapped at `width`, if there is one. A log or an editor gets each message on one line."""
    span, style = found.span, _STYLES[found.severity]
    place, kind = f"{span.file}:{span.line}:{span.column}: " if span else "", f"{found.severity}[{found.code}]"
    yield [(place, "bold"), (kind, style), ": ", _wrapped(found.message, width, len(place + kind) + 2, 4)]
    if span and source_line is not None:
        before, marked, after = _excerpt(source_line, span)
        yield [(f"{span.line:>5} | ", "dim"), before + marked + after]
        yield [(f"{'':>5} | ", "dim"), " " * cell_len(before), ("^" * max(cell_len(marked), 1), style)]
    if found.witness:
        yield [("  witness: ", "bold"), assignments(found.witness)]
    if found.hint:
        # A command has to stay whole to be copied.
        lines = [line if line.startswith("hadsl ") else _wrapped(line, width, 8, 8) for line in found.hint.split("\n")]
        yield [("  hint: ", "bold"), "\n        ".join(lines)]


def _wrapped(text: str, width: int | None, first: int, indent: int) -> str:
    """`first` columns of the first line are already taken."""
    if width is None or first > width - 20:
        return text
    wrapper = textwrap.TextWrapper(width, " " * first, " " * indent, break_long_words=False, break_on_hyphens=False)
    return wrapper.fill(text)[first:]


def _excerpt(line: str, span: Span) -> tuple[str, str, str]:
    """The line before, inside and after the span."""
    start = span.column - 1
    end = max(span.end_column - 1, start) if span.end_line == span.line else len(line.rstrip())
    before, marked, after = (
        printable(part).replace("\t", "    ") for part in (line[:start], line[start:end], line[end:])
    )
    if len(before + marked + after) > _WIDEST:
        if len(before) > _WIDEST // 2:
            before = "..." + before[-_WIDEST // 3 :]
        room = _WIDEST - len(before)
        if len(marked + after) > room:
            marked, after = marked[:room], after[: max(room - len(marked), 0)] + "..."
    return before, marked, after.rstrip()
