"""Places in the SpaceEx files, and what the importer has to say about them."""

from dataclasses import dataclass, field
from xml.sax.saxutils import escape

from hadsl.syntax.diagnostics import Diagnostic, ModelError, Severity, Span


@dataclass(frozen=True, slots=True)
class Text:
    """An element's content, a setting or a flag. `where` reads like "the flow of location `on` in component `c`"."""

    value: str
    where: str
    file: str | None = None
    line: int = 1
    column: int = 1
    escaped: bool = False

    def origin(self, start: int = 0, end: int = 0) -> "Origin":
        return Origin(self, start, end)


@dataclass(frozen=True, slots=True, eq=False)
class Origin:
    """A stretch of a Text. Its line is worked out only if something is said about it."""

    text: Text
    start: int
    end: int

    @property
    def span(self) -> Span | None:
        if self.text.file is None:
            return None
        (line, column), (end_line, end_column) = self._position(self.start), self._position(self.end)
        return Span(self.text.file, line, column, end_line, max(end_column, column + 1))

    @property
    def quote(self) -> str:
        words = " ".join(self.text.value[self.start : self.end].split())
        return f"`{words}`" if len(words) <= 60 else f"`{words[:57]}...`"

    def _position(self, offset: int) -> tuple[int, int]:
        *lines, last = self.text.value[:offset].split("\n")
        width = len(escape(last) if self.text.escaped else last)
        return self.text.line + len(lines), width + (1 if lines else self.text.column)


def refusal(code: str, message: str, origin: Origin | None = None, hint: str | None = None) -> ModelError:
    return ModelError([_diagnostic("error", code, message, origin, hint)])


@dataclass
class Findings:
    """Notes and warnings, each said once however many instances share the component."""

    said: dict[Diagnostic, None] = field(default_factory=dict)

    def note(self, code: str, message: str, origin: Origin | None = None, hint: str | None = None) -> None:
        self.said[_diagnostic("note", code, message, origin, hint)] = None

    def warn(self, code: str, message: str, origin: Origin | None = None, hint: str | None = None) -> None:
        self.said[_diagnostic("warning", code, message, origin, hint)] = None


def _diagnostic(severity: Severity, code: str, message: str, origin: Origin | None, hint: str | None) -> Diagnostic:
    if origin is not None and origin.text.where:
        message = f"in {origin.text.where}: {message}"
    return Diagnostic(severity, f"spaceex-{code}", message, origin.span if origin else None, hint)
