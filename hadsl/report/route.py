"""The path of locations that a run takes, in a few lines however long it is."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from hadsl.runtime.blueprint import Blueprint
from hadsl.runtime.results import Jump

_LONGEST_CYCLE = 8
_MOST_STEPS = 10


class _Step(NamedTuple):
    locations: tuple[str, ...]
    repeats: int

    def __str__(self) -> str:
        path = " -> ".join(self.locations)
        if self.repeats == 1:
            return path
        return f"{path} x {self.repeats:,}" if len(self.locations) == 1 else f"({path}) x {self.repeats:,}"


def ranked(blueprint: Blueprint, jumps: Sequence[Jump], statement: str) -> list[int]:
    """The automata that have locations or jumps: first those that a spec names, and then those that jump most."""
    counts = Counter(jump.edge.automaton for jump in jumps)
    automata = blueprint.automata

    def rank(index: int) -> tuple[bool, int]:
        name = automata[index].name
        return bool(name) and not re.search(rf"(?<![\w.]){re.escape(name)}\.", statement), -counts[index]

    return sorted((index for index in range(len(automata)) if counts[index] or not automata[index].implicit), key=rank)


def visits(blueprint: Blueprint, index: int, jumps: Sequence[Jump]) -> list[str]:
    """The locations that one automaton visits, without its own name before them."""
    automaton = blueprint.automata[index]
    targets = (jump.target for jump in jumps if jump.edge.automaton == index)
    return [local_name(automaton.name, name) for name in (automaton.locations[automaton.start].name, *targets)]


def local_name(automaton: str, location: str) -> str:
    return location.removeprefix(f"{automaton}.") if automaton else location


def describe(path: Sequence[str]) -> str:
    """`a -> (b -> c) x 1,000 -> d`, with the middle left out if that is still long."""
    steps = _folded(path)
    if sum(len(step.locations) for step in steps) <= _MOST_STEPS or len(steps) <= 3:
        return " -> ".join(map(str, steps))
    head = _leading(steps, _MOST_STEPS // 2)
    tail = _leading(steps[: len(head) - 1 : -1], _MOST_STEPS // 2 - 1)[::-1]
    hidden = sum(len(step.locations) * step.repeats for step in steps[len(head) : len(steps) - len(tail)])
    return " -> ".join([*map(str, head), *([f"... {hidden:,} more ..."] if hidden else []), *map(str, tail)])


def _leading(steps: Sequence[_Step], names: int) -> list[_Step]:
    """The first step, and as many more as keep to so many names."""
    taken = list(steps[:1])
    for step in steps[1:]:
        if sum(len(kept.locations) for kept in (*taken, step)) > names:
            break
        taken.append(step)
    return taken


def _folded(path: Sequence[str]) -> list[_Step]:
    """At each point, the cycle that covers the most of what follows, if it covers at least four visits."""
    steps, start = [], 0
    while start < len(path):
        cycles = (_cycle(path, start, length) for length in range(1, _LONGEST_CYCLE + 1))
        repeating = [step for step in cycles if step.repeats > 1 and _covered(step) >= 4]
        steps.append(max(repeating, key=_covered, default=_Step((path[start],), 1)))
        start += _covered(steps[-1])
    return steps


def _cycle(path: Sequence[str], start: int, length: int) -> _Step:
    end = start + length
    while end < len(path) and path[end] == path[end - length]:
        end += 1
    return _Step(tuple(path[start : start + length]), (end - start) // length)


def _covered(step: _Step) -> int:
    return len(step.locations) * step.repeats
