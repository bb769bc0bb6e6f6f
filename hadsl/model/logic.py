"""Conditions and temporal formulas."""

from dataclasses import dataclass
from typing import Literal

from hadsl.model.scalar import Scalar
from hadsl.syntax.diagnostics import Span

Relation = Literal["<", "<=", "==", "!="]


@dataclass(frozen=True, slots=True)
class Compare:
    """`gap RELATION 0`, in the user's units: `a <= b` and `b >= a` both have the gap a - b."""

    gap: Scalar
    relation: Relation
    span: Span


@dataclass(frozen=True, slots=True)
class InLocation:
    """Automaton number `automaton` is in its location number `location`, or is not."""

    automaton: int
    location: int
    negated: bool = False


@dataclass(frozen=True, slots=True)
class AllOf:
    parts: tuple["Condition", ...]


@dataclass(frozen=True, slots=True)
class AnyOf:
    parts: tuple["Condition", ...]


# Negations are pushed into the leaves.
Condition = Compare | InLocation | AllOf | AnyOf
TRUE = AllOf(())
FALSE = AnyOf(())

# None reaches as far as the horizon leaves room for.
Window = tuple[float, float] | None


@dataclass(frozen=True, slots=True)
class Not:
    operand: "Formula"


@dataclass(frozen=True, slots=True)
class And:
    operands: tuple["Formula", ...]


@dataclass(frozen=True, slots=True)
class Or:
    operands: tuple["Formula", ...]


@dataclass(frozen=True, slots=True)
class Always:
    window: Window
    operand: "Formula"


@dataclass(frozen=True, slots=True)
class Eventually:
    window: Window
    operand: "Formula"


@dataclass(frozen=True, slots=True)
class Until:
    window: Window
    left: "Formula"
    right: "Formula"


Formula = Condition | Not | And | Or | Always | Eventually | Until
