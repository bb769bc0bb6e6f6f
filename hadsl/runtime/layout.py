"""The tables that locations, edges and unsafe sets all point into."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hadsl.runtime.blueprint import Function
from hadsl.runtime.engine import tables as t
from hadsl.runtime.engine.machine import Rows
from hadsl.runtime.engine.tables import FAILS, HOLDS, NEGATIVE, POSITIVE, ZERO
from hadsl.runtime.graph import Graph, table
from hadsl.runtime.tracing import Condition, Junction, Test, Traced, short_circuited


class Layout:
    def __init__(self, graph: Graph, arguments: tuple[Any, Any, Any, Traced, Any]) -> None:
        self._graph, self._arguments = graph, arguments
        self._lists: list[int] = []
        self._tests: list[dict[str, Any]] = []
        self._assignments: list[dict[str, Any]] = []

    def values(self, function: Function) -> list[Traced]:
        return [self._arguments[3].lift(value) for value in function(*self._arguments)]

    def condition(self, function: Function, resets: Mapping[int, Traced] | None = None) -> Condition:
        x, p, u, time, at = self._arguments
        traced = function([resets.get(i, state) for i, state in enumerate(x)] if resets else x, p, u, time, at)
        return short_circuited(traced) if isinstance(traced, Test | Junction) else bool(traced)

    def form(self, value: Traced) -> int:
        self._graph.need(value.terms)
        return self._graph.form(value.constant, value.terms)

    def listed(self, name: str, indices: Iterable[int]) -> dict[str, int]:
        """Store indices in `lists`, and return their range as a row's fields."""
        first = len(self._lists)
        self._lists += indices
        return {f"first_{name}": first, f"end_{name}": len(self._lists)}

    def assigned(self, name: str, values: Mapping[int, Traced]) -> dict[str, int]:
        first = len(self._assignments)
        self._assignments += [{"variable": variable, "form": self.form(value)} for variable, value in values.items()]
        return {f"first_{name}": first, f"end_{name}": len(self._assignments)}

    def surfaces(self, condition: Condition) -> dict[int, set[int]]:
        """The surfaces that a condition reads, each with the sets of signs that it asks for."""
        found: dict[int, set[int]] = {}
        pending = [condition]
        while pending:
            part = pending.pop()
            if isinstance(part, Junction):
                pending += reversed(part.parts)
            elif isinstance(part, Test):
                surface, signs = self._oriented(part)
                found.setdefault(surface, set()).add(signs)
        return found

    def tests(self, condition: Condition, if_true: int = HOLDS, if_false: int = FAILS) -> int:
        """Store a condition as tests that lead to one another, and return the first."""
        if isinstance(condition, bool):
            return if_true if condition else if_false
        if isinstance(condition, Test):
            surface, signs = self._oriented(condition)
            self._tests.append({"surface": surface, "signs": signs, "if_true": if_true, "if_false": if_false})
            return len(self._tests) - 1
        for part in reversed(condition.parts):
            first = self.tests(part, if_true, if_false)
            if_true, if_false = (first, if_false) if condition.needs_all else (if_true, first)
        return first

    def _oriented(self, test: Test) -> tuple[int, int]:
        self._graph.need(test.gap.terms)
        surface, flipped = self._graph.surface(test.gap.constant, test.gap.terms)
        if test.signs in (ZERO, NEGATIVE | POSITIVE):
            self._graph.feel_touches(surface)
        mirrored = test.signs & ZERO | (POSITIVE if test.signs & NEGATIVE else 0) | (test.signs & POSITIVE) // POSITIVE
        return surface, mirrored if flipped else test.signs

    def tables(self) -> dict[str, Rows]:
        return {
            "lists": np.array(self._lists, np.int64),
            "tests": table(t.TEST, self._tests),
            "assignments": table(t.ASSIGNMENT, self._assignments),
            **self._graph.tables(),
        }
