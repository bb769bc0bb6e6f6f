"""Temporal formulas over numbered predicates, as generated modules write them."""

from dataclasses import dataclass

# None reaches as far as the horizon leaves room for the operand.
Window = tuple[float, float] | None


@dataclass(frozen=True, slots=True)
class Predicate:
    """The recorded score number `index`, which is positive where the predicate holds."""

    index: int


@dataclass(frozen=True, slots=True)
class Not:
    operand: "Formula"


@dataclass(frozen=True, slots=True)
class And:
    """True if there are no operands."""

    operands: tuple["Formula", ...]


@dataclass(frozen=True, slots=True)
class Or:
    """False if there are no operands."""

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


Formula = Predicate | Not | And | Or | Always | Eventually | Until


def lookahead(formula: Formula) -> float:
    """How much of the run the formula needs after the time at which it is read. An open window adds nothing."""
    match formula:
        case Predicate():
            return 0.0
        case Not(operand):
            return lookahead(operand)
        case And(operands) | Or(operands):
            return max(map(lookahead, operands), default=0.0)
        case Always(window, operand) | Eventually(window, operand):
            return (window[1] if window else 0.0) + lookahead(operand)
        case Until(window, left, right):
            return (window[1] if window else 0.0) + max(lookahead(left), lookahead(right))
