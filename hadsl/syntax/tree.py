"""The syntax tree. Every node has the span of its text, and every name, declared or used, is a `Name`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from hadsl.syntax.diagnostics import Diagnostic, Span


@dataclass(frozen=True, slots=True, eq=False)
class Node:
    span: Span


class Expression(Node):
    __slots__ = ()


class Statement(Node):
    __slots__ = ()


Block = tuple[Statement, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Number(Expression):
    value: float


@dataclass(frozen=True, slots=True, eq=False)
class Numbers(Expression):
    """A long vector of plain numbers."""

    values: tuple[float, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Text(Expression):
    value: str


@dataclass(frozen=True, slots=True, eq=False)
class Keyword(Expression):
    word: Literal["pi", "time", "true", "false"]


@dataclass(frozen=True, slots=True, eq=False)
class Name(Expression):
    text: str


@dataclass(frozen=True, slots=True, eq=False)
class Member(Expression):
    base: Expression
    name: Name


@dataclass(frozen=True, slots=True, eq=False)
class Range(Expression):
    first: Expression
    last: Expression


@dataclass(frozen=True, slots=True, eq=False)
class Index(Expression):
    base: Expression
    subscripts: tuple[Expression, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Call(Expression):
    function: Name
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Vector(Expression):
    entries: tuple[Expression, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Sum(Expression):
    """Each term with its sign, 1 or -1. `-x` is a sum of one term."""

    signs: tuple[int, ...]
    terms: tuple[Expression, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Product(Expression):
    """`operators` has the `*`, `/` or `@` before each factor but the first."""

    operators: tuple[str, ...]
    factors: tuple[Expression, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Power(Expression):
    base: Expression
    exponent: Expression


@dataclass(frozen=True, slots=True, eq=False)
class Comparison(Expression):
    relations: tuple[str, ...]
    operands: tuple[Expression, ...]


@dataclass(frozen=True, slots=True, eq=False)
class At(Expression):
    place: Expression


@dataclass(frozen=True, slots=True, eq=False)
class Connective(Expression):
    word: Literal["and", "or", "not", "implies"]
    operands: tuple[Expression, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Interval(Node):
    low: Expression
    high: Expression


@dataclass(frozen=True, slots=True, eq=False)
class Temporal(Expression):
    word: Literal["always", "eventually", "until"]
    window: Interval | None
    operands: tuple[Expression, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Declaration(Statement):
    """A statement that introduces `name`. `subscripts` are a size or the indices of one member of a family."""

    name: Name
    subscripts: tuple[Expression, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Const(Declaration):
    value: Expression


@dataclass(frozen=True, slots=True, eq=False)
class Let(Declaration):
    value: Expression


@dataclass(frozen=True, slots=True, eq=False)
class Param(Declaration):
    bounds: Interval


@dataclass(frozen=True, slots=True, eq=False)
class Input(Declaration):
    bounds: Interval
    interpolation: Literal["hold", "linear", "pchip"]
    count: Expression


@dataclass(frozen=True, slots=True, eq=False)
class State(Declaration):
    """`state x, y` gives two of these."""


@dataclass(frozen=True, slots=True, eq=False)
class Label(Declaration):
    """`label a, b` gives two of these."""


@dataclass(frozen=True, slots=True, eq=False)
class Location(Declaration):
    body: Block


@dataclass(frozen=True, slots=True, eq=False)
class Unsafe(Declaration):
    places: tuple[Expression, ...]
    during: Interval | None
    condition: Expression | None


@dataclass(frozen=True, slots=True, eq=False)
class Require(Declaration):
    formula: Expression


@dataclass(frozen=True, slots=True, eq=False)
class Parameter(Node):
    name: Name
    default: Expression | None


@dataclass(frozen=True, slots=True, eq=False)
class Component(Declaration):
    parameters: tuple[Parameter, ...]
    body: Block


@dataclass(frozen=True, slots=True, eq=False)
class Argument(Node):
    name: Name | None
    value: Expression


@dataclass(frozen=True, slots=True, eq=False)
class Instance(Declaration):
    component: Name
    arguments: tuple[Argument, ...]


@dataclass(frozen=True, slots=True, eq=False)
class ModelName(Statement):
    name: Name


@dataclass(frozen=True, slots=True, eq=False)
class Use(Statement):
    path: Text


@dataclass(frozen=True, slots=True, eq=False)
class Horizon(Statement):
    value: Expression


@dataclass(frozen=True, slots=True, eq=False)
class Invariant(Statement):
    condition: Expression


@dataclass(frozen=True, slots=True, eq=False)
class Edge(Statement):
    urgent: bool
    guard: Expression | None
    label: Expression | None
    target: Expression
    body: Block


@dataclass(frozen=True, slots=True, eq=False)
class Initial(Statement):
    places: tuple[Expression, ...]
    body: Block


@dataclass(frozen=True, slots=True, eq=False)
class Flow(Statement):
    target: Expression
    value: Expression


@dataclass(frozen=True, slots=True, eq=False)
class Reset(Statement):
    target: Expression
    value: Expression


@dataclass(frozen=True, slots=True, eq=False)
class StartValue(Statement):
    target: Expression
    value: Expression


@dataclass(frozen=True, slots=True, eq=False)
class StartRange(Statement):
    target: Expression
    bounds: Interval


@dataclass(frozen=True, slots=True, eq=False)
class Cut(Statement):
    condition: Expression


@dataclass(frozen=True, slots=True, eq=False)
class Counter(Node):
    name: Name
    range: Range


@dataclass(frozen=True, slots=True, eq=False)
class For(Statement):
    counters: tuple[Counter, ...]
    body: Block


@dataclass(frozen=True, slots=True, eq=False)
class If(Statement):
    condition: Expression
    body: Block
    otherwise: Block


@dataclass(frozen=True, slots=True, eq=False)
class Refusal(Statement):
    """`error "TEXT"`, with which a component turns down its arguments."""

    message: Text


@dataclass(frozen=True, slots=True, eq=False)
class Broken(Statement):
    """A statement that could not be read, with the block that followed it. `word` is its first."""

    body: Block
    word: str = ""


@dataclass(frozen=True, slots=True)
class Source:
    """A parsed file. `errors` has its syntax errors, and the statements at fault are `Broken`.

    `doubtful` has the words that those statements might have declared or defined: a complaint that one of them is
    missing would only repeat the error. `garbled` says that the nesting of blocks is itself in doubt.
    """

    file: str
    statements: Block
    errors: tuple[Diagnostic, ...] = ()
    doubtful: frozenset[str] = frozenset()
    garbled: bool = False


_LEAVES = (Name, Number, Numbers, Text, Keyword)


def children(node: Node) -> list[Node]:
    found: list[Node] = []
    for field in () if type(node) in _LEAVES else node.__dataclass_fields__:
        value = getattr(node, field)
        if isinstance(value, Node):
            found.append(value)
        elif isinstance(value, tuple) and value and isinstance(value[0], Node):
            found += value
    return found


def walk(nodes: Iterable[Node]) -> Iterator[Node]:
    """The nodes and all below them, each before its children."""
    stack = list(nodes)[::-1]
    while stack:
        node = stack.pop()
        yield node
        stack.extend(reversed(children(node)))


def joined(first: Span, last: Span) -> Span:
    return Span(first.file, first.line, first.column, last.end_line, last.end_column)
