"""From a SpaceEx model and its configuration to the text of a `.ha` file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from hadsl.syntax.diagnostics import Diagnostic


@dataclass(frozen=True)
class Imported:
    """A model in the `.ha` language, with the notes and warnings about what changed on the way."""

    text: str
    diagnostics: tuple[Diagnostic, ...]


def import_model(
    model: Path,
    *,
    config: Path | None = None,
    forbidden: str | None = None,
    jumps: Literal["latest", "earliest"] = "latest",
    pieces: int = 20,
    system: str | None = None,
    horizon: float | None = None,
    initially: str | None = None,
) -> Imported:
    """Translate `model`, or raise ModelError. `system`, `initially`, `forbidden` and `horizon` override the config."""
    raise NotImplementedError
