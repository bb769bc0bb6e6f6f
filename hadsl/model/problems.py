"""How mistakes travel: `Invalid` is raised where one is found, logged once, and `Abandoned` from there on."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn, Protocol

from hadsl.syntax import limits
from hadsl.syntax.diagnostics import Diagnostic, ModelError, Span

BLOCKS_FILE = "<blocks.ha>"
# These do not depend on which instance of a component is being built.
_SAME_IN_EVERY_INSTANCE = ("unknown-", "duplicate-", "algebraic-loop", "missing-", "foreign-")


class Invalid(Exception):
    """A mistake that is not logged yet. Without a span, it gets that of the expression or statement at hand."""

    def __init__(self, code: str, message: str, span: Span | None = None, hint: str | None = None) -> None:
        super().__init__(message)
        self.code, self.message, self.span, self.hint = code, message, span, hint


class Abandoned(Exception):
    """The work at hand depends on a mistake that is already logged."""


def over_limit(message: str, span: Span | None = None, hint: str | None = None) -> Invalid:
    return Invalid("limit-exceeded", message, span, hint)


class Budget:
    """Counts the work of compiling, in steps of a few microseconds, so that a refusal does not depend on the clock."""

    def __init__(self) -> None:
        self._left: float = limits.STEPS

    def spend(self, steps: float) -> None:
        self._left -= steps
        if self._left < 0:
            raise over_limit(
                f"compiling the model takes more than {limits.STEPS:,} steps",
                hint="write large linear parts as a matrix times a vector, and put a state in long nonlinear chains",
            )


class Owner(Protocol):
    """The instance in which a mistake was found."""

    name: str
    span: Span
    is_refused: bool

    @property
    def parent(self) -> "Owner | None": ...


class Log:
    """The findings so far, one for each place and code, however often a loop or a component repeats it."""

    def __init__(self) -> None:
        self._found: dict[tuple[Span | None, str], Diagnostic] = {}
        self.errors = 0
        # Words that a statement with a mistake in it might have declared or given a value.
        self.doubtful: set[str] = set()
        # Names on a left side that could not be read, and the states that they may be slips for.
        self.intended: set[str] = set()
        self._misses_file = False

    def doubts(self, word: str) -> bool:
        """Whether a complaint that `word` is missing might only repeat an error that is already logged."""
        return word in self.doubtful

    def doubts_name(self, name: str) -> bool:
        return self._misses_file or self.doubts(name)

    def note_missing_file(self) -> None:
        """Any unknown name might have come from it."""
        self._misses_file = True

    def add(self, found: Diagnostic) -> None:
        key = (found.span, found.code if found.span else found.message)
        if key in self._found:
            return
        self._found[key] = found
        self.errors += found.severity == "error"
        if self.errors >= limits.ERRORS:
            note = Diagnostic("note", "too-many-errors", f"stopped after {limits.ERRORS} errors; there may be more")
            self._found[None, note.code] = note
        if found.code == "limit-exceeded" or self.errors >= limits.ERRORS:
            self.stop()

    def has(self, span: Span, code: str) -> bool:
        return (span, code) in self._found

    def warn(self, code: str, message: str, span: Span | None, hint: str | None = None) -> None:
        self.add(Diagnostic("warning", code, message, span, hint))

    def record(self, mistake: Invalid, span: Span | None, owner: Owner | None = None) -> None:
        if owner and owner.is_refused and mistake.code not in ("refused", "limit-exceeded"):
            return
        span, message = mistake.span or span, mistake.message
        in_block = span is not None and span.file == BLOCKS_FILE
        if owner and owner.name and (in_block or not mistake.code.startswith(_SAME_IN_EVERY_INSTANCE)):
            message = f"in `{owner.name}`: {message}"
        # Users cannot edit the block library, so the error goes where they use it.
        while owner and span and span.file == BLOCKS_FILE:
            span, owner = owner.span, owner.parent
        self.add(Diagnostic("error", mistake.code, message, span, mistake.hint))

    @contextmanager
    def attempt(self, span: Span | None, owner: Owner | None = None) -> Iterator[None]:
        """Do one piece of work, and go on with the next if it fails."""
        try:
            yield
        except Invalid as mistake:
            self.record(mistake, span, owner)
        except Abandoned:
            pass

    def findings(self) -> tuple[Diagnostic, ...]:
        return tuple(self._found.values())

    def stop(self) -> NoReturn:
        raise ModelError(self._found.values())
