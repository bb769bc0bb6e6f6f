"""Everything that a compiled model was made from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from hadsl.syntax.decoding import decode
from hadsl.syntax.diagnostics import Span


@dataclass(frozen=True)
class Origin:
    """`files` has the model at `path` and all that it uses and loads. `horizon` is None unless it was overridden."""

    path: str
    files: Mapping[str, bytes]
    settings: Mapping[str, str]
    horizon: float | None

    def lines(self, file: str) -> list[str]:
        """The lines as spans count them, or none for a file that is not the model's."""
        if file not in self._decoded:
            self._decoded[file] = decode(self.files[file]).split("\n") if file in self.files else []
        return self._decoded[file]

    @cached_property
    def _decoded(self) -> dict[str, list[str]]:
        return {}

    def quote(self, span: Span) -> str:
        """The text of a span, on one line and without comments."""
        lines = self.lines(span.file)[span.line - 1 : span.end_line]
        if lines:
            lines[-1] = lines[-1][: span.end_column - 1]
            lines[0] = lines[0][span.column - 1 :]
        return " ".join(word for line in lines for word in line.partition("#")[0].split())

    def arguments(self, settings: Mapping[str, str]) -> list[str]:
        """What names this model on a command line, with further `settings`."""
        arguments = [f"./{self.path}" if self.path.startswith("-") else self.path]
        for name, value in {**self.settings, **settings}.items():
            arguments += ["--set", f"{name}={value}"]
        return arguments if self.horizon is None else [*arguments, "--horizon", repr(self.horizon)]
