"""A model with everything known at compile time resolved.

A symbol's name is the user's full name for it, such as `car[2].y` or `x[0]`. Expressions read states, params,
inputs, `TIME` and the flags of locations; constants and `let`s are already substituted.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import sympy

from hadsl.model.logic import Compare, Condition, Formula
from hadsl.model.scalar import Scalar
from hadsl.syntax.diagnostics import Diagnostic, Span

TIME = sympy.Symbol("time", real=True)


@dataclass(frozen=True, slots=True)
class Variable:
    """A state or param as declared: one symbol, or one for each entry of a vector."""

    name: str
    symbols: tuple[sympy.Symbol, ...]
    is_vector: bool
    span: Span


@dataclass(frozen=True, slots=True)
class Input:
    """A scalar signal. Its values are the search variable of the same name."""

    name: str
    symbol: sympy.Symbol
    interpolation: Literal["hold", "linear", "pchip"]
    span: Span


@dataclass(frozen=True, slots=True)
class Output:
    """A `let`."""

    name: str
    entries: tuple[Scalar, ...]
    is_vector: bool
    span: Span


@dataclass(frozen=True, slots=True)
class SearchVariable:
    """A param, an input's values, or initial values given as ranges.

    `symbols` has the params or states that it sets, or the input's one symbol. `lower`, `upper` and `fixed` have
    an entry for each value. `fixed` is what a setting gave, with None for entries that are still searched.
    """

    name: str
    kind: Literal["param", "input", "initial"]
    symbols: tuple[sympy.Symbol, ...]
    is_vector: bool
    lower: tuple[float, ...]
    upper: tuple[float, ...]
    fixed: tuple[float | None, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class Equation:
    """The flow of a state, or its value after a reset or at the start."""

    state: sympy.Symbol
    value: Scalar
    span: Span


@dataclass(frozen=True, slots=True)
class Edge:
    """`target` indexes the automaton's locations. Edges with one `label` (a full name) are taken together."""

    guard: Condition
    target: int
    resets: tuple[Equation, ...]
    urgent: bool
    label: str | None
    span: Span


@dataclass(frozen=True, slots=True)
class Invariant:
    condition: Condition
    span: Span


@dataclass(frozen=True, slots=True)
class Location:
    """`name` is the full name, such as `car[2].chasing` or `cell[0,3]`. `flag` is 1 while the run is here, else 0.

    `flows` has the flows given in this location; the automaton's own fill in for the other states.
    Edges are in the order of the file.
    """

    name: str
    flag: sympy.Symbol
    flows: tuple[Equation, ...]
    invariants: tuple[Invariant, ...]
    edges: tuple[Edge, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class Automaton:
    """The top level (named "") or one instance. Each state belongs to one automaton, which gives its flow.

    One that declares no location has a single `implicit` one, named `main` or `INSTANCE.main`.
    """

    name: str
    states: tuple[sympy.Symbol, ...]
    flows: tuple[Equation, ...]
    locations: tuple[Location, ...]
    start: int
    implicit: bool
    span: Span

    def flows_in(self, location: Location) -> dict[sympy.Symbol, Equation]:
        return {flow.state: flow for flow in (*self.flows, *location.flows)}


@dataclass(frozen=True, slots=True)
class Unsafe:
    """`at` maps an automaton to its named locations: the run must be in one of them, for each automaton listed."""

    name: str
    at: Mapping[int, tuple[int, ...]]
    during: tuple[float, float] | None
    condition: Condition
    span: Span


@dataclass(frozen=True, slots=True)
class Requirement:
    name: str
    formula: Formula
    span: Span


@dataclass(frozen=True, slots=True)
class System:
    """`initial` has the states that are no search variable, in terms of params and of the states that are.

    `cuts` are affine in those same symbols. `files` maps each file that was read, as spans name it, to its bytes;
    the model's own comes first, and the blocks that ship with hadsl are left out.
    """

    name: str
    states: tuple[Variable, ...]
    params: tuple[Variable, ...]
    inputs: tuple[Input, ...]
    outputs: tuple[Output, ...]
    automata: tuple[Automaton, ...]
    search_variables: tuple[SearchVariable, ...]
    initial: tuple[Equation, ...]
    cuts: tuple[Compare, ...]
    horizon: float
    specs: tuple[Unsafe | Requirement, ...]
    constants: Mapping[str, object]
    files: Mapping[str, bytes]
    warnings: tuple[Diagnostic, ...]

    @property
    def state_symbols(self) -> tuple[sympy.Symbol, ...]:
        return tuple(symbol for variable in self.states for symbol in variable.symbols)
