"""What names stand for while a model is being built."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal

import sympy

from hadsl.model.arrays import Array, describe
from hadsl.model.logic import Condition
from hadsl.model.problems import Invalid
from hadsl.model.scalar import Scalar
from hadsl.model.truths import Truth
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import Span

# A location or a component may share its name with a value.
Space = Literal["name", "location", "component", "spec"]
Key = tuple[Space, str]


@dataclass(eq=False, slots=True)
class Definition:
    """A name for a value, which is computed when it is first needed. `name` is the full name."""

    kind: Literal["const", "let", "argument", "counter", "state", "param", "input"]
    name: str
    span: Span
    unit: Unit
    compute: Callable[[Definition], Value]
    value: Value | None = None
    is_active: bool = False
    has_failed: bool = False


@dataclass(eq=False, slots=True)
class Family:
    """The things that were declared with one name and different indices."""

    name: str
    span: Span
    members: dict[tuple[int, ...], Entity] = field(default_factory=dict)


@dataclass(eq=False, slots=True)
class Tag:
    """A label or a spec: nothing but a full name."""

    name: str
    span: Span


@dataclass(eq=False, slots=True)
class Template:
    """A component, with the scope whose names its body sees."""

    name: str
    span: Span
    statement: tree.Component
    scope: Scope


@dataclass(eq=False, slots=True)
class Place:
    """A location."""

    name: str
    span: Span
    unit: Unit
    index: int
    flag: sympy.Symbol
    scope: Scope


class Unit:
    """The top level, an instance, or a file brought in by `use`. `expand` declares its insides, once."""

    def __init__(self, name: str, span: Span, parent: Unit | None = None, is_library: bool = False) -> None:
        self.name, self.span, self.parent, self.is_library = name, span, parent, is_library
        self.depth: int = parent.depth + 1 if parent else 0
        self.index = 0
        self.scope = Scope("unit", self)
        self.places: list[Place] = []
        self.flags: list[Scalar] = []
        self.outputs: list[Definition] = []
        self.is_implicit = False
        self.has_failed = False
        # It has turned down its arguments, which explains whatever else goes wrong in it.
        self.is_refused = False
        self.expand: Callable[[], None] = lambda: None

    def full_name(self, name: str) -> str:
        return f"{self.name}.{name}" if self.name else name


Entity = Definition | Family | Tag | Template | Place | Unit
Value = Array | Truth | str | Family | Tag | Template | Place | Unit


@dataclass(eq=False, slots=True)
class Placed:
    """A statement in its scope, with what it declared or, for `for` and `if`, the scopes it expanded to."""

    statement: tree.Statement
    scope: Scope
    entity: Entity | None = None
    expansions: list[Scope] = field(default_factory=list)
    is_started: bool = False


@dataclass(eq=False, slots=True)
class Scope:
    """`pending` has the statements that may declare a name once they are expanded."""

    kind: Literal["unit", "location", "body", "for", "if"]
    unit: Unit
    parent: Scope | None = None
    names: dict[Key, Entity] = field(default_factory=dict)
    pending: dict[Key, list[Callable[[], None]]] = field(default_factory=dict)
    imports: list[Scope] = field(default_factory=list)
    placed: list[Placed] = field(default_factory=list)

    def own(self, key: Key) -> Entity | None:
        waiting = self.pending.get(key)
        while waiting:
            waiting.pop()()
        return self.names.get(key)

    def declare(self, key: Key, indices: tuple[int, ...], entity: Entity) -> Entity:
        """Returns what the name now stands for, which is an earlier entity if there is one."""
        if not indices:
            return self.names.setdefault(key, entity)
        family = self.names.setdefault(key, Family(self.unit.full_name(key[1]), entity.span))
        return family.members.setdefault(indices, entity) if isinstance(family, Family) else family

    def outside(self, *kinds: str) -> Scope:
        """The nearest scope that is of none of these kinds."""
        scope = self
        while scope.kind in kinds and scope.parent:
            scope = scope.parent
        return scope

    @property
    def is_in_loop(self) -> bool:
        return self.outside("if").kind == "for"

    def enclosing(self) -> Iterator[Scope]:
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.parent

    def imported(self) -> list[Scope]:
        """The files in use here, the nearest first."""
        found = list(dict.fromkeys(self.imports))
        for scope in found:
            found += [further for further in scope.imports if further not in found]
        return found

    def statements(self) -> Iterator[Placed]:
        """In the order of the file, with `for` and `if` expanded."""
        for placed in self.placed:
            if isinstance(placed.statement, tree.For | tree.If):
                for scope in placed.expansions:
                    yield from scope.statements()
            else:
                yield placed


def indexed_name(name: str, indices: tuple[int, ...]) -> str:
    return f"{name}[{','.join(map(str, indices))}]" if indices else name


def kind_of(value: Value) -> str:
    """For messages."""
    match value:
        case Truth(formula=formula):
            return "a condition" if isinstance(formula, Condition) else "a temporal formula"
        case str():
            return "text"
        case Family():
            return f"the whole family `{value.name}`"
        case Unit() | Tag() | Place() | Template():
            noun = {Unit: "instance", Tag: "label", Place: "location", Template: "component"}[type(value)]
            return f"the {noun} `{value.name}`"
    return describe(value.shape)


def wrong_kind(expected: str, value: Value, span: Span | None = None, hint: str | None = None) -> Invalid:
    return Invalid("wrong-kind", f"expected {expected}, found {kind_of(value)}", span, hint)
