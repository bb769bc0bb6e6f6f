"""Computes each definition when it is first needed, names cycles, and keeps long chains off the call stack."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from hadsl.model.problems import Abandoned, Invalid, Log
from hadsl.model.scopes import Definition, Value

T = TypeVar("T")
_DEEPEST = 24
_LONGEST_SHOWN = 12


class _Postponed(Exception):
    """The call stack is getting deep. Compute this definition from the bottom of it, then try again."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition


class Lazy:
    """`depth` is how deep the evaluator is in expressions and definitions, and is the evaluator's to keep."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._path: list[Definition] = []
        self.depth = 0

    def force(self, definition: Definition) -> Value:
        if definition.value is not None:
            return definition.value
        if definition.has_failed:
            raise Abandoned
        if definition.is_active:
            self._report_cycle(self._path[self._path.index(definition) :])
            raise Abandoned
        if self.depth > _DEEPEST:
            raise _Postponed(definition)
        definition.is_active = True
        self._path.append(definition)
        length = len(self._path)
        self.depth += 1
        with self._log.attempt(definition.span, definition.unit):
            definition.value = definition.compute(definition)
        self.depth -= 1
        self._unwind(length - 1)
        definition.has_failed = definition.value is None
        return self.force(definition)

    def settle(self, action: Callable[[], T]) -> T:
        """Do something that may need definitions, computing any that are postponed on the way."""
        outer_depth, base = self.depth, len(self._path)
        # Each with the length of the path that asked for it.
        waiting: list[tuple[Definition, int]] = []
        try:
            while True:
                self.depth = 0
                self._unwind(waiting[-1][1] if waiting else base)
                try:
                    if not waiting:
                        return action()
                    with suppress(Abandoned):
                        self.force(waiting[-1][0])
                    waiting.pop()
                except _Postponed as postponed:
                    # Restart the innermost definition if there is one, or a long sum would restart for each term.
                    is_nested = len(self._path) > (waiting[-1][1] + 1 if waiting else base)
                    length = len(self._path) - is_nested
                    waiting.append((self._path[-1] if is_nested else postponed.definition, length))
        finally:
            self.depth = outer_depth

    def apart(self, action: Callable[[], None]) -> None:
        """Do something that must not be cut short and tried again, even in the middle of an expression."""
        outer_depth, self.depth = self.depth, 0
        try:
            action()
        finally:
            self.depth = outer_depth

    def _unwind(self, length: int) -> None:
        while len(self._path) > length:
            self._path.pop().is_active = False

    def _report_cycle(self, cycle: list[Definition]) -> None:
        names = [f"`{definition.name}`" for definition in cycle]
        if len(names) > _LONGEST_SHOWN:
            names[_LONGEST_SHOWN - 2 : -1] = [f"{len(names) - _LONGEST_SHOWN + 1:,} more"]
        path = " → ".join([*names, names[0]])
        if any(definition.kind == "let" for definition in cycle):
            hint = "put a state in the loop, such as a fast lag, or solve the equations by hand"
            mistake = Invalid("algebraic-loop", f"algebraic loop: {path}", hint=hint)
        else:
            mistake = Invalid("circular-definition", f"{names[0]} is defined in terms of itself: {path}")
        # An argument is where the user wired the loop.
        culprit = next((definition for definition in cycle if definition.kind == "argument"), cycle[0])
        self._log.record(mistake, culprit.span, culprit.unit)
