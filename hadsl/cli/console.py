"""The two streams of a command. Results go to standard output, and everything else to standard error."""

import io
import os
from typing import TextIO

from rich.console import Console
from rich.text import Text

from hadsl.report.text import printable

# Text, or text and its style.
Piece = str | tuple[str, str]


class Stream(Console):
    """Prints text as it is: no markup, no highlighting and no wrapping. A closed pipe only silences it."""

    def __init__(self, file: TextIO | None) -> None:
        """Python has None for a stream that was closed before it started."""
        if isinstance(file, io.TextIOWrapper):
            file.reconfigure(errors="replace")
        plain = bool(os.environ.get("NO_COLOR"))
        super().__init__(
            file=file or io.StringIO(),
            markup=False,
            emoji=False,
            highlight=False,
            soft_wrap=True,
            color_system=None if plain else "auto",
        )

    def say(self, *pieces: Piece) -> None:
        """One line."""
        styled = [(piece, "") if isinstance(piece, str) else piece for piece in pieces]
        self.print(Text.assemble(*((printable(text), style) for text, style in styled)))

    def write(self, text: str) -> None:
        """Text for another program, in UTF-8 whatever the terminal's encoding."""
        try:
            if isinstance(self.file, io.TextIOWrapper):
                self.file.reconfigure(encoding="utf-8")
            self.file.write(text)
            self.file.flush()
        except BrokenPipeError:
            self.on_broken_pipe()

    def on_broken_pipe(self) -> None:
        # Rich would exit with 1, which here means a counterexample, and before the files are written.
        self.quiet = True
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())
