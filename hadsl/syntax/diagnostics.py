"""What hadsl tells a user about a model, and where in the source it applies."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of source text. Lines and columns count from 1, and the end column is past the last character."""

    file: str
    line: int
    column: int
    end_line: int
    end_column: int


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One finding. `code` is a stable kebab-case name; `hint` says what to change."""

    severity: Severity
    code: str
    message: str
    span: Span | None = None
    hint: str | None = None
    witness: Mapping[str, float | list[float]] | None = None


class ModelError(Exception):
    """A model, file or setting that cannot be used. `diagnostics` holds every independent mistake."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(_one_line(found) for found in self.diagnostics if found.severity == "error")


def refusal(code: str, message: str, hint: str | None = None) -> ModelError:
    """An error that belongs to no place in a model."""
    return ModelError([Diagnostic("error", code, message, hint=hint)])


def _one_line(found: Diagnostic) -> str:
    place = f"{found.span.file}:{found.span.line}:{found.span.column}: " if found.span else ""
    return place + found.message + (f" ({found.hint})" if found.hint else "")
