"""The vocabulary in which a generated module describes its model.

Every function takes (x, p, u, t, at): states, params, inputs, time, and a flag for each location that is 1 while the
run is there. They are plain NumPy and broadcast. The engine gets its tables by calling each once, with tracers.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from hadsl.runtime.temporal.formula import Formula
from hadsl.runtime.tracing import weighted_sum
from hadsl.syntax.diagnostics import Span

Function = Callable[[Any, Any, Any, Any, Any], Any]
Interpolation = Literal["hold", "linear", "pchip"]


@dataclass(frozen=True)
class SparseRows:
    """Affine expressions as a compressed sparse row table, whose columns are [*x, *p, *u, t, 1]."""

    starts: Sequence[int]
    columns: Sequence[int]
    weights: Sequence[float]

    def __call__(self, x: Any, p: Any, u: Any, t: Any) -> list[Any]:
        terms = [*x, *p, *u, t, 1.0]
        return [
            weighted_sum(self.weights[first:end], [terms[column] for column in self.columns[first:end]])
            for first, end in pairwise(self.starts)
        ]


class Variable(NamedTuple):
    """A scalar has no size."""

    name: str
    size: int | None = None


class Equations(NamedTuple):
    """`values` gives a list, with an entry for each of the states listed. `spans` has the first state of each line."""

    states: Sequence[int]
    values: Function
    spans: dict[int, Span]

    def span_of(self, state: int) -> Span:
        earlier = self.states[: self.states.index(state) + 1]
        return self.spans[next(first for first in reversed(earlier) if first in self.spans)]


@dataclass(frozen=True)
class SearchVariable:
    """`targets` index x, p or u, by kind. `fixed` has None for each entry that is searched."""

    name: str
    kind: Literal["param", "input", "initial"]
    targets: Sequence[int]
    is_vector: bool
    lower: Sequence[float]
    upper: Sequence[float]
    fixed: Sequence[float | None]
    span: Span
    interpolation: Interpolation | None = None


@dataclass(frozen=True)
class Edge:
    guard: Function
    target: int
    span: Span
    reset: Equations | None = None
    urgent: bool = True
    label: str | None = None


class Invariant(NamedTuple):
    holds: Function
    span: Span


@dataclass(frozen=True)
class Location:
    name: str
    span: Span
    flow: Equations | None = None
    invariants: Sequence[Invariant] = ()
    edges: Sequence[Edge] = ()


@dataclass(frozen=True)
class Automaton:
    """`flow` holds for the states to which a location gives none."""

    name: str
    states: Sequence[int]
    flow: Equations | None
    locations: Sequence[Location]
    start: int
    implicit: bool


@dataclass(frozen=True)
class Region:
    """A member of an unsafe set, present while its gate holds.

    In a polytope or a margin, every entry of `faces` is at most 0, or below 0 where `strict`. A ball is
    norm(faces) <= radius, or >= if `outside`, and one unit of distance is `unit` of the user's norm.
    """

    kind: Literal["polytope", "ball", "margin"]
    gate: Function
    faces: Function
    strict: Sequence[bool]
    radius: float = 0.0
    outside: bool = False
    unit: float = 1.0


@dataclass(frozen=True)
class Unsafe:
    name: str
    span: Span
    at: dict[int, Sequence[int]]
    during: tuple[float, float] | None
    holds: Function
    regions: Sequence[Region]


@dataclass(frozen=True)
class Requirement:
    """`scores` has an entry for each predicate. Those listed as `discrete` count as ±inf, by their sign."""

    name: str
    span: Span
    formula: Formula
    scores: Function
    discrete: Sequence[int]


@dataclass(frozen=True)
class Blueprint:
    """`initial` sets the states that are not searched, and each entry of `cuts` is at most 0 on the initial set."""

    name: str
    horizon: float
    states: Sequence[Variable]
    params: Sequence[Variable]
    inputs: Sequence[str]
    outputs: Sequence[Variable]
    output_values: Function
    search_variables: Sequence[SearchVariable]
    initial: Equations | None
    cuts: Function
    automata: Sequence[Automaton]
    specs: Sequence[Unsafe | Requirement]


def entries(variables: Sequence[Variable]) -> dict[str, int | slice]:
    """Where each variable lies in the vector that holds them all."""
    places: dict[str, int | slice] = {}
    first = 0
    for name, size in variables:
        places[name] = first if size is None else slice(first, first + size)
        first += 1 if size is None else size
    return places


def entry_names(variables: Sequence[Variable]) -> list[str]:
    return [label for name, size in variables for label in ([name] if size is None else _indexed(name, size))]


def _indexed(name: str, size: int) -> list[str]:
    return [f"{name}[{index}]" for index in range(size)]
