"""What `check` gives back. It is plain data, and importing it does not load SymPy."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

from hadsl.syntax.diagnostics import Diagnostic, Span

Verdict = Literal["holds", "violated", "unknown"]


@dataclass(frozen=True, slots=True)
class Section:
    """One part of the derivations: a heading, and lines of plain text whose indentation and spacing matter."""

    title: str
    lines: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class CheckReport:
    """`assumptions` and `reasons` (one line each) have a key for each of the seven assumptions.

    `diagnostics` are about the model's behaviour, errors first. `runs` counts the trajectories that back them.
    `explanation` is empty unless it was asked for.
    """

    assumptions: Mapping[str, Verdict]
    reasons: Mapping[str, str]
    diagnostics: tuple[Diagnostic, ...]
    runs: int = 0
    explanation: tuple[Section, ...] = ()

    def to_data(self) -> dict[str, Any]:
        """A form that `json.dumps` takes and `from_data` reads back."""
        return asdict(self)

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "CheckReport":
        diagnostics = (
            Diagnostic(**{**found, "span": found["span"] and Span(**found["span"])}) for found in data["diagnostics"]
        )
        sections = (Section(section["title"], tuple(section["lines"])) for section in data["explanation"])
        return cls(data["assumptions"], data["reasons"], tuple(diagnostics), data["runs"], tuple(sections))
